// Vulkan as an app would find it. The loader is opened at run time, so that its absence can be reported too.
#pragma once

#include <string>

namespace dispd::ctl {

// Each returns what it found, or throws an Error with the remedy.
[[nodiscard]] std::string probe_driver();
[[nodiscard]] std::string probe_layer();

}  // namespace dispd::ctl
