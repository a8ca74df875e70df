#include "present/geometry.hpp"

#include <algorithm>

namespace dispd {
namespace {

Transform make_transform(unsigned turns, bool mirrored) {
    return static_cast<Transform>(turns % 4 + (mirrored ? 4 : 0));
}

std::int32_t gap_after(std::int32_t start, std::uint32_t length, std::uint32_t whole) {
    return static_cast<std::int32_t>(std::int64_t{whole} - start - length);
}

std::uint32_t scaled(std::uint64_t length, std::uint64_t numerator, std::uint64_t denominator) {
    return std::max(1U, static_cast<std::uint32_t>((length * numerator + denominator / 2) / denominator));
}

std::pair<std::int32_t, std::uint32_t> rescaled_span(std::int32_t start, std::uint32_t length, std::uint32_t from,
                                                     std::uint32_t to) {
    const std::int64_t first = std::int64_t{start} * to / from;
    const std::int64_t end = (std::int64_t{start} + length) * to / from;
    return {static_cast<std::int32_t>(first), static_cast<std::uint32_t>(std::max<std::int64_t>(end - first, 1))};
}

}  // namespace

Transform combine(Transform first, Transform second) {
    // Seen in a mirror, an earlier turn runs the other way.
    const unsigned earlier = mirrors(second) ? 4 - quarter_turns(first) : quarter_turns(first);
    return make_transform(earlier + quarter_turns(second), mirrors(first) != mirrors(second));
}

Transform inverse(Transform transform) {
    return mirrors(transform) ? transform : make_transform(4 - quarter_turns(transform), false);
}

Extent transformed(Extent extent, Transform transform) {
    return quarter_turns(transform) % 2 == 0 ? extent : Extent{extent.height, extent.width};
}

Rect transformed(Rect part, Extent whole, Transform transform) {
    if (mirrors(transform)) part.x = gap_after(part.x, part.extent.width, whole.width);
    for (unsigned turn = 0; turn < quarter_turns(transform); ++turn) {
        part = {gap_after(part.y, part.extent.height, whole.height), part.x, {part.extent.height, part.extent.width}};
        whole = {whole.height, whole.width};
    }
    return part;
}

Rect fit(Extent image, Extent screen) {
    if (image.width == 0 || image.height == 0 || screen.width == 0 || screen.height == 0) return {};
    const bool wider = std::uint64_t{image.width} * screen.height > std::uint64_t{image.height} * screen.width;
    const Extent size = wider ? Extent{screen.width, scaled(image.height, screen.width, image.width)}
                              : Extent{scaled(image.width, screen.height, image.height), screen.height};
    return {gap_after(0, size.width, screen.width) / 2, gap_after(0, size.height, screen.height) / 2, size};
}

bool contains(Extent whole, Rect part) {
    return part.x >= 0 && part.y >= 0 && part.extent.width > 0 && part.extent.height > 0 &&
           std::int64_t{part.x} + part.extent.width <= whole.width &&
           std::int64_t{part.y} + part.extent.height <= whole.height;
}

Rect bounds(Rect a, Rect b) {
    const std::int32_t x = std::min(a.x, b.x);
    const std::int32_t y = std::min(a.y, b.y);
    const std::int64_t right = std::max(std::int64_t{a.x} + a.extent.width, std::int64_t{b.x} + b.extent.width);
    const std::int64_t bottom = std::max(std::int64_t{a.y} + a.extent.height, std::int64_t{b.y} + b.extent.height);
    return {x, y, {static_cast<std::uint32_t>(right - x), static_cast<std::uint32_t>(bottom - y)}};
}

std::optional<Rect> within(Extent whole, Rect part) {
    const std::int32_t x = std::max(part.x, 0);
    const std::int32_t y = std::max(part.y, 0);
    const std::int64_t right = std::min<std::int64_t>(std::int64_t{part.x} + part.extent.width, whole.width);
    const std::int64_t bottom = std::min<std::int64_t>(std::int64_t{part.y} + part.extent.height, whole.height);
    if (right <= x || bottom <= y) return {};
    return Rect{x, y, {static_cast<std::uint32_t>(right - x), static_cast<std::uint32_t>(bottom - y)}};
}

Placement place(Extent image, Transform transform, Extent screen) {
    return {{0, 0, image}, transform, fit(transformed(image, transform), screen)};
}

bool scales(const Placement& placement) {
    return transformed(placement.source.extent, placement.transform) != placement.destination.extent;
}

Rect rescaled(Rect part, Extent whole, Rect area) {
    const auto [x, width] = rescaled_span(part.x, part.extent.width, whole.width, area.extent.width);
    const auto [y, height] = rescaled_span(part.y, part.extent.height, whole.height, area.extent.height);
    return {area.x + x, area.y + y, {width, height}};
}

Placement cropped(const Placement& placement, Extent screen) {
    const auto& [source, transform, destination] = placement;
    const Rect seen = within(screen, destination).value();
    const Extent turned = transformed(source.extent, transform);
    const Rect part =
        rescaled({seen.x - destination.x, seen.y - destination.y, seen.extent}, destination.extent, {0, 0, turned});
    const Rect kept = transformed(part, turned, inverse(transform));
    return {{source.x + kept.x, source.y + kept.y, kept.extent}, transform, seen};
}

Placement mirrored(const Placement& placement, Extent from, Transform transform, Extent to) {
    const Extent turned = transformed(from, transform);
    return {placement.source, combine(placement.transform, transform),
            rescaled(transformed(placement.destination, from, transform), turned, fit(turned, to))};
}

}  // namespace dispd
