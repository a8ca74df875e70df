#pragma once

#include "vkapp/call.hpp"

namespace vkapp {

/// A Vulkan 1.1 instance. VK_KHR_surface is always enabled, and VK_EXT_display_surface_counter along with
/// VK_KHR_display where it is offered.
class Instance {
public:
    explicit Instance(const char* app_name, Extensions extensions = {{VK_KHR_DISPLAY_EXTENSION_NAME}});

    [[nodiscard]] VkInstance operator*() const { return *instance_; }
    [[nodiscard]] bool has(std::string_view extension) const { return contains(enabled_, extension); }
    /// Real GPUs come before CPU drivers.
    [[nodiscard]] std::vector<VkPhysicalDevice> gpus() const;

    template <typename Function>
    [[nodiscard]] Function function(const char* name) const {
        return reinterpret_cast<Function>(vkGetInstanceProcAddr(*instance_, name));
    }

private:
    std::vector<const char*> enabled_;
    Owned<VkInstance> instance_;
};

}  // namespace vkapp
