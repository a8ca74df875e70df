// The text console behind the picture.
#pragma once

#include "base/unique_fd.hpp"

namespace dispd::drm {

/// logind starts a login prompt on any of the first six that comes to the front, and desktops take the seventh.
inline constexpr unsigned first_spare_vt = 8;

/// Empty unless the VT is the controlling terminal, or is in front and open to this user. Do not keep it for long: a
/// login prompt that starts there hangs up every descriptor.
[[nodiscard]] UniqueFd open_vt(unsigned vt);

/// The kernel puts its console back only when the last program closes a card. This has it do so on each card that has
/// no master, whoever has that open.
void wake_console();

}  // namespace dispd::drm
