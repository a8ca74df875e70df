#pragma once

#include <string>

namespace dispd::ctl {

/// Sets the environment in which the Vulkan loader loads the layer that was installed with this dispctl, and returns
/// the path of its manifest. Throws Error if there is none.
std::string enable_layer();

}  // namespace dispd::ctl
