#include "present/vblank_clock.hpp"

#include <algorithm>
#include <utility>

#include "present/modes.hpp"

namespace dispd {

void VblankClock::observe(std::uint64_t sequence, Time time) {
    const auto low_bits = static_cast<std::uint32_t>(sequence);
    if (!std::exchange(started_, true)) {
        latest_ = {sequence, time};
    } else if (source_ == VblankSource::timer) {
        latest_ = {time > latest_.time + period_ / 2 ? at(time + period_ / 2).counter : latest_.counter, time};
    } else if (time > latest_.time) {
        latest_ = {latest_.counter + vblanks_until(low_bits, time), time};
    } else {
        return;  // An event that waited in the queue while a query overtook it.
    }
    sequence_ = low_bits;
    source_ = VblankSource::hardware;
}

void VblankClock::run_free(Time now) {
    // Ticks are counted from boot, so a restarted service carries on where the last one was.
    started_ = true;
    source_ = VblankSource::timer;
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
