#pragma once

#include <dispd/types.hpp>

namespace dispd::drm {

/// The error for a card that has another master. It names that program, as far as this user may see.
[[nodiscard]] Error held_error(const std::string& card_path);

/// The same without the search, which takes milliseconds.
[[nodiscard]] Error unnamed_held_error(const std::string& card_path);

/// Takes mastership from an opening in this process that has it by accident, and says whether there was one.
/// A Raspberry Pi's Vulkan driver opens the display's card, and so becomes master of a free one.
bool depose_idle_master(const std::string& card_path);

}  // namespace dispd::drm
