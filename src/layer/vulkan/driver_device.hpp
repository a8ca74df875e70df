// A device as the driver knows it. This is all that the routes get to see of the layer's objects.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <optional>

#include "layer/vulkan/dispatch.hpp"

namespace dispd::layer {

/// What the driver can do for the layer. The app need not have enabled any of it.
struct Abilities {
    bool is_cpu = false;
    bool external_memory = false;  ///< With all else of Vulkan 1.1 that sharing and aliasing need.
    bool format_lists = false;
    bool shared_layout = false;  ///< It takes VK_IMAGE_LAYOUT_SHARED_PRESENT_KHR.
    bool dma_buf = false;
    bool modifiers = false;
    bool host_memory = false;         ///< It imports mapped memory, a page at a time.
    bool imports_semaphores = false;  ///< From sync files, as is the next.
    bool imports_fences = false;
    bool exports_semaphores = false;
    /// The queue family that stands for the display controller.
    std::uint32_t display_family = VK_QUEUE_FAMILY_EXTERNAL;
    /// For a discrete GPU that tells: the device number of its own card, or 0 if it has none.
    std::optional<dev_t> discrete_card;
};

struct DriverDevice {
    const InstanceCommands& instance_vk;
    const VkPhysicalDevice gpu;
    VkDevice handle = VK_NULL_HANDLE;
    DeviceCommands vk;
    Abilities can;
};

}  // namespace dispd::layer
