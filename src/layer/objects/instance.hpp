// What the layer keeps for a VkInstance.
#pragma once

#include <vulkan/vk_layer.h>

#include <map>

#include "client/session.hpp"
#include "layer/objects/displays.hpp"
#include "layer/objects/extensions.hpp"
#include "layer/objects/registry.hpp"
#include "layer/objects/surface.hpp"
#include "layer/vulkan/driver_device.hpp"

namespace dispd::layer {

class Instance {
public:
    Instance(const VkInstanceCreateInfo& info, const VkAllocationCallbacks* callbacks);
    Instance(const Instance&) = delete;
    Instance& operator=(const Instance&) = delete;
    ~Instance();

    [[nodiscard]] static Registry<Instance>& all() { return process_wide<Registry<Instance>>(); }
    /// By a VkInstance or a VkPhysicalDevice.
    [[nodiscard]] static Instance* find(const void* dispatchable) { return all().find(dispatch_key(dispatchable)); }
    [[nodiscard]] static Instance& of(const void* dispatchable) { return *find(dispatchable); }

    /// The process's one session, which opens at the first call and closes with the last instance that has used it.
    /// Throws Error.
    [[nodiscard]] client::Session& session();
    /// The displays that the app sees. Vulkan has no result for "none, because", so the reason goes to the log.
    [[nodiscard]] std::vector<DisplayInfo> visible_displays();
    /// A display that the app has a handle for, even if its monitor has gone since. For a firmware display that a
    /// driver has replaced, it is that driver's, under another name. Throws Error.
    [[nodiscard]] DisplayInfo display(const std::string& name);

    [[nodiscard]] VkPhysicalDeviceProperties properties(VkPhysicalDevice gpu) const;
    /// Those that a device with swapchains will have.
    [[nodiscard]] Abilities abilities(VkPhysicalDevice gpu);
    /// For each queue family, whether it can present: the copy pass is a compute shader.
    [[nodiscard]] std::vector<bool> presenting_families(VkPhysicalDevice gpu) const;

    const HostAllocator allocator;
    const Extensions enabled;
    /// With neither VK_KHR_display nor headless surfaces to adopt, there is nothing for the layer to do, and it leaves
    /// devices as they are.
    const bool uses_displays;
    const client::Overrides overrides;
    VkInstance handle = VK_NULL_HANDLE;
    InstanceCommands vk;
    VkLayerInstanceLink past_the_door{};  ///< See entry.cpp.
    DisplayHandles displays;
    Registry<Surface> surfaces;

private:
    std::mutex mutex_;
    std::shared_ptr<client::Session> session_;
    std::string last_complaint_;
    std::map<VkPhysicalDevice, Abilities> abilities_;
};

}  // namespace dispd::layer
