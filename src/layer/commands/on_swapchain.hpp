// Sending a command to the layer's swapchain or to the driver's.
#pragma once

#include "layer/objects/swapchain.hpp"

namespace dispd::layer {

/// Answers with `ours(swapchain)`, or passes `arguments` to the driver's `command`. If the driver has none, it does
/// nothing.
template <typename Ours, typename Command, typename... Args>
VkResult on_swapchain(const char* name, VkDevice handle, VkSwapchainKHR swapchain, Ours ours,
                      Command DeviceCommands::* command, Args... arguments) {
    return guarded(name, {.gone = VK_ERROR_SURFACE_LOST_KHR}, [&] {
        Device& device = Device::of(handle);
        if (Swapchain* found = device.swapchains.find(swapchain)) return ours(*found);
        return device.vk.*command != nullptr ? (device.vk.*command)(handle, arguments...) : VK_SUCCESS;
    });
}

/// The same for an extension that each surface says yes or no to, so that the driver has the command if the app may
/// call it.
template <typename Ours, typename Command, typename... Args>
VkResult on_capable_swapchain(const char* name, VkDevice handle, VkSwapchainKHR swapchain, Ours ours,
                              Command DeviceCommands::* command, Args... arguments) {
    const Device& device = Device::of(handle);
    if (device.vk.*command != nullptr || device.swapchains.find(swapchain) != nullptr) {
        return on_swapchain(name, handle, swapchain, ours, command, arguments...);
    }
    return guarded(name, {}, []() -> VkResult {
        fail(ErrorCode::invalid,
             "the driver cannot do this for its own swapchains. Check the surface's capabilities, "
             "and turn off any layer that is older than the extension.");
    });
}

}  // namespace dispd::layer
