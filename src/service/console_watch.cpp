#include "service/console_watch.hpp"

#include <algorithm>

#include "base/log.hpp"
#include "base/process.hpp"

namespace dispd::service {
namespace {

/// The kernel tells only a process's parent that it has stopped.
constexpr Duration stop_poll = std::chrono::milliseconds(100);

}  // namespace

ConsoleWatch::ConsoleWatch(EventLoop& loop, Backend& backend, const Displays& displays, const Loans& loans,
                           std::function<void(std::uint64_t)> stopped)
    : loop_(loop),
      backend_(backend),
      displays_(displays),
      loans_(loans),
      stopped_(std::move(stopped)),
      stop_timer_(loop, [this] { look_for_stops(); }) {}

void ConsoleWatch::review() {
    auto old_guards = std::exchange(guards_, {});
    const auto guard = [&](const Peer& peer) {
        if (!peer.has_console() || guards_.contains(peer.id)) return;
        const auto old = old_guards.find(peer.id);
        guards_[peer.id] = old != old_guards.end() ? old->second : backend_.guard_keys(*peer.console);
    };
    std::vector<std::uint64_t> seen;
    unsigned vt = 0;
    bool locked = false;
    bool needs_seat = false;
    stoppable_.clear();
    for (const auto& display : displays_) {
        for (const Tenant& tenant : display->apps().tenants()) {
            guard(tenant.peer);
            if (tenant.peer.has_console() && tenant.peer.pid != static_cast<std::uint32_t>(getpid()))
                stoppable_.push_back(tenant.peer);
        }
        const Peer* borrower = loans_.borrower_of(display->info().card);
        if (borrower != nullptr) guard(*borrower);
        if (const Peer* app = borrower != nullptr ? borrower : display->apps().seen(); app != nullptr && app->console) {
            seen.push_back(app->id);
            if (vt == 0) vt = *app->console;
        }
        needs_seat = needs_seat || (borrower != nullptr && !borrower->has_console());
        locked = locked || ((display->claimed() || borrower != nullptr) && display->settings().vt_switch == false);
    }
    if (needs_seat != seat_.has_value()) seat_ = needs_seat ? std::optional(backend_.keep_seat()) : std::nullopt;
    if (seen != seen_ && !seen.empty()) backend_.attend(vt);
    seen_ = std::move(seen);

    const std::string trouble = backend_.lock_vt(locked);
    for (const auto& display : displays_) {
        const bool concerned = !trouble.empty() && display->claimed() && display->settings().vt_switch == false;
        display->presenter().notes().set(Notes::Topic::console, concerned ? "vt-switch has no effect: " + trouble : "");
    }
    if (stoppable_.empty()) {
        stop_timer_.cancel();
    } else if (!stop_timer_.is_set()) {
        stop_timer_.set(loop_.now() + stop_poll);
    }
}

void ConsoleWatch::look_for_stops() {
    for (const Peer& peer : stoppable_) {
        if (!is_stopped(peer.pid)) continue;
        log::info("{} (pid {}) has been stopped, and loses the screen.", printable(peer.app), peer.pid);
        for (const auto& display : displays_) display->apps().leave(peer.id);
        stopped_(peer.id);
    }
    stop_timer_.set(loop_.now() + stop_poll);
}

}  // namespace dispd::service
