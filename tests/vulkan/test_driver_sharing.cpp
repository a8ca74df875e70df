// The test driver as a GPU that shares dma-bufs and sync files, on top of lavapipe's import of mapped memory.
// The virtual display's memfds stand for the dma-bufs, and eventfds for the sync files.
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <map>
#include <mutex>
#include <span>

#include "test_driver.hpp"

namespace dispd::test {
namespace {

constexpr auto as_host_memory = VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT;

#define NEXT(name) next_##name
#define DECLARE_NEXT(name) PFN_##name NEXT(name) = nullptr
DECLARE_NEXT(vkGetPhysicalDeviceFormatProperties2);
DECLARE_NEXT(vkGetPhysicalDeviceImageFormatProperties2);
DECLARE_NEXT(vkCreateImage);
DECLARE_NEXT(vkCreateBuffer);
DECLARE_NEXT(vkGetImageSubresourceLayout);
DECLARE_NEXT(vkAllocateMemory);
DECLARE_NEXT(vkFreeMemory);
DECLARE_NEXT(vkBindImageMemory2);
DECLARE_NEXT(vkCmdPipelineBarrier);
DECLARE_NEXT(vkCreateSemaphore);
DECLARE_NEXT(vkGetDeviceQueue);
DECLARE_NEXT(vkQueueWaitIdle);
DECLARE_NEXT(vkQueueSubmit);

std::mutex imports_mutex;
std::map<VkDeviceMemory, std::span<std::byte>> imports;
std::map<VkDeviceMemory, VkImage> dedications;

template <typename Struct>
Struct* chained(const void* chain, VkStructureType type) {
    auto* link = static_cast<VkBaseOutStructure*>(const_cast<void*>(chain));
    while (link != nullptr && link->sType != type) link = link->pNext;
    return reinterpret_cast<Struct*>(link);
}

void list_modifiers(VkPhysicalDevice gpu, VkFormat format, VkFormatProperties2* out) {
    auto* list = chained<VkDrmFormatModifierPropertiesListEXT>(
        out->pNext, VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_EXT);
    if (list == nullptr) return NEXT(vkGetPhysicalDeviceFormatProperties2)(gpu, format, out);
    VkFormatProperties2 real{.sType = out->sType};
    NEXT(vkGetPhysicalDeviceFormatProperties2)(gpu, format, &real);
    out->formatProperties = real.formatProperties;
    const VkFormatFeatureFlags all = real.formatProperties.optimalTilingFeatures;
    constexpr VkFormatFeatureFlags in_shaders =
        VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT | VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT;
    const std::array<VkDrmFormatModifierPropertiesEXT, 4> modifiers{
        {{compressed_modifier, 2, all},
         {tiled_modifier, 1, all},
         {other_tiled_modifier, 1, all},
         {0, 1, dispd_test_driver()->traits.plain_linear ? all & ~in_shaders : all}}};
    list->drmFormatModifierCount = modifiers.size();
    if (list->pDrmFormatModifierProperties != nullptr) std::ranges::copy(modifiers, list->pDrmFormatModifierProperties);
}

VkResult describe_image(VkPhysicalDevice gpu, const VkPhysicalDeviceImageFormatInfo2* info,
                        VkImageFormatProperties2* out) {
    const VkPhysicalDeviceExternalImageFormatInfo external{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO,
                                                           nullptr, as_host_memory};
    auto linear = *info;
    if (const auto* layout = chained<VkPhysicalDeviceImageDrmFormatModifierInfoEXT>(
            info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_DRM_FORMAT_MODIFIER_INFO_EXT)) {
        const bool aliased = (info->flags & VK_IMAGE_CREATE_ALIAS_BIT) != 0;
        if (aliased && layout->drmFormatModifier != 0 && !dispd_test_driver()->traits.aliases_tiled) {
            return VK_ERROR_FORMAT_NOT_SUPPORTED;
        }
        const bool in_shaders = (info->usage & (VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_STORAGE_BIT)) != 0;
        if (in_shaders && layout->drmFormatModifier == 0 && dispd_test_driver()->traits.plain_linear) {
            return VK_ERROR_FORMAT_NOT_SUPPORTED;
        }
        linear.tiling = VK_IMAGE_TILING_LINEAR;
        linear.pNext = &external;
    } else if (const auto* asked = chained<VkPhysicalDeviceExternalImageFormatInfo>(info->pNext, external.sType);
               asked != nullptr && asked->handleType == VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT) {
        return VK_ERROR_FORMAT_NOT_SUPPORTED;  // Like radv, it imports no image without a modifier.
    }
    return NEXT(vkGetPhysicalDeviceImageFormatProperties2)(gpu, &linear, out);
}

VkResult create_shared_image(VkDevice device, const VkImageCreateInfo* info, const VkAllocationCallbacks* callbacks,
                             VkImage* out) {
    if (info->tiling != VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT)
        return NEXT(vkCreateImage)(device, info, callbacks, out);
    const VkExternalMemoryImageCreateInfo external{VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO, nullptr,
                                                   as_host_memory};
    auto linear = *info;
    linear.tiling = VK_IMAGE_TILING_LINEAR;
    linear.pNext = &external;
    return NEXT(vkCreateImage)(device, &linear, callbacks, out);
}

void describe_buffers(VkPhysicalDevice, const VkPhysicalDeviceExternalBufferInfo*, VkExternalBufferProperties* out) {
    out->externalMemoryProperties.externalMemoryFeatures = VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT;
}

VkResult create_shared_buffer(VkDevice device, const VkBufferCreateInfo* info, const VkAllocationCallbacks* callbacks,
                              VkBuffer* out) {
    const VkExternalMemoryBufferCreateInfo external{VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO, nullptr,
                                                    as_host_memory};
    auto mapped = *info;
    if (info->pNext != nullptr) mapped.pNext = &external;
    return NEXT(vkCreateBuffer)(device, &mapped, callbacks, out);
}

void get_memory_plane(VkDevice device, VkImage image, const VkImageSubresource*, VkSubresourceLayout* out) {
    const VkImageSubresource colour{.aspectMask = VK_IMAGE_ASPECT_COLOR_BIT};
    NEXT(vkGetImageSubresourceLayout)(device, image, &colour, out);
}

VkResult describe_fd(VkDevice, VkExternalMemoryHandleTypeFlagBits, int, VkMemoryFdPropertiesKHR* out) {
    out->memoryTypeBits = 1;
    return VK_SUCCESS;
}

VkResult import_memory(VkDevice device, const VkMemoryAllocateInfo* info, const VkAllocationCallbacks* callbacks,
                       VkDeviceMemory* out) {
    const auto* import = chained<VkImportMemoryFdInfoKHR>(info->pNext, VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR);
    if (import == nullptr) return NEXT(vkAllocateMemory)(device, info, callbacks, out);
    const auto* owner =
        chained<VkMemoryDedicatedAllocateInfo>(info->pNext, VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO);
    const DriverTraits& traits = dispd_test_driver()->traits;
    if (traits.is_gpu && (owner == nullptr || (owner->image == VK_NULL_HANDLE && owner->buffer == VK_NULL_HANDLE)))
        return VK_ERROR_INVALID_EXTERNAL_HANDLE;
    if (dispd_test_driver()->refused_imports-- > 0) return VK_ERROR_INVALID_EXTERNAL_HANDLE;
    const auto size = static_cast<std::size_t>(lseek(import->fd, 0, SEEK_END));
    if (size < info->allocationSize + traits.read_ahead) return VK_ERROR_INVALID_EXTERNAL_HANDLE;
    void* address = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, import->fd, 0);
    const VkImportMemoryHostPointerInfoEXT pointer{VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT, nullptr,
                                                   as_host_memory, address};
    const VkMemoryAllocateInfo mapped{info->sType, &pointer, size, info->memoryTypeIndex};
    if (const VkResult result = NEXT(vkAllocateMemory)(device, &mapped, callbacks, out); result != VK_SUCCESS) {
        munmap(address, size);
        return result;
    }
    close(import->fd);
    const std::lock_guard lock(imports_mutex);
    if (traits.is_gpu) dedications[*out] = owner->image;
    ++dispd_test_driver()->live_imports;
    imports[*out] = {static_cast<std::byte*>(address), size};
    return VK_SUCCESS;
}

void free_imported(VkDevice device, VkDeviceMemory memory, const VkAllocationCallbacks* callbacks) {
    const std::lock_guard lock(imports_mutex);
    NEXT(vkFreeMemory)(device, memory, callbacks);
    dedications.erase(memory);
    if (const auto node = imports.extract(memory)) {
        munmap(node.mapped().data(), node.mapped().size());
        --dispd_test_driver()->live_imports;
    }
}

VkResult bind_to_owner_only(VkDevice device, std::uint32_t count, const VkBindImageMemoryInfo* infos) {
    const std::lock_guard lock(imports_mutex);
    const auto owner = dedications.find(infos->memory);
    if (owner != dedications.end() && owner->second != infos->image) return VK_ERROR_VALIDATION_FAILED_EXT;
    return NEXT(vkBindImageMemory2)(device, count, infos);
}

void count_hand_overs(VkCommandBuffer commands, VkPipelineStageFlags from, VkPipelineStageFlags to,
                      VkDependencyFlags flags, std::uint32_t global_count, const VkMemoryBarrier* globals,
                      std::uint32_t buffer_count, const VkBufferMemoryBarrier* buffers, std::uint32_t image_count,
                      const VkImageMemoryBarrier* images) {
    // VUID 09634, which Debian 12's validation lacks.
    const bool valid = ((from | to) & VK_PIPELINE_STAGE_HOST_BIT) == 0;
    const auto kept_local = [&](auto barriers) {
        for (auto& each : barriers) {
            if (valid && each.dstQueueFamilyIndex == VK_QUEUE_FAMILY_FOREIGN_EXT) ++dispd_test_driver()->hand_overs;
            each.srcQueueFamilyIndex = each.dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED;
        }
        return barriers;
    };
    NEXT(vkCmdPipelineBarrier)(commands, from, to, flags, global_count, globals, buffer_count,
                               kept_local(std::vector(buffers, buffers + buffer_count)).data(), image_count,
                               kept_local(std::vector(images, images + image_count)).data());
}

void describe_semaphores(VkPhysicalDevice, const VkPhysicalDeviceExternalSemaphoreInfo*,
                         VkExternalSemaphoreProperties* out) {
    out->externalSemaphoreFeatures = VK_EXTERNAL_SEMAPHORE_FEATURE_EXPORTABLE_BIT;
}

VkResult create_plain_semaphore(VkDevice device, const VkSemaphoreCreateInfo* info,
                                const VkAllocationCallbacks* callbacks, VkSemaphore* out) {
    const VkSemaphoreCreateInfo plain{.sType = info->sType};
    return NEXT(vkCreateSemaphore)(device, &plain, callbacks, out);
}

/// Exporting counts as a wait for the semaphore. It happens within a present, so the queue is the caller's.
VkResult export_sync_file(VkDevice device, const VkSemaphoreGetFdInfoKHR* info, int* out) {
    VkQueue queue = VK_NULL_HANDLE;
    NEXT(vkGetDeviceQueue)(device, 0, 0, &queue);
    const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    const VkSubmitInfo wait{VK_STRUCTURE_TYPE_SUBMIT_INFO, nullptr, 1, &info->semaphore, &stage};
    NEXT(vkQueueSubmit)(queue, 1, &wait, VK_NULL_HANDLE);
    NEXT(vkQueueWaitIdle)(queue);
    const int given = dispd_test_driver()->sync_file;
    *out = given >= 0 ? dup(given) : eventfd(1, EFD_CLOEXEC);
    return *out >= 0 ? VK_SUCCESS : VK_ERROR_TOO_MANY_OBJECTS;
}

}  // namespace

#define NOTE(command) \
    if (name == #command) NEXT(command) = reinterpret_cast<PFN_##command>(next)
#define REPLACE(command, with) \
    if (name == #command) return reinterpret_cast<PFN_vkVoidFunction>(static_cast<PFN_##command>(with))
#define WRAP(command, with) \
    NOTE(command);          \
    REPLACE(command, with)

PFN_vkVoidFunction sharing_command(std::string_view name, PFN_vkVoidFunction next) {
    NOTE(vkGetDeviceQueue);
    NOTE(vkQueueSubmit);
    NOTE(vkQueueWaitIdle);
    WRAP(vkGetPhysicalDeviceFormatProperties2, list_modifiers);
    WRAP(vkGetPhysicalDeviceImageFormatProperties2, describe_image);
    WRAP(vkCreateImage, create_shared_image);
    WRAP(vkCreateBuffer, create_shared_buffer);
    REPLACE(vkGetPhysicalDeviceExternalBufferProperties, describe_buffers);
    WRAP(vkGetImageSubresourceLayout, get_memory_plane);
    WRAP(vkAllocateMemory, import_memory);
    WRAP(vkFreeMemory, free_imported);
    WRAP(vkBindImageMemory2, bind_to_owner_only);
    WRAP(vkCmdPipelineBarrier, count_hand_overs);
    WRAP(vkCreateSemaphore, create_plain_semaphore);
    REPLACE(vkGetMemoryFdPropertiesKHR, describe_fd);
    REPLACE(vkGetPhysicalDeviceExternalSemaphoreProperties, describe_semaphores);
    REPLACE(vkGetSemaphoreFdKHR, export_sync_file);
    return next;
}

}  // namespace dispd::test
