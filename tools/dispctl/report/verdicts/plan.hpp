// What the report tries on a display, worked out from what that display advertises.
#pragma once

#include <string_view>

#include "present/swapchain_spec.hpp"

namespace dispd::ctl::report {

/// In the order in which they are checked. What matters least comes last, and is left out if time runs short.
enum class Feature : std::uint8_t {
    fifo,
    vblank,
    mailbox,
    immediate,
    fifo_relaxed,
    fifo_latest_ready,
    paced_fifo,
    overlays,
    alpha,
    formats,
    rotations,
    scaling,
    tiled,
    tiled_immediate,
    vrr,
    hdr10,
    mode_change,
    power,
    vulkan,
};

/// These are public, as values in the report.
[[nodiscard]] std::string_view feature_name(Feature feature);

/// When a trial presents its frames.
enum class Rhythm : std::uint8_t {
    queued,   ///< Whenever an image is free.
    surplus,  ///< Several in each refresh.
    early,    ///< Twice in the first half of each refresh, far from the next vblank.
    late,     ///< Just after a vblank that went by with no frame.
    slow,     ///< Every 1.2 refreshes, which only VRR can follow.
};

/// One swapchain, and what is done with it.
struct Trial {
    std::string label;
    SwapchainSpec spec;
    PresentMode mode = PresentMode::fifo;
    Rhythm rhythm = Rhythm::queued;
    unsigned frames = 0;                         ///< After the first, which may bring a modeset and is timed apart.
    unsigned idle_refreshes = 0;                 ///< For how long the vblanks are watched after the last frame.
    bool power_cycle = false;                    ///< The display is turned off and on after the first frame.
    bool stays = false;                          ///< Its plane stays on screen during the check's later trials.
    std::vector<std::uint64_t> other_modifiers;  ///< To ask for if the driver declines linear buffers.
};

struct Check {
    Feature feature = Feature::fifo;
    std::vector<Trial> trials;
    std::string absence;  ///< If the display does not offer the feature, a sentence that says so.
};

/// A check for each Feature. The timed ones are shortened to suit `allowance`, the time for all of them.
[[nodiscard]] std::vector<Check> plan_checks(const DisplayInfo& display, Mode mode, Duration allowance);

}  // namespace dispd::ctl::report
