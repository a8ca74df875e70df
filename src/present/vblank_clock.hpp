// A display's vblank counter, and the times of the vblanks to come.
#pragma once

#include "present/display.hpp"

namespace dispd {

/// Counts the driver's vblanks while there are any, and ticks at the mode's rate while there are none, in step with the
/// flips where those wait for a vblank. The counter is 64 bits wide and never goes back. It starts at the driver's own
/// sequence, and keeps step with that.
class VblankClock {
public:
    explicit VblankClock(Duration period) : period_(period) {}

    /// The driver reports a vblank. Only 32 bits of its sequence are used, as events carry no more.
    void observe(std::uint64_t sequence, Time time);
    /// A flip's event was sent at `time`, which is a little after a vblank. Returns that vblank.
    Vblank observe_flip(Time time);
    /// The next flip may come at any phase, as after a modeset or with a variable refresh rate.
    void forget_phase() { last_flip_.reset(); }
    /// The driver reports no vblanks now, so count the ticks up to `now`.
    void run_free(Time now, VblankSource source = VblankSource::timer);
    void set_period(Duration period) { period_ = period; }

    [[nodiscard]] Vblank latest() const { return latest_; }
    [[nodiscard]] VblankSource source() const { return source_; }
    [[nodiscard]] Duration period() const { return period_; }
    /// False if only flips tell when vblanks are, and there has been none for so long that the ticks may have drifted.
    [[nodiscard]] bool knows_phase(Time now) const;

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
    std::optional<Time> last_flip_;
};

}  // namespace dispd
