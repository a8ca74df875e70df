// Transforms, and where an image lands on the screen.
#pragma once

#include <dispd/types.hpp>

#include <array>
#include <optional>

namespace dispd {

struct Rect {
    std::int32_t x = 0;
    std::int32_t y = 0;
    Extent extent;
    bool operator==(const Rect&) const = default;
};

/// Mirror left to right first, then turn clockwise. `1 << value` is the VkSurfaceTransformFlagBitsKHR.
enum class Transform : std::uint8_t {
    identity,
    rotate_90,
    rotate_180,
    rotate_270,
    mirror,
    mirror_rotate_90,
    mirror_rotate_180,
    mirror_rotate_270,
};

inline constexpr std::array all_transforms{
    Transform::identity, Transform::rotate_90,        Transform::rotate_180,        Transform::rotate_270,
    Transform::mirror,   Transform::mirror_rotate_90, Transform::mirror_rotate_180, Transform::mirror_rotate_270};

[[nodiscard]] constexpr unsigned quarter_turns(Transform transform) {
    return static_cast<unsigned>(transform) % 4;
}
[[nodiscard]] constexpr bool mirrors(Transform transform) {
    return transform >= Transform::mirror;
}

/// The one transform that does `first` and then `second`.
[[nodiscard]] Transform combine(Transform first, Transform second);
[[nodiscard]] Transform inverse(Transform transform);
[[nodiscard]] Extent transformed(Extent extent, Transform transform);
/// Where a part of an image of size `whole` is once that image has been transformed.
[[nodiscard]] Rect transformed(Rect part, Extent whole, Transform transform);

/// The largest rectangle with the shape of `image` that fits in `screen`, centred.
[[nodiscard]] Rect fit(Extent image, Extent screen);
/// Whether `part` is not empty and lies within `whole`.
[[nodiscard]] bool contains(Extent whole, Rect part);
/// The smallest rectangle that covers both.
[[nodiscard]] Rect bounds(Rect a, Rect b);

/// What of `part` lies within `whole`, if anything.
[[nodiscard]] std::optional<Rect> within(Extent whole, Rect part);

/// How an image reaches the screen: `source` is cut from it, transformed, and stretched over `destination`.
struct Placement {
    Rect source;
    Transform transform = Transform::identity;
    Rect destination;  ///< In the mode's own orientation.
    bool operator==(const Placement&) const = default;
};

/// The whole image, transformed, scaled to fit and centred.
[[nodiscard]] Placement place(Extent image, Transform transform, Extent screen);
[[nodiscard]] bool scales(const Placement& placement);
/// Scales a part of an image of size `whole` as that is stretched over `area`. It keeps at least a pixel.
[[nodiscard]] Rect rescaled(Rect part, Extent whole, Rect area);
/// Without what falls outside the screen. Some of it must not.
[[nodiscard]] Placement cropped(const Placement& placement, Extent screen);
/// Where a plane of a screen of size `from` lands when all that screen is transformed, and fitted to size `to`.
[[nodiscard]] Placement mirrored(const Placement& placement, Extent from, Transform transform, Extent to);

}  // namespace dispd
