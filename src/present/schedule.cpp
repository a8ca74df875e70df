#include "present/schedule.hpp"

#include <algorithm>

namespace dispd {

Vblank next_vblank(const VblankClock& clock, const Situation& situation, Time time) {
    // The half period keeps a vblank from being used twice when its measured time differs from the predicted one.
    return clock.after(std::max(time, situation.last_update.time + clock.period() / 2));
}

Plan plan_frame(const FrameRequest& frame, const VblankClock& clock, const Situation& situation) {
    const Time now = situation.now;
    const Time earliest = std::max(now, frame.not_before.value_or(now));

    // A frame that waits for its own time is not late.
    const bool late = earliest == now && clock.at(now).counter > situation.last_update.counter;
    if (situation.can_tear &&
        (frame.mode == PresentMode::immediate || (frame.mode == PresentMode::fifo_relaxed && late))) {
        return {.commit = earliest};
    }

    const Vblank next = next_vblank(clock, situation, std::max(now, earliest - Duration(1)));
    if (!situation.driver_waits) return {.commit = next.time, .target = next};

    const bool at_latch = frame.mode == PresentMode::mailbox || situation.shared;
    if (situation.vrr) {
        // The panel waits for the flip, so the only deadline is that of its shortest refresh.
        const Time soonest = situation.last_update.time + clock.period() - situation.margin;
        return {.commit = at_latch ? std::max(earliest, soonest) : earliest, .target = next};
    }

    const Time latch = next.time - situation.margin;
    if (at_latch) {
        // A flip cannot be taken back. Issued past the latch, it would bar newer frames from the vblank after.
        if (now <= latch) return {.commit = latch, .target = next, .in_time = true};
        return {.commit = latch + clock.period(), .target = clock.after(next.time), .in_time = true};
    }
    const bool too_soon = frame.not_before && next.counter > clock.after(now).counter;
    return {.commit = too_soon ? latch : now, .target = next, .in_time = now <= latch};
}

}  // namespace dispd
