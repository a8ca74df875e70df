// When a ready frame goes to the display: the timing of each present mode.
#pragma once

#include "present/swapchain_spec.hpp"
#include "present/vblank_clock.hpp"

namespace dispd {

/// How things stand on a display that has no flip pending.
struct Situation {
    Time now;
    Vblank last_update;  ///< The vblank at which, or after which, the plane last changed.
    Duration margin{};
    Duration lead{};  ///< The last part of the margin, in which the driver takes no flip.
    /// A commit waits for the driver's vblank. Otherwise it takes effect at once, and must be held until the tick.
    bool driver_waits = true;
    bool knows_phase = true;  ///< The clock can tell when the next vblank comes, so there is a latch to aim for.
    bool can_tear = false;    ///< Not so for a frame that changes the mode or the plane's geometry.
    bool vrr = false;
    bool shared = false;  ///< Other planes are in use, and their frames must get into the same commit.
};

struct FlipPlan {
    Time commit;
    /// The vblank that the frame is meant for; unset if it tears.
    std::optional<Vblank> target;
    /// The commit is early enough that not making the target counts as a miss.
    bool in_time = false;
};

/// The first vblank after `time` that the plane has not used yet.
[[nodiscard]] Vblank next_vblank(const VblankClock& clock, const Situation& situation, Time time);

[[nodiscard]] FlipPlan plan_frame(const FrameRequest& frame, const VblankClock& clock, const Situation& situation);

}  // namespace dispd
