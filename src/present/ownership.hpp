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
    std::uint64_t id = 0;        ///< No other client of the service has had it.
    /// The VT that it was started from, or 0. Clients of the first release do not say.
    std::optional<std::uint32_t> console;
    bool is_service = false;  ///< No client, but a mirror.

    [[nodiscard]] bool has_console() const { return console.value_or(0) != 0; }
};

/// An app in a display's stack, of which only the top one is seen.
struct Tenant {
    Peer peer;
    Time since;
    bool takes_over = false;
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

/// How many of the `stack`, which has the bottom one first, are to lie beneath the newcomer. An app may cover those of
/// its own user if it takes over. One that has lost its swapchain, as all do when the service restarts, goes back
/// beneath those that came after it, in whatever order they return. Throws an Error that names the app in the way.
[[nodiscard]] std::size_t place_in_stack(const Tenant& newcomer, std::span<const Tenant> stack,
                                         const std::string& display);
/// A card is lent whole, so each of its displays must pass this. Not even root takes one from another user.
void require_own(const Peer& peer, std::span<const Owner> owners, const std::string& display);

}  // namespace dispd
