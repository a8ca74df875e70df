#include "present/clips.hpp"

#include <algorithm>

namespace dispd {

void Clips::add(Rect rect) {
    const auto area = [](Rect each) { return std::uint64_t{each.extent.width} * each.extent.height; };
    const auto growth = [&](Rect each) { return area(bounds(each, rect)) - area(each); };
    const std::span used(rects_.data(), count_);
    const auto nearest = std::ranges::min_element(used, {}, growth);
    if (nearest != used.end() && (count_ == capacity || growth(*nearest) == 0)) {
        *nearest = bounds(*nearest, rect);
    } else {
        rects_.at(count_++) = rect;
    }
}

}  // namespace dispd
