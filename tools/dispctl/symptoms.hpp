// What doctor makes of the displays' states and settings. There is no I/O here.
#pragma once

#include <span>

#include "config/config.hpp"
#include "protocol/status.hpp"

namespace dispd::ctl {

struct Seen {
    DisplayInfo info;
    DisplayStatus status;
};

/// Sentences, each with its remedy.
using Symptoms = std::vector<std::string>;

/// Ends a sentence about a display that apps take only after the others. Empty for a monitor.
[[nodiscard]] std::string_view drawback_of(Prominence prominence);

/// Apps that draw on an empty port, or on a doubtful one while a monitor has no app.
[[nodiscard]] Symptoms misplaced_apps(std::span<const Seen> displays);
/// Monitors that are dark, and ports on which the next app might not be seen. `wanted` is DISPD_DISPLAY.
[[nodiscard]] Symptoms dark_monitors(std::span<const Seen> displays, const std::optional<std::string>& wanted);
/// Headings and keys that have no effect.
[[nodiscard]] Symptoms idle_settings(std::span<const Seen> displays, const Config& config, bool has_daemon);

}  // namespace dispd::ctl
