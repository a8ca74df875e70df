#include "service/succession.hpp"

#include <utility>

#include "base/log.hpp"

namespace dispd::service {
namespace {

/// A driver takes a few seconds to start, and a client waits ten for a reply.
constexpr Duration heir_patience = std::chrono::seconds(8);

}  // namespace

Succession::Succession(EventLoop& loop)
    : loop_(loop), patience_(loop, [this] {
          for (const auto& then : std::exchange(waiting_, {})) then();
      }) {}

void Succession::open(std::string name) {
    gone_ = std::move(name);
    heir_.clear();
    patience_.set(loop_.now() + heir_patience);
}

void Succession::settle(std::string heir) {
    heir_ = std::move(heir);
    log::info("{} takes the place of {}.", heir_, gone_);
    patience_.set(loop_.now());
}

bool Succession::awaits(std::string_view name) const {
    return is_open() && patience_.is_set() && equal_ignoring_case(name, gone_);
}

std::string Succession::heir_of(std::string_view name) const {
    return equal_ignoring_case(name, gone_) ? heir_ : std::string();
}

}  // namespace dispd::service
