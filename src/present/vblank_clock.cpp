#include "present/vblank_clock.hpp"

#include <algorithm>
#include <utility>

#include "present/modes.hpp"

namespace dispd {
namespace {

/// A display's rate is taken to be within one part in this many of its mode's.
constexpr int rate_tolerance = 512;
constexpr int periods_of_known_phase = 6;

}  // namespace

void VblankClock::observe(std::uint64_t sequence, Time time) {
    const auto low_bits = static_cast<std::uint32_t>(sequence);
    if (!std::exchange(started_, true)) {
        latest_ = {sequence, time};
    } else if (source_ != VblankSource::hardware) {
        latest_ = {time > latest_.time + period_ / 2 ? at(time + period_ / 2).counter : latest_.counter, time};
    } else if (time > latest_.time) {
        latest_ = {latest_.counter + vblanks_until(low_bits, time), time};
    } else {
        return;  // An event that waited in the queue while a query overtook it.
    }
    sequence_ = low_bits;
    source_ = VblankSource::hardware;
}

Vblank VblankClock::observe_flip(Time time) {
    run_free(time + period_ / 2, VblankSource::flips);
    // A tick may have overtaken the event while that waited in the queue.
    const std::int64_t since = (latest_.time - time + period_ / 2) / period_;
    const Time predicted = latest_.time - since * period_;
    // An event can be late but never early, so the ticks go back at once, and forward no faster than a clock drifts.
    if (last_flip_) time = std::min(time, predicted + (predicted - *last_flip_) / rate_tolerance);
    latest_.time += time - predicted;
    last_flip_ = time;
    return {latest_.counter - static_cast<std::uint64_t>(since), time};
}

bool VblankClock::knows_phase(Time now) const {
    return source_ != VblankSource::flips || (last_flip_ && now - *last_flip_ < periods_of_known_phase * period_);
}

void VblankClock::run_free(Time now, VblankSource source) {
    // Ticks are counted from boot, so a restarted service carries on where the last one was.
    started_ = true;
    source_ = source;
    latest_ = at(now);
}

Vblank VblankClock::at(Time time) const {
    const std::int64_t ticks = std::max<std::int64_t>((time - latest_.time) / period_, 0);
    return {latest_.counter + static_cast<std::uint64_t>(ticks), latest_.time + ticks * period_};
}

Vblank VblankClock::after(Time time) const {
    const Vblank last = at(time);
    return {last.counter + 1, last.time + period_};
}

// The sequence gives the count modulo 2^32, and the time tells how often it has wrapped.
std::uint64_t VblankClock::vblanks_until(std::uint32_t sequence, Time time) const {
    const Duration elapsed = time - latest_.time;
    const std::int64_t expected = (elapsed + period_ / 2) / period_;
    const std::int64_t counted =
        expected + static_cast<std::int32_t>(sequence - sequence_ - static_cast<std::uint32_t>(expected));
    const bool driver_was_reset = counted < 0 || counted > elapsed / period_of(max_refresh) + 2;
    return static_cast<std::uint64_t>(driver_was_reset ? expected : counted);
}

}  // namespace dispd
