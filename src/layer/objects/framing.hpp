// Where an app's image lands on the screen. Apps speak of the screen as the viewer sees it, and planes do not.
#pragma once

#include "layer/vulkan/conventions.hpp"

namespace dispd::layer {

struct Framing {
    Extent image;
    Transform pre_transform = Transform::identity;
    Transform transform = Transform::identity;  ///< From the image to the panel.
    Transform rotation = Transform::identity;   ///< From the viewer to the panel.
    Extent screen;                              ///< The mode that is set, as is the next in the panel's orientation.
    Extent asked;                               ///< The mode that the app chose.

    /// The whole image. With no `scaling`, it is scaled to fit and centred.
    [[nodiscard]] Placement whole(const VkSwapchainPresentScalingCreateInfoEXT* scaling) const;
    /// Nothing unless both rectangles are within bounds.
    [[nodiscard]] std::optional<Placement> part(const VkDisplayPresentInfoKHR& rectangles) const;
    /// The part of the image that holds all of `region`, or nothing for all of it.
    [[nodiscard]] std::optional<Rect> damage(const VkPresentRegionKHR& region) const;
};

}  // namespace dispd::layer
