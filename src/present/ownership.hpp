// Who has a right to a display.
#pragma once

#include <span>

#include "present/swapchain_spec.hpp"

namespace dispd {

/// Who is at the other end of a socket.
struct Peer {
    std::string app;
    std::uint32_t pid = 0;
    std::uint32_t uid = 0;
    bool administrator = false;  ///< Root, or the service's own user.
};

/// An app with a live swapchain on a display.
struct Owner {
    Peer peer;
    std::uint32_t plane = 0;
    Mode mode;
};

/// Screenshots, power and settings are for administrators and for the `author` of the picture on screen. Until there
/// is one, they are for the owners.
[[nodiscard]] bool may_control(const Peer& peer, std::span<const Owner> owners, std::optional<std::uint32_t> author);

/// Another user's app keeps the display to itself. This and the next throw an Error that names the app in the way.
void require_access(const Peer& peer, std::span<const Owner> owners, const std::string& display);
/// A plane has one owner, and overlays follow the mode that is in use.
void require_room(const SwapchainSpec& spec, std::span<const Owner> owners, const std::string& display);

}  // namespace dispd
