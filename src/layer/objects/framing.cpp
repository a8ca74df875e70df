#include "layer/objects/framing.hpp"

namespace dispd::layer {
namespace {

std::int32_t gravitate(VkPresentGravityFlagsEXT gravity, std::uint32_t slack) {
    if (gravity == VK_PRESENT_GRAVITY_MIN_BIT_EXT) return 0;
    return static_cast<std::int32_t>(gravity == VK_PRESENT_GRAVITY_MAX_BIT_EXT ? slack : slack / 2);
}

}  // namespace

Placement Framing::whole(const VkSwapchainPresentScalingCreateInfoEXT* scaling) const {
    if (scaling == nullptr) return place(image, transform, screen);
    const Transform to_viewer = combine(transform, inverse(rotation));
    const Extent picture = transformed(image, to_viewer);
    const Extent view = transformed(screen, inverse(rotation));

    Extent taken = picture;
    Extent covered = fit(picture, view).extent;
    if (scaling->scalingBehavior == VK_PRESENT_SCALING_STRETCH_BIT_EXT) covered = view;
    if (scaling->scalingBehavior == VK_PRESENT_SCALING_ONE_TO_ONE_BIT_EXT) {
        taken = covered = {std::min(picture.width, view.width), std::min(picture.height, view.height)};
    }
    const auto within = [&](Extent part, Extent all) {
        return Rect{gravitate(scaling->presentGravityX, all.width - part.width),
                    gravitate(scaling->presentGravityY, all.height - part.height), part};
    };
    return {.source = transformed(within(taken, picture), picture, inverse(to_viewer)),
            .transform = transform,
            .destination = transformed(within(covered, view), view, rotation)};
}

std::optional<Placement> Framing::part(const VkDisplayPresentInfoKHR& rectangles) const {
    const Extent view = transformed(asked, inverse(rotation));
    const Rect source = from_vulkan(rectangles.srcRect);
    if (!contains(image, source) || !contains(view, from_vulkan(rectangles.dstRect))) return std::nullopt;
    // A mode that the monitor lacks is itself scaled to fit the one that is set.
    const Rect target = transformed(from_vulkan(rectangles.dstRect), view, rotation);
    return Placement{source, transform, rescaled(target, asked, fit(asked, screen))};
}

std::optional<Rect> Framing::damage(const VkPresentRegionKHR& region) const {
    if (region.rectangleCount == 0 || region.pRectangles == nullptr) return std::nullopt;
    // The rectangles are given as they were before the app applied its pre-transform.
    const Extent bounds = transformed(image, inverse(pre_transform));
    std::int64_t left = bounds.width;
    std::int64_t top = bounds.height;
    std::int64_t right = 0;
    std::int64_t bottom = 0;
    for (std::uint32_t i = 0; i < region.rectangleCount; ++i) {
        const VkRectLayerKHR& each = region.pRectangles[i];
        if (each.extent.width == 0 || each.extent.height == 0) continue;
        left = std::clamp<std::int64_t>(each.offset.x, 0, left);
        top = std::clamp<std::int64_t>(each.offset.y, 0, top);
        right = std::clamp<std::int64_t>(std::int64_t{each.offset.x} + each.extent.width, right, bounds.width);
        bottom = std::clamp<std::int64_t>(std::int64_t{each.offset.y} + each.extent.height, bottom, bounds.height);
    }
    if (left >= right || top >= bottom) return std::nullopt;
    const Extent size{static_cast<std::uint32_t>(right - left), static_cast<std::uint32_t>(bottom - top)};
    return transformed({static_cast<std::int32_t>(left), static_cast<std::int32_t>(top), size}, bounds, pre_transform);
}

}  // namespace dispd::layer
