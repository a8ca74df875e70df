// From VK_KHR_display's lists to a fullscreen surface.
#pragma once

#include "vkapp/instance.hpp"

#include <optional>

namespace vkapp {

struct DisplayChoice {
    std::string name;                  ///< A part of the display's name. Empty means the first display.
    std::optional<VkExtent2D> extent;  ///< The first listed mode of this size. Unset means the first mode.
};

struct Display {
    VkPhysicalDevice gpu = VK_NULL_HANDLE;
    VkDisplayKHR handle = VK_NULL_HANDLE;
    std::string name;
    VkDisplayModePropertiesKHR mode{};
    std::uint32_t plane = 0;  ///< The first that can show this display.
    std::uint32_t stack_index = 0;
};

/// Throws if nothing matches, and says what there is.
[[nodiscard]] Display choose_display(const Instance& instance, const DisplayChoice& choice = {});

[[nodiscard]] Owned<VkSurfaceKHR> create_surface(const Instance& instance, const Display& display);

}  // namespace vkapp
