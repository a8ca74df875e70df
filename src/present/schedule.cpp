#include "present/schedule.hpp"

#include <algorithm>

#include "present/capabilities.hpp"

namespace dispd {
namespace {

/// In the others, nothing that comes later can change what is shown.
bool wants_the_newest(PresentMode mode) {
    return mode == PresentMode::mailbox || mode == PresentMode::fifo_latest_ready || is_shared(mode);
}

bool should_tear(const FrameRequest& frame, const VblankClock& clock, const Situation& situation, Time earliest) {
    // Once the deadline has passed, the vblank is as good as over.
    const Time horizon = situation.now + situation.lead;
    if (frame.mode == PresentMode::immediate) {
        // A panel that is waiting shows an ordinary flip at once, and i915 wakes it for no other kind.
        return !situation.vrr || horizon < clock.latest().time + clock.period();
    }
    // A frame is not late if it waits for its own time, or if the panel waits for it.
    return frame.mode == PresentMode::fifo_relaxed && earliest == situation.now && !situation.vrr &&
           clock.at(horizon).counter > situation.last_update.counter;
}

}  // namespace

Vblank next_vblank(const VblankClock& clock, const Situation& situation, Time time) {
    // The half period keeps a vblank from being used twice when its measured time differs from the predicted one.
    return clock.after(std::max(time, situation.last_update.time + clock.period() / 2));
}

FlipPlan plan_frame(const FrameRequest& frame, const VblankClock& clock, const Situation& situation) {
    const Time now = situation.now;
    const Time earliest = std::max(now, frame.not_before.value_or(now));

    if (situation.can_tear && should_tear(frame, clock, situation, earliest)) return {.commit = earliest};

    const Vblank next = next_vblank(clock, situation, std::max(now, earliest - Duration(1)));
    if (!situation.driver_waits) return {.commit = next.time, .target = next};

    const bool at_latch = wants_the_newest(frame.mode) || situation.shared;
    if (situation.vrr) {
        // The panel waits for the flip, so the only deadline is that of its shortest refresh.
        const Time soonest = situation.last_update.time + clock.period() - situation.margin;
        return {.commit = at_latch ? std::max(earliest, soonest) : earliest, .target = next};
    }

    if (!situation.knows_phase) return {.commit = earliest, .target = next};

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
