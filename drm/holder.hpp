#pragma once

#include <dispd/types.hpp>

namespace dispd::drm {

/// The error for a card that has another master. It names that program, as far as this user may see.
[[nodiscard]] Error held_error(const std::string& card_path);

}  // namespace dispd::drm
