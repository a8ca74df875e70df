#include "service/displays/frame_stats.hpp"

#include <algorithm>
#include <span>

namespace dispd::service {

void count_frame(FrameCounts& counts, const FrameResult& result) {
    switch (result.outcome) {
        case Outcome::torn: ++counts.torn; [[fallthrough]];
        case Outcome::shown:
            ++counts.shown;
            counts.total_age += result.finished - result.presented;
            break;
        case Outcome::replaced: ++counts.replaced; break;
        case Outcome::unseen: ++counts.unseen; break;
    }
}

void FrameStats::finished(SwapchainId swapchain, PresentMode mode, const FrameResult& result) {
    const std::uint64_t shown = counts_.shown;
    count_frame(counts_, result);
    if (counts_.shown != shown) ages_[shown % ages_.size()] = result.finished - result.presented;
    tracer_(swapchain, mode, result);
}

void FrameStats::describe(DisplayStatus& status) const {
    status.frames = counts_;
    if (counts_.shown == 0) return;
    auto copy = ages_;
    const auto ages = std::span(copy).first(std::min<std::size_t>(counts_.shown, copy.size()));
    std::ranges::sort(ages);
    status.median_age = ages[ages.size() / 2];
    status.p99_age = ages[ages.size() * 99 / 100];
}

}  // namespace dispd::service
