// What the layer keeps for a VkDevice.
#pragma once

#include <vulkan/vk_layer.h>

#include <deque>

#include "layer/objects/host_fences.hpp"
#include "layer/objects/instance.hpp"
#include "layer/objects/locked_set.hpp"
#include "layer/objects/queue.hpp"
#include "layer/vulkan/driver_device.hpp"

namespace dispd::layer {

class Swapchain;

class Device : public DriverDevice {
public:
    Device(Instance& parent, VkPhysicalDevice physical, const VkDeviceCreateInfo& info,
           const VkAllocationCallbacks* callbacks);
    Device(const Device&) = delete;
    Device& operator=(const Device&) = delete;
    ~Device();

    /// The second half of construction, once the driver has made its device with the extensions in `below`.
    void attach(VkDevice created, const VkDeviceCreateInfo& info, PFN_vkGetDeviceProcAddr lookup,
                PFN_vkSetDeviceLoaderData set_loader_data);

    [[nodiscard]] static Registry<Device>& all();
    /// By a VkDevice or a VkQueue.
    [[nodiscard]] static Device& of(const void* dispatchable) { return *all().find(dispatch_key(dispatchable)); }

    [[nodiscard]] Queue& queue(VkQueue wanted) { return *std::ranges::find(queues, wanted, &Queue::handle); }
    /// The loader never sees the queues and command buffers that the layer gets for itself, and must be told.
    void introduce(void* dispatchable) const;

    /// Signals what an acquire was given, either of which may be null, without touching a queue. Throws.
    void signal(VkSemaphore semaphore, VkFence fence);
    /// Signals `semaphore` on a queue that the caller holds, if an acquire has left that to be done.
    [[nodiscard]] VkResult settle(VkQueue on, VkSemaphore semaphore);

    Instance& instance;
    const HostAllocator allocator;
    const Extensions enabled;
    const Extensions below;
    PFN_vkGetDeviceProcAddr past_the_door = nullptr;  ///< See entry.cpp.
    std::deque<Queue> queues;
    /// Those that an acquire should have signalled, on a driver that cannot import a signalled sync file. An acquire
    /// has no right to any queue, so each is signalled later, on the queue that is about to wait for it.
    LockedSet<VkSemaphore> owed_semaphores;
    /// The displays that have refused to show buffers which this device had imported.
    LockedSet<std::string> refusing_displays;
    HostFences host_fences;
    Registry<Swapchain> swapchains;

private:
    PFN_vkSetDeviceLoaderData set_loader_data_ = nullptr;
};

}  // namespace dispd::layer
