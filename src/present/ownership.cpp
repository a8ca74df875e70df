#include "present/ownership.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "present/names.hpp"

namespace dispd {
namespace {

[[noreturn]] void fail_in_use(const std::string& display, const Owner& owner,
                              std::string_view remedy = "Stop it, or choose another display.") {
    fail(ErrorCode::busy, "{} is in use by {} (pid {}). {}", display, printable(owner.peer.app), owner.peer.pid,
         remedy);
}

}  // namespace

bool may_control(const Peer& peer, std::span<const Owner> owners, std::optional<std::uint32_t> author) {
    if (peer.administrator) return true;
    if (author) return *author == peer.uid;
    return std::any_of(owners.begin(), owners.end(), [&](const Owner& owner) { return owner.peer.uid == peer.uid; });
}

void require_access(const Peer& peer, std::span<const Owner> owners, const std::string& display) {
    for (const Owner& owner : owners) {
        if (owner.peer.uid != peer.uid && !peer.administrator) fail_in_use(display, owner);
    }
}

void require_room(const SwapchainSpec& spec, std::span<const Owner> owners, const std::string& display) {
    for (const Owner& owner : owners) {
        if (owner.plane == spec.plane) fail_in_use(display, owner);
        if (spec.plane != 0 && owner.mode != spec.mode) {
            fail_in_use(display, owner, formatted("An overlay must use its mode, {}.", to_string(owner.mode)));
        }
    }
}

}  // namespace dispd
