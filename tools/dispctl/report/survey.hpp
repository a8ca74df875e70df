// Going through the displays and their checks.
#pragma once

#include "client/session.hpp"
#include "journal.hpp"
#include "vulkan_app.hpp"

namespace dispd::ctl::report {

/// Checks the display that the overrides name, or else each that has a monitor, and puts each back as it was. They
/// share the time until `end`. Throws Error if there is nothing to check. A driver or a daemon that hangs can hold it
/// up without limit.
void survey(const client::SessionOptions& options, const VulkanApp& vulkan, Journal& journal, Time end);

}  // namespace dispd::ctl::report
