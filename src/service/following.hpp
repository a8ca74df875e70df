// An app that was given no display goes where the monitor is.
#pragma once

#include "service/displays/display.hpp"

namespace dispd::service {

/// Moves the apps of an empty port to the only monitor, if that has none. Returns when to look again.
[[nodiscard]] std::optional<Time> follow_monitor(const Displays& displays, Time now);

}  // namespace dispd::service
