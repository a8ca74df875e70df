// What the loader adds to the create info of an instance or a device.
#pragma once

#include <vulkan/vk_layer.h>

#include "layer/vulkan/conventions.hpp"

namespace dispd::layer {

/// The loader chains several structures of one type to a create info, and each layer is to advance the link in one.
template <typename LoaderInfo>
LoaderInfo& loader_info(const void* chain, VkLayerFunction function) {
    constexpr auto type = std::is_same_v<LoaderInfo, VkLayerInstanceCreateInfo>
                              ? VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO
                              : VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO;
    const auto* info = find_input<LoaderInfo>(chain, type);
    while (info != nullptr && info->function != function) info = find_input<LoaderInfo>(info->pNext, type);
    if (info == nullptr) {
        refuse(VK_ERROR_INITIALIZATION_FAILED, "the Vulkan loader gave the layer no chain. Use the system's loader.");
    }
    return *const_cast<LoaderInfo*>(info);
}

}  // namespace dispd::layer
