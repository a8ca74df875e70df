// The parts of a picture that have changed, in a few rectangles that need no allocation.
#pragma once

#include <span>

#include "present/geometry.hpp"

namespace dispd {

class Clips {
public:
    static constexpr std::size_t capacity = 8;

    /// Once there is no room, it is joined to the rectangle that grows least by that. Its sides must fit in a screen.
    void add(Rect rect);
    [[nodiscard]] std::span<const Rect> rects() const { return {rects_.data(), count_}; }
    [[nodiscard]] bool empty() const { return count_ == 0; }
    bool operator==(const Clips&) const = default;

private:
    std::array<Rect, capacity> rects_{};
    std::uint32_t count_ = 0;
};

}  // namespace dispd
