#include "layer/objects/device.hpp"

#include "layer/objects/swapchain.hpp"

namespace dispd::layer {

Device::Device(Instance& parent, VkPhysicalDevice physical, const VkDeviceCreateInfo& info,
               const VkAllocationCallbacks* callbacks)
    : DriverDevice{parent.vk, physical},
      instance(parent),
      allocator(parent.allocator.child(callbacks)),
      enabled(info.ppEnabledExtensionNames, info.enabledExtensionCount),
      below(parent.uses_displays ? device_extensions_below(enabled, Extensions(driver_extensions(parent.vk, gpu)),
                                                           parent.properties(gpu).apiVersion)
                                 : enabled) {}

Device::~Device() = default;

Registry<Device>& Device::all() {
    return process_wide<Registry<Device>>();
}

void Device::attach(VkDevice created, const VkDeviceCreateInfo& info, PFN_vkGetDeviceProcAddr lookup,
                    PFN_vkSetDeviceLoaderData set_loader_data) {
    handle = created;
    set_loader_data_ = set_loader_data;
    vk.load(lookup, handle);
    for (const auto& group : std::span(info.pQueueCreateInfos, info.queueCreateInfoCount)) {
        for (std::uint32_t index = 0; index < group.queueCount; ++index) {
            VkQueue found = VK_NULL_HANDLE;
            if (group.flags == 0) {
                vk.GetDeviceQueue(handle, group.queueFamilyIndex, index, &found);
            } else {
                const VkDeviceQueueInfo2 which{VK_STRUCTURE_TYPE_DEVICE_QUEUE_INFO_2, nullptr, group.flags,
                                               group.queueFamilyIndex, index};
                vk.GetDeviceQueue2(handle, &which, &found);
            }
            introduce(found);
            queues.emplace_back(vk, found, group.queueFamilyIndex);
        }
    }
    if (instance.uses_displays && enabled.has(VK_KHR_SWAPCHAIN_EXTENSION_NAME)) can = instance.abilities(gpu);
}

void Device::introduce(void* dispatchable) const {
    check(set_loader_data_(handle, dispatchable), "set up a queue or command buffer");
}

void Device::signal(VkSemaphore semaphore, VkFence fence) {
    // Descriptor -1 stands for a sync file that has signalled. Where importing it fails, the other way still works.
    const VkImportFenceFdInfoKHR into_fence{.sType = VK_STRUCTURE_TYPE_IMPORT_FENCE_FD_INFO_KHR,
                                            .fence = fence,
                                            .flags = VK_FENCE_IMPORT_TEMPORARY_BIT,
                                            .handleType = VK_EXTERNAL_FENCE_HANDLE_TYPE_SYNC_FD_BIT,
                                            .fd = -1};
    if (fence != VK_NULL_HANDLE && !(can.imports_fences && vk.ImportFenceFdKHR(handle, &into_fence) == VK_SUCCESS)) {
        host_fences.adopt(fence);
        host_fences.signal(fence);
    }
    const VkImportSemaphoreFdInfoKHR into_semaphore{.sType = VK_STRUCTURE_TYPE_IMPORT_SEMAPHORE_FD_INFO_KHR,
                                                    .semaphore = semaphore,
                                                    .flags = VK_SEMAPHORE_IMPORT_TEMPORARY_BIT,
                                                    .handleType = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT,
                                                    .fd = -1};
    if (semaphore != VK_NULL_HANDLE &&
        !(can.imports_semaphores && vk.ImportSemaphoreFdKHR(handle, &into_semaphore) == VK_SUCCESS)) {
        owed_semaphores.add(semaphore);
    }
}

VkResult Device::settle(VkQueue on, VkSemaphore semaphore) {
    if (!owed_semaphores.has(semaphore)) return VK_SUCCESS;
    const VkSubmitInfo info{
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .signalSemaphoreCount = 1, .pSignalSemaphores = &semaphore};
    const VkResult result = vk.QueueSubmit(on, 1, &info, VK_NULL_HANDLE);
    if (result == VK_SUCCESS) owed_semaphores.remove(semaphore);
    return result;
}

}  // namespace dispd::layer
