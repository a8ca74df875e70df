// A display surface, and what it offers. It only records a choice: nothing is claimed before a swapchain is made.
#pragma once

#include "layer/vulkan/conventions.hpp"
#include "present/display.hpp"

namespace dispd::layer {

/// A swapchain may have any of these, though a surface offers only those that cost no copy.
inline constexpr VkImageUsageFlags every_usage =
    VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT |
    VK_IMAGE_USAGE_TRANSFER_DST_BIT | VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_STORAGE_BIT;

class Instance;

struct Surface {
    /// Throws if `info` asks for what was not offered.
    Surface(Instance& instance, const VkDisplaySurfaceCreateInfoKHR& info);
    /// A headless surface that is adopted. It lies on the first display, in that one's first mode.
    explicit Surface(Instance& instance);

    std::string display;
    Mode mode;  ///< As asked for, in the panel's own orientation.
    std::uint32_t plane = 0;
    Transform transform = Transform::identity;
    VkDisplayPlaneAlphaFlagBitsKHR alpha_mode = VK_DISPLAY_PLANE_ALPHA_OPAQUE_BIT_KHR;
    float global_alpha = 1;
    Extent extent;
    /// It had the size of one of the monitor's modes, and so keeps filling the screen when monitor or rotation change.
    bool fills_screen = false;
    /// The app knows of no display, so it is told of neither its size nor its rotation.
    bool adopted = false;
};

/// A surface as things stand now: the monitor and the settings may have changed since it was made.
class SurfaceState {
public:
    /// Throws Error (`lost`) if the display has gone.
    SurfaceState(Instance& instance, VkPhysicalDevice gpu, const Surface& surface);

    [[nodiscard]] Transform current_transform() const { return combine(surface.transform, display.rotation); }
    [[nodiscard]] VkSurfaceCapabilitiesKHR capabilities() const;
    [[nodiscard]] std::vector<VkSurfaceFormatKHR> formats() const;
    [[nodiscard]] std::vector<PresentMode> present_modes() const;
    /// Of an image in one of the shared present modes.
    [[nodiscard]] VkImageUsageFlags shared_usage() const;

    const Surface& surface;
    const DisplayInfo display;
    const Mode mode;  ///< The one that will be set.

private:
    [[nodiscard]] VkImageUsageFlags usage() const;

    Instance& instance_;
    VkPhysicalDevice gpu_;
};

}  // namespace dispd::layer
