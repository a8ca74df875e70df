// The commands that the layer intercepts. Each file of this folder lists its own.
#pragma once

#include <span>
#include <string_view>

#include "layer/vulkan/newer.hpp"

namespace dispd::layer {

struct Hook {
    std::string_view name;
    PFN_vkVoidFunction function;
    /// The device extension with which the layer provides it. Empty if it only wraps a command of the driver's.
    std::string_view extension = {};
};

/// The cast to the command's own type checks the signature.
#define DISPD_HOOK(name, function, ...)                                                             \
    Hook {                                                                                          \
        #name, reinterpret_cast<PFN_vkVoidFunction>(static_cast<PFN_##name>(function)), __VA_ARGS__ \
    }

using Hooks = std::span<const Hook>;

// Commands of an instance or a physical device.
[[nodiscard]] Hooks instance_hooks();
[[nodiscard]] Hooks display_hooks();
[[nodiscard]] Hooks surface_hooks();
[[nodiscard]] Hooks time_domain_hooks();

// Commands of a device or a queue.
[[nodiscard]] Hooks swapchain_hooks();
[[nodiscard]] Hooks present_hooks();
[[nodiscard]] Hooks timing_hooks();
[[nodiscard]] Hooks queue_hooks();
[[nodiscard]] Hooks fence_hooks();
[[nodiscard]] Hooks object_hooks();

VKAPI_ATTR void VKAPI_CALL destroy_device(VkDevice handle, const VkAllocationCallbacks* allocator);

}  // namespace dispd::layer
