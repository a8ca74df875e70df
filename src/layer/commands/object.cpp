// Commands outside the window system extensions that can be handed one of the layer's handles all the same.
#include <forward_list>

#include "layer/commands/hooks.hpp"
#include "layer/objects/swapchain.hpp"

namespace dispd::layer {
namespace {

VKAPI_ATTR VkResult VKAPI_CALL create_image(VkDevice handle, const VkImageCreateInfo* info,
                                            const VkAllocationCallbacks* callbacks, VkImage* out) {
    Device& device = Device::of(handle);
    const auto* alias =
        find_input<VkImageSwapchainCreateInfoKHR>(info->pNext, VK_STRUCTURE_TYPE_IMAGE_SWAPCHAIN_CREATE_INFO_KHR);
    const Swapchain* swapchain = alias != nullptr ? device.swapchains.find(alias->swapchain) : nullptr;
    if (swapchain == nullptr) return device.vk.CreateImage(handle, info, callbacks, out);
    return guarded("vkCreateImage", {}, [&] {
        *out = swapchain->route().recipe.create({device, callbacks}).release();
        return VK_SUCCESS;
    });
}

VKAPI_ATTR void VKAPI_CALL destroy_image(VkDevice handle, VkImage image, const VkAllocationCallbacks* callbacks) {
    const Device& device = Device::of(handle);
    device.swapchains.for_each([&](const Swapchain& swapchain) { swapchain.route().forget_alias(image); });
    device.vk.DestroyImage(handle, image, callbacks);
}

VKAPI_ATTR VkResult VKAPI_CALL bind_images(VkDevice handle, std::uint32_t count, const VkBindImageMemoryInfo* infos) {
    return guarded("vkBindImageMemory2", {}, [&] {
        const Device& device = Device::of(handle);
        std::vector<VkBindImageMemoryInfo> below(infos, infos + count);
        std::forward_list<VkBindMemoryStatusKHR> statuses;
        for (VkBindImageMemoryInfo& info : below) {
            const auto* to = find_input<VkBindImageMemorySwapchainInfoKHR>(
                info.pNext, VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_SWAPCHAIN_INFO_KHR);
            const Swapchain* swapchain = to != nullptr ? device.swapchains.find(to->swapchain) : nullptr;
            if (swapchain == nullptr) continue;
            const auto& images = swapchain->route().images;
            if (to->imageIndex >= images.size()) {
                fail(ErrorCode::invalid, "imageIndex is {}. Pass one below {}.", to->imageIndex, images.size());
            }
            const auto* status =
                find_input<VkBindMemoryStatusKHR>(info.pNext, VK_STRUCTURE_TYPE_BIND_MEMORY_STATUS_KHR);
            info = {info.sType, nullptr, info.image, swapchain->route().memory_for_alias(info.image, to->imageIndex),
                    0};
            if (status != nullptr) extend(info, statuses.emplace_front(*status));
        }
        return device.vk.BindImageMemory2(handle, count, below.data());
    });
}

VKAPI_ATTR VkResult VKAPI_CALL set_private_data(VkDevice handle, VkObjectType type, std::uint64_t object,
                                                VkPrivateDataSlot slot, std::uint64_t data) {
    return guarded("vkSetPrivateData", {}, [&] {
        const Device& device = Device::of(handle);
        Swapchain* swapchain = type == VK_OBJECT_TYPE_SWAPCHAIN_KHR ? device.swapchains.find(object) : nullptr;
        if (swapchain == nullptr) return device.vk.SetPrivateData(handle, type, object, slot, data);
        swapchain->set_private_data(slot, data);
        return VK_SUCCESS;
    });
}

VKAPI_ATTR void VKAPI_CALL get_private_data(VkDevice handle, VkObjectType type, std::uint64_t object,
                                            VkPrivateDataSlot slot, std::uint64_t* out) {
    const Device& device = Device::of(handle);
    if (Swapchain* swapchain = type == VK_OBJECT_TYPE_SWAPCHAIN_KHR ? device.swapchains.find(object) : nullptr) {
        *out = swapchain->private_data(slot);
    } else {
        device.vk.GetPrivateData(handle, type, object, slot, out);
    }
}

VKAPI_ATTR void VKAPI_CALL destroy_private_data_slot(VkDevice handle, VkPrivateDataSlot slot,
                                                     const VkAllocationCallbacks* callbacks) {
    const Device& device = Device::of(handle);
    // The next slot may get the same handle, and must start out empty.
    device.swapchains.for_each([&](Swapchain& swapchain) { swapchain.set_private_data(slot, 0); });
    device.vk.DestroyPrivateDataSlot(handle, slot, callbacks);
}

template <typename Info>
bool names_our_object(const Device& device, const Info& info) {
    if constexpr (std::is_same_v<decltype(info.objectType), VkObjectType>) {
        return info.objectType == VK_OBJECT_TYPE_DISPLAY_KHR || info.objectType == VK_OBJECT_TYPE_DISPLAY_MODE_KHR ||
               (info.objectType == VK_OBJECT_TYPE_SURFACE_KHR && device.instance.surfaces.find(info.objectHandle)) ||
               (info.objectType == VK_OBJECT_TYPE_SWAPCHAIN_KHR && device.swapchains.find(info.objectHandle));
    } else {
        return info.objectType == VK_DEBUG_REPORT_OBJECT_TYPE_DISPLAY_KHR_EXT ||
               info.objectType == VK_DEBUG_REPORT_OBJECT_TYPE_DISPLAY_MODE_KHR_EXT ||
               (info.objectType == VK_DEBUG_REPORT_OBJECT_TYPE_SURFACE_KHR_EXT &&
                device.instance.surfaces.find(info.object)) ||
               (info.objectType == VK_DEBUG_REPORT_OBJECT_TYPE_SWAPCHAIN_KHR_EXT &&
                device.swapchains.find(info.object));
    }
}

/// Names and tags are for tools, and none below the layer knows its objects.
template <auto command, typename Info>
VKAPI_ATTR VkResult VKAPI_CALL annotate(VkDevice handle, const Info* info) {
    const Device& device = Device::of(handle);
    if (device.vk.*command == nullptr || names_our_object(device, *info)) return VK_SUCCESS;
    return (device.vk.*command)(handle, info);
}

}  // namespace

Hooks object_hooks() {
    using Commands = DeviceCommands;
    static const std::array hooks{
        DISPD_HOOK(vkCreateImage, create_image),
        DISPD_HOOK(vkDestroyImage, destroy_image),
        DISPD_HOOK(vkBindImageMemory2, bind_images),
        DISPD_HOOK(vkBindImageMemory2KHR, bind_images),
        DISPD_HOOK(vkSetPrivateData, set_private_data),
        DISPD_HOOK(vkSetPrivateDataEXT, set_private_data),
        DISPD_HOOK(vkGetPrivateData, get_private_data),
        DISPD_HOOK(vkGetPrivateDataEXT, get_private_data),
        DISPD_HOOK(vkDestroyPrivateDataSlot, destroy_private_data_slot),
        DISPD_HOOK(vkDestroyPrivateDataSlotEXT, destroy_private_data_slot),
        DISPD_HOOK(vkSetDebugUtilsObjectNameEXT, annotate<&Commands::SetDebugUtilsObjectNameEXT>),
        DISPD_HOOK(vkSetDebugUtilsObjectTagEXT, annotate<&Commands::SetDebugUtilsObjectTagEXT>),
        DISPD_HOOK(vkDebugMarkerSetObjectNameEXT, annotate<&Commands::DebugMarkerSetObjectNameEXT>),
        DISPD_HOOK(vkDebugMarkerSetObjectTagEXT, annotate<&Commands::DebugMarkerSetObjectTagEXT>),
    };
    return hooks;
}

}  // namespace dispd::layer
