#include "vkapp/display.hpp"

#include <algorithm>
#include <stdexcept>

namespace vkapp {
namespace {

void choose_mode(Display& display, const std::optional<VkExtent2D>& wanted) {
    std::string sizes;
    for (const auto& mode : enumerate<VkDisplayModePropertiesKHR>(
             "vkGetDisplayModePropertiesKHR", vkGetDisplayModePropertiesKHR, display.gpu, display.handle)) {
        const VkExtent2D extent = mode.parameters.visibleRegion;
        if (!wanted || (extent.width == wanted->width && extent.height == wanted->height)) {
            display.mode = mode;
            return;
        }
        sizes += " " + std::to_string(extent.width) + "x" + std::to_string(extent.height);
    }
    throw std::runtime_error(display.name + " has no such mode. It has:" + sizes + ".");
}

void choose_plane(Display& display) {
    const auto planes = enumerate<VkDisplayPlanePropertiesKHR>(
        "vkGetPhysicalDeviceDisplayPlanePropertiesKHR", vkGetPhysicalDeviceDisplayPlanePropertiesKHR, display.gpu);
    for (std::uint32_t plane = 0; plane < planes.size(); ++plane) {
        const auto served = enumerate<VkDisplayKHR>("vkGetDisplayPlaneSupportedDisplaysKHR",
                                                    vkGetDisplayPlaneSupportedDisplaysKHR, display.gpu, plane);
        const VkDisplayKHR current = planes[plane].currentDisplay;
        const bool is_free = current == VK_NULL_HANDLE || current == display.handle;
        if (is_free && std::ranges::find(served, display.handle) != served.end()) {
            display.plane = plane;
            display.stack_index = planes[plane].currentStackIndex;
            return;
        }
    }
    throw std::runtime_error("no free plane can show " + display.name + ".");
}

}  // namespace

Display choose_display(const Instance& instance, const DisplayChoice& choice) {
    std::string names;
    for (VkPhysicalDevice gpu : instance.gpus()) {
        for (const auto& properties : enumerate<VkDisplayPropertiesKHR>("vkGetPhysicalDeviceDisplayPropertiesKHR",
                                                                        vkGetPhysicalDeviceDisplayPropertiesKHR, gpu)) {
            Display display{gpu, properties.display, properties.displayName ? properties.displayName : "unnamed"};
            if (display.name.find(choice.name) != std::string::npos) {
                choose_mode(display, choice.extent);
                choose_plane(display);
                return display;
            }
            names += (names.empty() ? "" : ", ") + display.name;
        }
    }
    if (names.empty()) throw std::runtime_error("Vulkan lists no display. Start this program with `dispctl run --`.");
    throw std::runtime_error("no display is named " + choice.name + ". There are: " + names + ".");
}

Owned<VkSurfaceKHR> create_surface(const Instance& instance, const Display& display) {
    return create("vkCreateDisplayPlaneSurfaceKHR", vkCreateDisplayPlaneSurfaceKHR, vkDestroySurfaceKHR, *instance,
                  VkDisplaySurfaceCreateInfoKHR{.sType = VK_STRUCTURE_TYPE_DISPLAY_SURFACE_CREATE_INFO_KHR,
                                                .displayMode = display.mode.displayMode,
                                                .planeIndex = display.plane,
                                                .planeStackIndex = display.stack_index,
                                                .transform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
                                                .globalAlpha = 1,
                                                .alphaMode = VK_DISPLAY_PLANE_ALPHA_OPAQUE_BIT_KHR,
                                                .imageExtent = display.mode.parameters.visibleRegion});
}

}  // namespace vkapp
