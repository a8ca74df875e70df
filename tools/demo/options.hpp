#pragma once

#include <vulkan/vulkan_core.h>

#include <chrono>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace demo {

struct PresentMode {
    const char* name;
    VkPresentModeKHR value;
    std::uint32_t image_count;  ///< The fewest with which it never holds the app back for want of an image.
};

struct Options {
    bool help = false;
    std::vector<PresentMode> present_modes;
    std::optional<std::chrono::duration<double>> duration;  ///< Of each mode. Unset means until interrupted.
};

extern const char* const usage;

/// Throws std::invalid_argument.
[[nodiscard]] Options parse_options(std::span<char*> arguments);

}  // namespace demo
