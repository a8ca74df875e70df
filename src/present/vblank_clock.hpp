// A display's vblank counter, and the times of the vblanks to come.
#pragma once

#include "present/display.hpp"

namespace dispd {

/// Counts the driver's vblanks while there are any, and ticks at the mode's rate while there are none. The counter is
/// 64 bits wide and never goes back. It starts at the driver's own sequence, and keeps step with that.
class VblankClock {
public:
    explicit VblankClock(Duration period) : period_(period) {}

    /// The driver reports a vblank. Only 32 bits of its sequence are used, as events carry no more.
    void observe(std::uint64_t sequence, Time time);
    /// The driver has no vblanks now, so count the ticks up to `now`.
    void run_free(Time now);
    void set_period(Duration period) { period_ = period; }

    [[nodiscard]] Vblank latest() const { return latest_; }
    [[nodiscard]] VblankSource source() const { return source_; }
    [[nodiscard]] Duration period() const { return period_; }

    /// A prediction of the last vblank at or before `time`, but never one before latest().
    [[nodiscard]] Vblank at(Time time) const;
    /// A prediction of the first vblank after `time`.
    [[nodiscard]] Vblank after(Time time) const;

private:
    [[nodiscard]] std::uint64_t vblanks_until(std::uint32_t sequence, Time time) const;

    Duration period_;
    VblankSource source_ = VblankSource::timer;
    bool started_ = false;
    Vblank latest_;
    std::uint32_t sequence_ = 0;  ///< The driver's, at latest_.
};

}  // namespace dispd
