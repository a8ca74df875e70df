// VK_KHR_surface and the queries that extend it. A surface that is not the layer's goes to the driver.
#include "layer/commands/hooks.hpp"
#include "layer/objects/instance.hpp"
#include "layer/objects/timing_queue.hpp"
#include "present/capabilities.hpp"

namespace dispd::layer {
namespace {

/// Answers with `ours(state)` for a display surface, and with `theirs(commands)` for any other.
template <typename Ours, typename Theirs>
VkResult query_surface(const char* command, VkPhysicalDevice gpu, VkSurfaceKHR handle, Ours ours, Theirs theirs) {
    return guarded(command, surface_results, [&] {
        Instance& instance = Instance::of(gpu);
        const Surface* surface = instance.surfaces.find(handle);
        return surface != nullptr ? ours(SurfaceState(instance, gpu, *surface)) : theirs(instance.vk);
    });
}

template <typename... Info>
VkResult add_surface(Instance& instance, const VkAllocationCallbacks* callbacks, VkSurfaceKHR* out,
                     const Info&... info) {
    auto surface =
        instance.allocator.child(callbacks).make<Surface>(VK_SYSTEM_ALLOCATION_SCOPE_OBJECT, instance, info...);
    const auto created = to_handle<VkSurfaceKHR>(surface.get());
    instance.surfaces.add(created, std::move(surface));
    *out = created;
    return VK_SUCCESS;
}

VKAPI_ATTR VkResult VKAPI_CALL create_surface(VkInstance handle, const VkDisplaySurfaceCreateInfoKHR* info,
                                              const VkAllocationCallbacks* callbacks, VkSurfaceKHR* out) {
    return guarded("vkCreateDisplayPlaneSurfaceKHR", creation_results,
                   [&] { return add_surface(Instance::of(handle), callbacks, out, *info); });
}

VKAPI_ATTR VkResult VKAPI_CALL create_headless_surface(VkInstance handle, const VkHeadlessSurfaceCreateInfoEXT* info,
                                                       const VkAllocationCallbacks* callbacks, VkSurfaceKHR* out) {
    Instance& instance = Instance::of(handle);
    if (!instance.overrides.adopt_headless) return instance.vk.CreateHeadlessSurfaceEXT(handle, info, callbacks, out);
    return guarded("vkCreateHeadlessSurfaceEXT", creation_results,
                   [&] { return add_surface(instance, callbacks, out); });
}

VKAPI_ATTR void VKAPI_CALL destroy_surface(VkInstance handle, VkSurfaceKHR surface,
                                           const VkAllocationCallbacks* callbacks) {
    Instance& instance = Instance::of(handle);
    if (surface == VK_NULL_HANDLE || instance.surfaces.take(surface)) return;
    instance.vk.DestroySurfaceKHR(handle, surface, callbacks);
}

VKAPI_ATTR VkResult VKAPI_CALL get_support(VkPhysicalDevice gpu, std::uint32_t family, VkSurfaceKHR surface,
                                           VkBool32* out) {
    return query_surface(
        "vkGetPhysicalDeviceSurfaceSupportKHR", gpu, surface,
        [&](const SurfaceState&) {
            const auto families = Instance::of(gpu).presenting_families(gpu);
            *out = family < families.size() && families[family] ? VK_TRUE : VK_FALSE;
            return VK_SUCCESS;
        },
        [&](const InstanceCommands& vk) { return vk.GetPhysicalDeviceSurfaceSupportKHR(gpu, family, surface, out); });
}

VKAPI_ATTR VkResult VKAPI_CALL get_capabilities(VkPhysicalDevice gpu, VkSurfaceKHR surface,
                                                VkSurfaceCapabilitiesKHR* out) {
    return query_surface(
        "vkGetPhysicalDeviceSurfaceCapabilitiesKHR", gpu, surface,
        [&](const SurfaceState& state) {
            *out = state.capabilities();
            return VK_SUCCESS;
        },
        [&](const InstanceCommands& vk) { return vk.GetPhysicalDeviceSurfaceCapabilitiesKHR(gpu, surface, out); });
}

VKAPI_ATTR VkResult VKAPI_CALL get_capabilities_with_counters(VkPhysicalDevice gpu, VkSurfaceKHR surface,
                                                              VkSurfaceCapabilities2EXT* out) {
    VkSurfaceCapabilitiesKHR basic{};
    if (const VkResult result = get_capabilities(gpu, surface, &basic); result != VK_SUCCESS) return result;
    const bool on_display = Instance::of(gpu).surfaces.find(surface) != nullptr;
    *out = {.sType = out->sType,
            .pNext = out->pNext,
            .minImageCount = basic.minImageCount,
            .maxImageCount = basic.maxImageCount,
            .currentExtent = basic.currentExtent,
            .minImageExtent = basic.minImageExtent,
            .maxImageExtent = basic.maxImageExtent,
            .maxImageArrayLayers = basic.maxImageArrayLayers,
            .supportedTransforms = basic.supportedTransforms,
            .currentTransform = basic.currentTransform,
            .supportedCompositeAlpha = basic.supportedCompositeAlpha,
            .supportedUsageFlags = basic.supportedUsageFlags,
            .supportedSurfaceCounters = on_display ? VkSurfaceCounterFlagsEXT{VK_SURFACE_COUNTER_VBLANK_BIT_EXT} : 0};
    return VK_SUCCESS;
}

/// Fills in what the extensions for ids, waits, timing and shared images ask. With no `state`, the answer is no.
void describe_presentation(VkSurfaceCapabilities2KHR& out, const SurfaceState* state) {
    const VkBool32 ours = state != nullptr ? VK_TRUE : VK_FALSE;
    if (auto* id = find_output<VkSurfaceCapabilitiesPresentId2KHR>(
            out.pNext, VK_STRUCTURE_TYPE_SURFACE_CAPABILITIES_PRESENT_ID_2_KHR)) {
        id->presentId2Supported = ours;
    }
    if (auto* wait = find_output<VkSurfaceCapabilitiesPresentWait2KHR>(
            out.pNext, VK_STRUCTURE_TYPE_SURFACE_CAPABILITIES_PRESENT_WAIT_2_KHR)) {
        wait->presentWait2Supported = ours;
    }
    if (auto* timing = find_output<VkPresentTimingSurfaceCapabilitiesEXT>(
            out.pNext, VK_STRUCTURE_TYPE_PRESENT_TIMING_SURFACE_CAPABILITIES_EXT)) {
        timing->presentTimingSupported = timing->presentAtAbsoluteTimeSupported = ours;
        timing->presentAtRelativeTimeSupported = state != nullptr && !state->display.old_service ? VK_TRUE : VK_FALSE;
        timing->presentStageQueries = state != nullptr ? known_stages : 0;
    }
    if (auto* shared = find_output<VkSharedPresentSurfaceCapabilitiesKHR>(
            out.pNext, VK_STRUCTURE_TYPE_SHARED_PRESENT_SURFACE_CAPABILITIES_KHR)) {
        shared->sharedPresentSupportedUsageFlags = state != nullptr ? state->shared_usage() : 0;
    }
}

/// Fills in the structures of VK_KHR_surface_maintenance1. `modes` are those that a swapchain can switch between.
void describe_maintenance(VkSurfaceCapabilities2KHR& out, const std::vector<VkPresentModeKHR>& modes, bool scales) {
    if (auto* compatible = find_output<VkSurfacePresentModeCompatibilityEXT>(
            out.pNext, VK_STRUCTURE_TYPE_SURFACE_PRESENT_MODE_COMPATIBILITY_EXT)) {
        write_array(modes, &compatible->presentModeCount, compatible->pPresentModes);
    }
    if (auto* scaling = find_output<VkSurfacePresentScalingCapabilitiesEXT>(
            out.pNext, VK_STRUCTURE_TYPE_SURFACE_PRESENT_SCALING_CAPABILITIES_EXT)) {
        constexpr VkPresentScalingFlagsEXT behaviours = VK_PRESENT_SCALING_ONE_TO_ONE_BIT_EXT |
                                                        VK_PRESENT_SCALING_ASPECT_RATIO_STRETCH_BIT_EXT |
                                                        VK_PRESENT_SCALING_STRETCH_BIT_EXT;
        constexpr VkPresentGravityFlagsEXT gravities =
            VK_PRESENT_GRAVITY_MIN_BIT_EXT | VK_PRESENT_GRAVITY_MAX_BIT_EXT | VK_PRESENT_GRAVITY_CENTERED_BIT_EXT;
        scaling->supportedPresentScaling = scales ? behaviours : 0;
        scaling->supportedPresentGravityX = scaling->supportedPresentGravityY = scales ? gravities : 0;
        scaling->minScaledImageExtent = out.surfaceCapabilities.minImageExtent;
        scaling->maxScaledImageExtent = out.surfaceCapabilities.maxImageExtent;
    }
}

VKAPI_ATTR VkResult VKAPI_CALL get_capabilities2(VkPhysicalDevice gpu, const VkPhysicalDeviceSurfaceInfo2KHR* info,
                                                 VkSurfaceCapabilities2KHR* out) {
    const auto* asked = find_input<VkSurfacePresentModeEXT>(info->pNext, VK_STRUCTURE_TYPE_SURFACE_PRESENT_MODE_EXT);
    const auto ours = [&](const SurfaceState& state) {
        out->surfaceCapabilities = state.capabilities();
        const auto offered = state.present_modes();
        const auto mode = asked != nullptr ? from_vulkan(asked->presentMode) : std::nullopt;
        std::vector<VkPresentModeKHR> compatible;
        if (mode && std::ranges::count(offered, *mode) != 0) {
            out->surfaceCapabilities.minImageCount = images_needed(*mode);
            if (is_shared(*mode)) out->surfaceCapabilities.maxImageCount = 1;
            // However short the app's array is, the mode that it asked about must be in it.
            compatible.push_back(asked->presentMode);
            for (const PresentMode other : offered) {
                if (other != mode && is_shared(other) == is_shared(*mode)) compatible.push_back(to_vulkan(other));
            }
        }
        describe_maintenance(*out, compatible, true);
        describe_presentation(*out, &state);
        if (auto* protection = find_output<VkSurfaceProtectedCapabilitiesKHR>(
                out->pNext, VK_STRUCTURE_TYPE_SURFACE_PROTECTED_CAPABILITIES_KHR)) {
            protection->supportsProtected = VK_FALSE;
        }
        return VK_SUCCESS;
    };
    const auto theirs = [&](const InstanceCommands& vk) {
        describe_presentation(*out, nullptr);  // A driver that has one of those extensions answers for itself.
        const VkResult result = vk.GetPhysicalDeviceSurfaceCapabilities2KHR(gpu, info, out);
        // The app may have got the extension from the layer alone, and then the driver leaves its structures unset.
        if (result == VK_SUCCESS && asked != nullptr &&
            !Extensions(driver_extensions(vk, gpu)).provides(VK_EXT_SWAPCHAIN_MAINTENANCE_1_EXTENSION_NAME)) {
            describe_maintenance(*out, {asked->presentMode}, false);
        }
        return result;
    };
    return query_surface("vkGetPhysicalDeviceSurfaceCapabilities2KHR", gpu, info->surface, ours, theirs);
}

VKAPI_ATTR VkResult VKAPI_CALL get_formats(VkPhysicalDevice gpu, VkSurfaceKHR surface, std::uint32_t* count,
                                           VkSurfaceFormatKHR* out) {
    return query_surface(
        "vkGetPhysicalDeviceSurfaceFormatsKHR", gpu, surface,
        [&](const SurfaceState& state) { return write_array(state.formats(), count, out); },
        [&](const InstanceCommands& vk) { return vk.GetPhysicalDeviceSurfaceFormatsKHR(gpu, surface, count, out); });
}

VKAPI_ATTR VkResult VKAPI_CALL get_formats2(VkPhysicalDevice gpu, const VkPhysicalDeviceSurfaceInfo2KHR* info,
                                            std::uint32_t* count, VkSurfaceFormat2KHR* out) {
    return query_surface(
        "vkGetPhysicalDeviceSurfaceFormats2KHR", gpu, info->surface,
        [&](const SurfaceState& state) {
            return write_members(state.formats(), count, out, &VkSurfaceFormat2KHR::surfaceFormat);
        },
        [&](const InstanceCommands& vk) { return vk.GetPhysicalDeviceSurfaceFormats2KHR(gpu, info, count, out); });
}

VKAPI_ATTR VkResult VKAPI_CALL get_present_modes(VkPhysicalDevice gpu, VkSurfaceKHR surface, std::uint32_t* count,
                                                 VkPresentModeKHR* out) {
    return query_surface(
        "vkGetPhysicalDeviceSurfacePresentModesKHR", gpu, surface,
        [&](const SurfaceState& state) {
            return write_array(state.present_modes(), count, out,
                               [](VkPresentModeKHR& element, PresentMode mode) { element = to_vulkan(mode); });
        },
        [&](const InstanceCommands& vk) {
            return vk.GetPhysicalDeviceSurfacePresentModesKHR(gpu, surface, count, out);
        });
}

VKAPI_ATTR VkResult VKAPI_CALL get_present_rectangles(VkPhysicalDevice gpu, VkSurfaceKHR surface, std::uint32_t* count,
                                                      VkRect2D* out) {
    return query_surface(
        "vkGetPhysicalDevicePresentRectanglesKHR", gpu, surface,
        [&](const SurfaceState& state) {
            return write_array(std::array{VkRect2D{{0, 0}, state.capabilities().currentExtent}}, count, out);
        },
        [&](const InstanceCommands& vk) { return vk.GetPhysicalDevicePresentRectanglesKHR(gpu, surface, count, out); });
}

}  // namespace

Hooks surface_hooks() {
    static const std::array hooks{
        DISPD_HOOK(vkCreateDisplayPlaneSurfaceKHR, create_surface),
        DISPD_HOOK(vkCreateHeadlessSurfaceEXT, create_headless_surface),
        DISPD_HOOK(vkDestroySurfaceKHR, destroy_surface),
        DISPD_HOOK(vkGetPhysicalDeviceSurfaceSupportKHR, get_support),
        DISPD_HOOK(vkGetPhysicalDeviceSurfaceCapabilitiesKHR, get_capabilities),
        DISPD_HOOK(vkGetPhysicalDeviceSurfaceCapabilities2KHR, get_capabilities2),
        DISPD_HOOK(vkGetPhysicalDeviceSurfaceCapabilities2EXT, get_capabilities_with_counters),
        DISPD_HOOK(vkGetPhysicalDeviceSurfaceFormatsKHR, get_formats),
        DISPD_HOOK(vkGetPhysicalDeviceSurfaceFormats2KHR, get_formats2),
        DISPD_HOOK(vkGetPhysicalDeviceSurfacePresentModesKHR, get_present_modes),
        DISPD_HOOK(vkGetPhysicalDevicePresentRectanglesKHR, get_present_rectangles),
    };
    return hooks;
}

}  // namespace dispd::layer
