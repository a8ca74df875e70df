#include "layer/objects/abilities.hpp"

#include <sys/sysmacros.h>
#include <unistd.h>

#include "layer/objects/extensions.hpp"

namespace dispd::layer {
namespace {

dev_t card_of(const InstanceCommands& vk, VkPhysicalDevice gpu) {
    VkPhysicalDeviceDrmPropertiesEXT nodes{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRM_PROPERTIES_EXT};
    VkPhysicalDeviceProperties2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &nodes};
    vk.GetPhysicalDeviceProperties2(gpu, &all);
    if (nodes.hasPrimary == VK_FALSE) return 0;
    return makedev(static_cast<unsigned>(nodes.primaryMajor), static_cast<unsigned>(nodes.primaryMinor));
}

/// The layer sees no command buffer, so it cannot translate that layout. Mesa's drivers treat it as GENERAL, though
/// none has the extension, and a CPU driver ignores layouts. Venus hands it on to the host's driver.
bool takes_shared_layout(const InstanceCommands& vk, VkPhysicalDevice gpu, const Extensions& driver) {
    if (driver.has(VK_KHR_SHARED_PRESENTABLE_IMAGE_EXTENSION_NAME)) return true;
    if (!driver.has(VK_KHR_DRIVER_PROPERTIES_EXTENSION_NAME)) return false;
    VkPhysicalDeviceDriverProperties origin{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES};
    VkPhysicalDeviceProperties2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &origin};
    vk.GetPhysicalDeviceProperties2(gpu, &all);
    return std::string_view(origin.driverInfo).starts_with("Mesa") && origin.driverID != VK_DRIVER_ID_MESA_VENUS;
}

void find_sharing(Abilities& can, const InstanceCommands& vk, VkPhysicalDevice gpu, const Extensions& below) {
    can.dma_buf = below.has(VK_EXT_EXTERNAL_MEMORY_DMA_BUF_EXTENSION_NAME);
    can.modifiers = can.dma_buf && below.has(VK_EXT_IMAGE_DRM_FORMAT_MODIFIER_EXTENSION_NAME);
    if (below.has(VK_EXT_QUEUE_FAMILY_FOREIGN_EXTENSION_NAME)) can.display_family = VK_QUEUE_FAMILY_FOREIGN_EXT;
    if (below.has(VK_EXT_EXTERNAL_MEMORY_HOST_EXTENSION_NAME)) {
        VkPhysicalDeviceExternalMemoryHostPropertiesEXT host{
            .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_MEMORY_HOST_PROPERTIES_EXT};
        VkPhysicalDeviceProperties2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &host};
        vk.GetPhysicalDeviceProperties2(gpu, &all);
        can.host_memory = host.minImportedHostPointerAlignment <= static_cast<VkDeviceSize>(getpagesize());
    }
    if (below.has(VK_KHR_EXTERNAL_SEMAPHORE_FD_EXTENSION_NAME)) {
        const VkPhysicalDeviceExternalSemaphoreInfo question{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_SEMAPHORE_INFO,
                                                             nullptr, VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT};
        VkExternalSemaphoreProperties answer{.sType = VK_STRUCTURE_TYPE_EXTERNAL_SEMAPHORE_PROPERTIES};
        vk.GetPhysicalDeviceExternalSemaphoreProperties(gpu, &question, &answer);
        can.imports_semaphores = (answer.externalSemaphoreFeatures & VK_EXTERNAL_SEMAPHORE_FEATURE_IMPORTABLE_BIT) != 0;
        // User space cannot make a sync file that signals later, so a CPU driver exports by waiting for its rendering.
        can.exports_semaphores =
            !can.is_cpu && (answer.externalSemaphoreFeatures & VK_EXTERNAL_SEMAPHORE_FEATURE_EXPORTABLE_BIT) != 0;
    }
    if (below.has(VK_KHR_EXTERNAL_FENCE_FD_EXTENSION_NAME)) {
        const VkPhysicalDeviceExternalFenceInfo question{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_FENCE_INFO, nullptr,
                                                         VK_EXTERNAL_FENCE_HANDLE_TYPE_SYNC_FD_BIT};
        VkExternalFenceProperties answer{.sType = VK_STRUCTURE_TYPE_EXTERNAL_FENCE_PROPERTIES};
        vk.GetPhysicalDeviceExternalFenceProperties(gpu, &question, &answer);
        can.imports_fences = (answer.externalFenceFeatures & VK_EXTERNAL_FENCE_FEATURE_IMPORTABLE_BIT) != 0;
    }
}

}  // namespace

Abilities find_abilities(const InstanceCommands& vk, VkPhysicalDevice gpu) {
    VkPhysicalDeviceProperties properties{};
    vk.GetPhysicalDeviceProperties(gpu, &properties);
    const Extensions driver(driver_extensions(vk, gpu));
    Extensions wanted;
    wanted.add(VK_KHR_SWAPCHAIN_EXTENSION_NAME);
    const Extensions below = device_extensions_below(wanted, driver, properties.apiVersion);

    Abilities can{.is_cpu = properties.deviceType == VK_PHYSICAL_DEVICE_TYPE_CPU,
                  .external_memory = has_external_memory(driver, properties.apiVersion),
                  .format_lists = driver.has(VK_KHR_IMAGE_FORMAT_LIST_EXTENSION_NAME)};
    can.shared_layout = can.external_memory && (can.is_cpu || takes_shared_layout(vk, gpu, driver));
    if (can.external_memory) find_sharing(can, vk, gpu, below);
    if (properties.deviceType == VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU &&
        driver.has(VK_EXT_PHYSICAL_DEVICE_DRM_EXTENSION_NAME)) {
        can.discrete_card = card_of(vk, gpu);
    }
    return can;
}

}  // namespace dispd::layer
