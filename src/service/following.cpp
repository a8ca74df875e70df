#include "service/following.hpp"

#include <algorithm>

#include "base/log.hpp"

namespace dispd::service {
namespace {

/// A television that wakes is unplugged for a tenth of a second.
constexpr Duration unplug_patience = std::chrono::seconds(1);

/// Null unless there is exactly one.
template <typename Predicate>
Display* the_only(const Displays& displays, Predicate matches) {
    return std::ranges::count_if(displays, matches) == 1 ? std::ranges::find_if(displays, matches)->get() : nullptr;
}

}  // namespace

std::optional<Time> follow_monitor(const Displays& displays, Time now) {
    Display* from =
        the_only(displays, [](const auto& each) { return !each->info().connected && !each->apps().owners().empty(); });
    Display* to = the_only(displays, [](const auto& each) {
        const DisplayInfo& info = each->info();
        return info.connected && info.enabled && info.prominence == Prominence::monitor;
    });
    if (from == nullptr || to == nullptr || to->info().planes.empty() || !to->info().mirror_of.empty() ||
        !to->apps().tenants().empty()) {
        return {};
    }
    const auto chains = from->apps().chains();
    if (std::ranges::any_of(chains, [](const auto& chain) { return chain->live() && !chain->spec().follows_monitor; }))
        return {};
    if (const auto since = from->unplugged_at(); since && now < *since + unplug_patience)
        return *since + unplug_patience;

    log::info("the apps of {} follow the monitor to {}.", from->info().name, to->info().name);
    for (const auto& chain : chains) {
        if (chain->failed()) continue;
        chain->tell(protocol::Moved{from->info().name, to->info().name});
        from->apps().presenter_of(*chain).fail(*chain, SwapchainState::out_of_date);
    }
    // A monitor that comes to the old port must not find their last frame.
    from->apps().clear();
    from->presenter().clear();
    return {};
}

}  // namespace dispd::service
