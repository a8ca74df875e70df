// What a connector, its monitor and its pipe can do together.
#pragma once

#include "drm/connector.hpp"
#include "drm/hardware.hpp"

namespace dispd::drm {

/// `pipe` may be null.
[[nodiscard]] DisplayInfo describe_display(const Hardware& hardware, const Connector& connector, const Pipe* pipe);

void log_edid_warnings(const Connector& connector);

}  // namespace dispd::drm
