#include "present/ownership.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "present/names.hpp"

namespace dispd {
namespace {

[[noreturn]] void fail_in_use(const std::string& display, const Peer& user,
                              std::string_view remedy = "Stop it, or choose another display.") {
    fail(ErrorCode::busy, "{} is in use by {} (pid {}). {}", display, printable(user.app), user.pid, remedy);
}

}  // namespace

bool may_control(const Peer& peer, std::span<const Owner> owners, std::optional<std::uint32_t> author) {
    if (peer.administrator) return true;
    if (author) return *author == peer.uid;
    return std::any_of(owners.begin(), owners.end(), [&](const Owner& owner) { return owner.peer.uid == peer.uid; });
}

void require_access(const Peer& peer, std::span<const Owner> owners, const std::string& display) {
    for (const Owner& owner : owners) {
        if (owner.peer.uid != peer.uid && !peer.administrator) fail_in_use(display, owner.peer);
    }
}

void require_room(const SwapchainSpec& spec, std::span<const Owner> owners, const std::string& display) {
    for (const Owner& owner : owners) {
        if (owner.plane == spec.plane) fail_in_use(display, owner.peer);
        if (spec.plane != 0 && owner.mode != spec.mode) {
            fail_in_use(display, owner.peer, formatted("An overlay must use its mode, {}.", to_string(owner.mode)));
        }
    }
}

std::size_t place_in_stack(const Tenant& newcomer, std::span<const Tenant> stack, const std::string& display) {
    for (const Tenant& tenant : stack) {
        if (tenant.peer.uid != newcomer.peer.uid) fail_in_use(display, stack.back().peer);
    }
    const auto later = std::ranges::find_if(stack, [&](const Tenant& each) { return each.since > newcomer.since; });
    const auto beneath = static_cast<std::size_t>(later - stack.begin());
    if (later != stack.end() && later->takes_over && (beneath == 0 || newcomer.takes_over)) return beneath;
    if (newcomer.takes_over || stack.empty()) return stack.size();
    fail_in_use(display, stack.back().peer, "Stop it, choose another display, or use `dispctl run --take-over`.");
}

void require_own(const Peer& peer, std::span<const Owner> owners, const std::string& display) {
    for (const Owner& owner : owners) {
        if (owner.peer.uid != peer.uid && !owner.peer.is_service)
            fail_in_use(display, owner.peer, "It is another user's, so stop it first.");
    }
}

}  // namespace dispd
