#pragma once

#include <string>

namespace dispd::ctl {

/// Sets the environment in which the Vulkan loader loads the layer that was installed with this dispctl, and returns
/// the path of its manifest. Throws Error if there is none.
std::string enable_layer();

/// Warns if `program` has a word size for which no layer is installed: the loader would leave dispd out in silence.
void check_word_size(const std::string& program);

/// The file that a shell would run. Empty if there is none.
[[nodiscard]] std::string find_program(const std::string& name);

}  // namespace dispd::ctl
