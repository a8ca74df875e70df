// The commands of the swapchain extensions, but for presenting and timing.
#include <cmath>

#include "layer/commands/hooks.hpp"
#include "layer/commands/on_swapchain.hpp"

namespace dispd::layer {
namespace {

constexpr Results swapchain_creation_results{.other = VK_ERROR_INITIALIZATION_FAILED,
                                             .gone = VK_ERROR_SURFACE_LOST_KHR,
                                             .busy = VK_ERROR_NATIVE_WINDOW_IN_USE_KHR};

VkSwapchainKHR create_on_display(Device& device, const Surface& surface, const VkSwapchainCreateInfoKHR& info,
                                 const VkAllocationCallbacks* callbacks,
                                 const std::shared_ptr<CommonImages>& common = nullptr) {
    auto swapchain = device.allocator.child(callbacks).make<Swapchain>(VK_SYSTEM_ALLOCATION_SCOPE_OBJECT, device,
                                                                       surface, info, callbacks, common);
    const auto handle = to_handle<VkSwapchainKHR>(swapchain.get());
    device.swapchains.add(handle, std::move(swapchain));
    return handle;
}

/// This comes first, since it holds even if creation fails.
void retire_old(Device& device, const VkSwapchainCreateInfoKHR& info) {
    if (Swapchain* old = device.swapchains.find(info.oldSwapchain)) old->retire();
}

VKAPI_ATTR VkResult VKAPI_CALL create_swapchain(VkDevice handle, const VkSwapchainCreateInfoKHR* info,
                                                const VkAllocationCallbacks* callbacks, VkSwapchainKHR* out) {
    return guarded("vkCreateSwapchainKHR", swapchain_creation_results, [&] {
        Device& device = Device::of(handle);
        retire_old(device, *info);
        if (const Surface* surface = device.instance.surfaces.find(info->surface)) {
            *out = create_on_display(device, *surface, *info, callbacks);
            return VK_SUCCESS;
        }
        if (device.vk.CreateSwapchainKHR == nullptr || device.swapchains.find(info->oldSwapchain) != nullptr) {
            fail(ErrorCode::invalid, "the surface is not a display's. Pass one from vkCreateDisplayPlaneSurfaceKHR.");
        }
        return device.vk.CreateSwapchainKHR(handle, info, callbacks, out);
    });
}

VKAPI_ATTR void VKAPI_CALL destroy_swapchain(VkDevice handle, VkSwapchainKHR swapchain,
                                             const VkAllocationCallbacks* callbacks) {
    Device& device = Device::of(handle);
    if (swapchain == VK_NULL_HANDLE || device.swapchains.take(swapchain)) return;
    device.vk.DestroySwapchainKHR(handle, swapchain, callbacks);
}

VKAPI_ATTR VkResult VKAPI_CALL create_shared_swapchains(VkDevice handle, std::uint32_t count,
                                                        const VkSwapchainCreateInfoKHR* infos,
                                                        const VkAllocationCallbacks* callbacks, VkSwapchainKHR* out) {
    constexpr Results results{.other = VK_ERROR_INCOMPATIBLE_DISPLAY_KHR, .gone = VK_ERROR_SURFACE_LOST_KHR};
    return guarded("vkCreateSharedSwapchainsKHR", results, [&] {
        Device& device = Device::of(handle);
        for (const auto& info : std::span(infos, count)) retire_old(device, info);
        const auto common = count > 1 ? std::make_shared<CommonImages>() : nullptr;
        if (common && callbacks != nullptr) common->callbacks = *callbacks;
        std::uint32_t made = 0;
        try {
            for (; made < count; ++made) {
                const Surface* surface = device.instance.surfaces.find(infos[made].surface);
                if (surface == nullptr)
                    fail(ErrorCode::unsupported, "only displays can share images. Pass display surfaces alone.");
                if (common) require_same_images(device, *infos, infos[made]);
                out[made] = create_on_display(device, *surface, infos[made], callbacks, common);
            }
        } catch (const std::exception&) {
            while (made > 0) device.swapchains.take(std::exchange(out[--made], VkSwapchainKHR{}));
            throw;
        }
        return VK_SUCCESS;
    });
}

VKAPI_ATTR VkResult VKAPI_CALL get_images(VkDevice handle, VkSwapchainKHR swapchain, std::uint32_t* count,
                                          VkImage* out) {
    const auto ours = [&](const Swapchain& found) {
        return write_array(found.route().images, count, out,
                           [](VkImage& element, const auto& image) { element = image->handle.get(); });
    };
    return on_swapchain("vkGetSwapchainImagesKHR", handle, swapchain, ours, &DeviceCommands::GetSwapchainImagesKHR,
                        swapchain, count, out);
}

VKAPI_ATTR VkResult VKAPI_CALL acquire_image(VkDevice handle, VkSwapchainKHR swapchain, std::uint64_t timeout,
                                             VkSemaphore semaphore, VkFence fence, std::uint32_t* out) {
    const auto ours = [&](Swapchain& found) { return found.acquire(timeout, semaphore, fence, out); };
    return on_swapchain("vkAcquireNextImageKHR", handle, swapchain, ours, &DeviceCommands::AcquireNextImageKHR,
                        swapchain, timeout, semaphore, fence, out);
}

VKAPI_ATTR VkResult VKAPI_CALL acquire_image2(VkDevice handle, const VkAcquireNextImageInfoKHR* info,
                                              std::uint32_t* out) {
    const auto ours = [&](Swapchain& found) { return found.acquire(info->timeout, info->semaphore, info->fence, out); };
    return on_swapchain("vkAcquireNextImage2KHR", handle, info->swapchain, ours, &DeviceCommands::AcquireNextImage2KHR,
                        info, out);
}

VKAPI_ATTR VkResult VKAPI_CALL release_images(VkDevice handle, const VkReleaseSwapchainImagesInfoEXT* info) {
    const auto ours = [&](Swapchain& found) {
        for (const std::uint32_t image : std::span(info->pImageIndices, info->imageIndexCount)) found.release(image);
        return VK_SUCCESS;
    };
    return on_swapchain("vkReleaseSwapchainImagesEXT", handle, info->swapchain, ours,
                        &DeviceCommands::ReleaseSwapchainImagesEXT, info);
}

VKAPI_ATTR VkResult VKAPI_CALL get_status(VkDevice handle, VkSwapchainKHR swapchain) {
    const auto ours = [](const Swapchain& found) { return found.status(); };
    return on_swapchain("vkGetSwapchainStatusKHR", handle, swapchain, ours, &DeviceCommands::GetSwapchainStatusKHR,
                        swapchain);
}

VKAPI_ATTR VkResult VKAPI_CALL get_counter(VkDevice handle, VkSwapchainKHR swapchain,
                                           VkSurfaceCounterFlagBitsEXT counter, std::uint64_t* out) {
    return guarded("vkGetSwapchainCounterEXT", {.gone = VK_ERROR_OUT_OF_DATE_KHR}, [&] {
        Swapchain* found = Device::of(handle).swapchains.find(swapchain);
        if (found == nullptr || counter != VK_SURFACE_COUNTER_VBLANK_BIT_EXT) {
            fail(ErrorCode::invalid, "there is no such counter. Ask a display surface's swapchain for VBLANK.");
        }
        return found->count_vblanks(out);
    });
}

HdrMetadata on_the_wire(const VkHdrMetadataEXT& metadata) {
    const auto steps = [](float value, float per_unit) {
        return static_cast<std::uint16_t>(value > 0 ? std::lround(std::min(value * per_unit, 65535.0F)) : 0);
    };
    const auto point = [&](VkXYColorEXT colour) {
        return HdrMetadata::Chromaticity{steps(colour.x, 50000), steps(colour.y, 50000)};
    };
    return {.red = point(metadata.displayPrimaryRed),
            .green = point(metadata.displayPrimaryGreen),
            .blue = point(metadata.displayPrimaryBlue),
            .white = point(metadata.whitePoint),
            .max_luminance = steps(metadata.maxLuminance, 1),
            .min_luminance = steps(metadata.minLuminance, 10000),
            .max_content_light = steps(metadata.maxContentLightLevel, 1),
            .max_frame_average_light = steps(metadata.maxFrameAverageLightLevel, 1)};
}

VKAPI_ATTR void VKAPI_CALL set_hdr_metadata(VkDevice handle, std::uint32_t count, const VkSwapchainKHR* swapchains,
                                            const VkHdrMetadataEXT* metadata) {
    guarded("vkSetHdrMetadataEXT", {}, [&] {
        Device& device = Device::of(handle);
        for (std::uint32_t i = 0; i < count; ++i) {
            if (Swapchain* found = device.swapchains.find(swapchains[i])) {
                found->set_hdr_metadata(on_the_wire(metadata[i]));
            } else if (device.vk.SetHdrMetadataEXT != nullptr) {
                device.vk.SetHdrMetadataEXT(handle, 1, &swapchains[i], &metadata[i]);
            }
        }
        return VK_SUCCESS;
    });
}

VKAPI_ATTR VkResult VKAPI_CALL get_group_capabilities(VkDevice handle, VkDeviceGroupPresentCapabilitiesKHR* out) {
    const Device& device = Device::of(handle);
    if (device.vk.GetDeviceGroupPresentCapabilitiesKHR != nullptr) {
        return device.vk.GetDeviceGroupPresentCapabilitiesKHR(handle, out);
    }
    *out = {.sType = out->sType,
            .pNext = out->pNext,
            .presentMask = {1},
            .modes = VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR};
    return VK_SUCCESS;
}

VKAPI_ATTR VkResult VKAPI_CALL get_group_modes(VkDevice handle, VkSurfaceKHR surface,
                                               VkDeviceGroupPresentModeFlagsKHR* out) {
    const Device& device = Device::of(handle);
    if (device.instance.surfaces.find(surface) == nullptr &&
        device.vk.GetDeviceGroupSurfacePresentModesKHR != nullptr) {
        return device.vk.GetDeviceGroupSurfacePresentModesKHR(handle, surface, out);
    }
    *out = VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR;
    return VK_SUCCESS;
}

}  // namespace

Hooks swapchain_hooks() {
    constexpr std::string_view swapchain = VK_KHR_SWAPCHAIN_EXTENSION_NAME;
    static const std::array hooks{
        DISPD_HOOK(vkCreateSwapchainKHR, create_swapchain, swapchain),
        DISPD_HOOK(vkDestroySwapchainKHR, destroy_swapchain, swapchain),
        DISPD_HOOK(vkGetSwapchainImagesKHR, get_images, swapchain),
        DISPD_HOOK(vkAcquireNextImageKHR, acquire_image, swapchain),
        DISPD_HOOK(vkAcquireNextImage2KHR, acquire_image2, swapchain),
        DISPD_HOOK(vkGetDeviceGroupPresentCapabilitiesKHR, get_group_capabilities, swapchain),
        DISPD_HOOK(vkGetDeviceGroupSurfacePresentModesKHR, get_group_modes, swapchain),
        DISPD_HOOK(vkCreateSharedSwapchainsKHR, create_shared_swapchains, VK_KHR_DISPLAY_SWAPCHAIN_EXTENSION_NAME),
        DISPD_HOOK(vkReleaseSwapchainImagesEXT, release_images, VK_EXT_SWAPCHAIN_MAINTENANCE_1_EXTENSION_NAME),
        DISPD_HOOK(vkReleaseSwapchainImagesKHR, release_images, VK_KHR_SWAPCHAIN_MAINTENANCE_1_EXTENSION_NAME),
        DISPD_HOOK(vkGetSwapchainStatusKHR, get_status, VK_KHR_SHARED_PRESENTABLE_IMAGE_EXTENSION_NAME),
        DISPD_HOOK(vkGetSwapchainCounterEXT, get_counter, VK_EXT_DISPLAY_CONTROL_EXTENSION_NAME),
        DISPD_HOOK(vkSetHdrMetadataEXT, set_hdr_metadata, VK_EXT_HDR_METADATA_EXTENSION_NAME),
    };
    return hooks;
}

}  // namespace dispd::layer
