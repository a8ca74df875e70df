// A display surface, and what it offers. It only records a choice: nothing is claimed before a swapchain is made.
#pragma once

#include "layer/vulkan/conventions.hpp"
#include "present/display.hpp"

namespace dispd::layer {

class Instance;

struct Surface {
    /// Throws if `info` asks for what was not offered.
    Surface(Instance& instance, const VkDisplaySurfaceCreateInfoKHR& info);

    std::string display;
    Mode mode;  ///< As asked for, in the panel's own orientation.
    std::uint32_t plane = 0;
    Transform transform = Transform::identity;
    VkDisplayPlaneAlphaFlagBitsKHR alpha_mode = VK_DISPLAY_PLANE_ALPHA_OPAQUE_BIT_KHR;
    float global_alpha = 1;
    Extent extent;
    /// It had the size of one of the monitor's modes, and so keeps filling the screen when monitor or rotation change.
    bool fills_screen = false;
};

/// A surface as things stand now: the monitor and the settings may have changed since it was made.
class SurfaceState {
public:
    /// Throws Error (`lost`) if the display has gone.
    SurfaceState(Instance& instance, VkPhysicalDevice gpu, const Surface& surface);

    [[nodiscard]] Transform current_transform() const { return combine(surface.transform, display.rotation); }
    [[nodiscard]] VkSurfaceCapabilitiesKHR capabilities() const;
    [[nodiscard]] std::vector<VkSurfaceFormatKHR> formats() const;
    [[nodiscard]] std::vector<VkPresentModeKHR> present_modes() const;

    const Surface& surface;
    const DisplayInfo display;
    const Mode mode;  ///< The one that will be set.

private:
    const Instance& instance_;
    VkPhysicalDevice gpu_;
};

}  // namespace dispd::layer
