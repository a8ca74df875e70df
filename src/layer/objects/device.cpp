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
                                                           parent.properties(gpu).apiVersion >= VK_API_VERSION_1_1)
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
    if (instance.uses_displays) find_abilities();
}

void Device::find_abilities() {
    const auto properties = instance.properties(gpu);
    can.is_cpu = properties.deviceType == VK_PHYSICAL_DEVICE_TYPE_CPU;
    can.vulkan_1_1 = properties.apiVersion >= VK_API_VERSION_1_1;
    can.format_lists = below.has(VK_KHR_IMAGE_FORMAT_LIST_EXTENSION_NAME);
    if (!can.vulkan_1_1) return;

    can.dma_buf = below.has(VK_EXT_EXTERNAL_MEMORY_DMA_BUF_EXTENSION_NAME);
    can.modifiers = can.dma_buf && below.has(VK_EXT_IMAGE_DRM_FORMAT_MODIFIER_EXTENSION_NAME);
    if (below.has(VK_EXT_QUEUE_FAMILY_FOREIGN_EXTENSION_NAME)) can.display_family = VK_QUEUE_FAMILY_FOREIGN_EXT;
    if (below.has(VK_EXT_EXTERNAL_MEMORY_HOST_EXTENSION_NAME)) {
        VkPhysicalDeviceExternalMemoryHostPropertiesEXT host{
            .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_MEMORY_HOST_PROPERTIES_EXT};
        VkPhysicalDeviceProperties2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &host};
        instance.vk.GetPhysicalDeviceProperties2(gpu, &all);
        can.host_memory = host.minImportedHostPointerAlignment <= static_cast<VkDeviceSize>(getpagesize());
    }
    if (below.has(VK_KHR_EXTERNAL_SEMAPHORE_FD_EXTENSION_NAME)) {
        const VkPhysicalDeviceExternalSemaphoreInfo question{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_SEMAPHORE_INFO,
                                                             nullptr, VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT};
        VkExternalSemaphoreProperties answer{.sType = VK_STRUCTURE_TYPE_EXTERNAL_SEMAPHORE_PROPERTIES};
        instance.vk.GetPhysicalDeviceExternalSemaphoreProperties(gpu, &question, &answer);
        can.imports_semaphores = (answer.externalSemaphoreFeatures & VK_EXTERNAL_SEMAPHORE_FEATURE_IMPORTABLE_BIT) != 0;
        // User space cannot make a sync file that signals later, so a CPU driver exports by waiting for its rendering.
        can.exports_semaphores =
            !can.is_cpu && (answer.externalSemaphoreFeatures & VK_EXTERNAL_SEMAPHORE_FEATURE_EXPORTABLE_BIT) != 0;
    }
    if (below.has(VK_KHR_EXTERNAL_FENCE_FD_EXTENSION_NAME)) {
        const VkPhysicalDeviceExternalFenceInfo question{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_FENCE_INFO, nullptr,
                                                         VK_EXTERNAL_FENCE_HANDLE_TYPE_SYNC_FD_BIT};
        VkExternalFenceProperties answer{.sType = VK_STRUCTURE_TYPE_EXTERNAL_FENCE_PROPERTIES};
        instance.vk.GetPhysicalDeviceExternalFenceProperties(gpu, &question, &answer);
        can.imports_fences = (answer.externalFenceFeatures & VK_EXTERNAL_FENCE_FEATURE_IMPORTABLE_BIT) != 0;
    }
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
