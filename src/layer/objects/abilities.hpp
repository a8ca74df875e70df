// Asking a driver what it can do for the layer.
#pragma once

#include "layer/vulkan/driver_device.hpp"

namespace dispd::layer {

/// With the extensions that device_extensions_below() gives to a device that has swapchains.
[[nodiscard]] Abilities find_abilities(const InstanceCommands& vk, VkPhysicalDevice gpu);

}  // namespace dispd::layer
