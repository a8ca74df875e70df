#include "present/modes.hpp"

#include <algorithm>
#include <tuple>

#include "base/error.hpp"
#include "present/names.hpp"

namespace dispd {
namespace {

std::uint32_t distance(Millihertz a, Millihertz b) {
    return std::max(a, b).value - std::min(a, b).value;
}

/// Half a unit of the last digit given.
std::uint32_t tolerance(Millihertz refresh) {
    if (refresh.value % 1000 == 0) return 500;
    if (refresh.value % 100 == 0) return 50;
    return refresh.value % 10 == 0 ? 5 : 0;
}

/// Rate 0 means any.
std::optional<Mode> best_of_size(std::span<const Mode> modes, Extent extent, Millihertz refresh) {
    if (refresh.value == 0 && !modes.empty() && modes.front().extent == extent) return modes.front();
    const Millihertz aim = refresh.value == 0 ? Millihertz{UINT32_MAX} : refresh;
    std::optional<Mode> best;
    for (const Mode& mode : modes) {
        if (mode.extent == extent && (!best || distance(mode.refresh, aim) < distance(best->refresh, aim))) best = mode;
    }
    return best;
}

/// By size first, and then by rate. Of two that are as near, the larger or faster comes first.
std::vector<std::string> nearest_few(std::vector<ModeRequest> modes, const ModeRequest& request) {
    constexpr std::size_t few = 4;
    const Mode wanted = assumed_mode(request);
    const auto gap = [](std::uint32_t a, std::uint32_t b) { return std::max(a, b) - std::min(a, b); };
    std::ranges::sort(modes, {}, [&](const ModeRequest& each) {
        const Mode mode = assumed_mode(each);
        return std::tuple(gap(mode.extent.width, wanted.extent.width) + gap(mode.extent.height, wanted.extent.height),
                          distance(mode.refresh, wanted.refresh), ~mode.extent.width, ~mode.extent.height,
                          ~mode.refresh.value, each.interlaced);
    });
    std::vector<std::string> names;
    for (const auto& mode : std::span(modes).first(std::min(few, modes.size()))) names.push_back(to_string(mode));
    return names;
}

}  // namespace

Duration period_of(Millihertz refresh) {
    const std::int64_t rate = std::max(refresh.value, 1U);
    return Duration((1'000'000'000'000 + rate / 2) / rate);
}

void sort_modes(std::vector<Mode>& modes, std::optional<Mode> preferred) {
    std::ranges::sort(modes, std::greater(), [&](const Mode& mode) {
        return std::tuple(mode == preferred, std::uint64_t{mode.extent.width} * mode.extent.height, mode.extent.width,
                          mode.refresh.value);
    });
    modes.erase(std::unique(modes.begin(), modes.end()), modes.end());
}

std::optional<Mode> find_mode(std::span<const Mode> modes, const ModeRequest& request) {
    const std::optional<Mode> best = best_of_size(modes, request.extent, request.refresh.value_or(Millihertz{}));
    if (best && request.refresh && distance(best->refresh, *request.refresh) > tolerance(*request.refresh)) return {};
    return best;
}

Mode require_mode(const DisplayInfo& display, const ModeRequest& request) {
    std::vector<Mode> candidates = display.modes;
    if (request.interlaced) std::erase_if(candidates, [&](Mode mode) { return !is_interlaced(display, mode, true); });
    if (const auto mode = find_mode(candidates, request)) return *mode;
    if (!display.connected) return assumed_mode(request);
    const std::vector<ModeRequest> all = modes_by_scan(display);
    const std::vector<std::string> names = nearest_few(all, request);
    fail(ErrorCode::not_found, "{} has no mode {}. {}: {}.{}", display.name, to_string(request),
         names.size() < all.size() ? "The nearest are" : "Choose one of", joined(names),
         names.size() < all.size() ? " `dispctl modes` lists all." : "");
}

bool is_interlaced(const DisplayInfo& display, Mode mode, std::optional<bool> wish) {
    const auto found = std::ranges::find(display.interlaced, mode, &InterlacedMode::mode);
    return found != display.interlaced.end() && (!found->has_twin || wish.value_or(found->preferred));
}

std::vector<ModeRequest> modes_by_scan(const DisplayInfo& display) {
    std::vector<ModeRequest> all;
    for (const Mode& mode : display.modes) {
        const bool usual = is_interlaced(display, mode);
        all.push_back({mode.extent, mode.refresh, usual});
        if (is_interlaced(display, mode, !usual) != usual) all.push_back({mode.extent, mode.refresh, !usual});
    }
    return all;
}

Mode assumed_mode(const std::optional<ModeRequest>& request) {
    const ModeRequest wanted = request.value_or(ModeRequest{{1920, 1080}});
    return {wanted.extent, wanted.refresh.value_or(Millihertz{60000})};
}

Mode nearest_mode(std::span<const Mode> modes, Mode wanted) {
    if (const auto mode = best_of_size(modes, wanted.extent, wanted.refresh)) return *mode;
    return *best_of_size(modes, modes.front().extent, wanted.refresh);
}

}  // namespace dispd
