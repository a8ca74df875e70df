// VK_KHR_display and the instance extensions that build on it: displays, modes and planes.
#include <sys/stat.h>
#include <xf86drmMode.h>

#include "layer/commands/hooks.hpp"
#include "layer/objects/instance.hpp"
#include "present/names.hpp"

namespace dispd::layer {
namespace {

Extent upright(Extent extent, const DisplayInfo& display) {
    return transformed(extent, inverse(display.rotation));
}

/// Queries about a display that has gone have no error to return, so they answer with nothing.
std::optional<DisplayInfo> display_if_present(Instance& instance, const DisplayHandle& handle) {
    try {
        return instance.display(handle.name);
    } catch (const Error& error) {
        if (error.code() == ErrorCode::limit) throw;
        return std::nullopt;
    }
}

std::vector<VkDisplayPropertiesKHR> list_displays(VkPhysicalDevice gpu) {
    Instance& instance = Instance::of(gpu);
    std::vector<VkDisplayPropertiesKHR> list;
    for (const DisplayInfo& display : instance.visible_displays()) {
        list.push_back({.display = instance.displays.display(gpu, display.name),
                        .displayName = instance.displays.label(display),
                        .physicalDimensions = to_vulkan(upright(display.monitor.size_mm, display)),
                        .physicalResolution = to_vulkan(upright(display.modes.front().extent, display)),
                        .supportedTransforms = every_transform});
    }
    return list;
}

std::vector<VkDisplayPlanePropertiesKHR> list_planes(VkPhysicalDevice gpu) {
    Instance& instance = Instance::of(gpu);
    const auto displays = instance.visible_displays();
    std::vector<VkDisplayPlanePropertiesKHR> list;
    for (const PlaneAddress& address : number_planes(displays)) {
        list.push_back({instance.displays.display(gpu, displays[address.display].name), address.plane});
    }
    return list;
}

std::vector<VkDisplayModePropertiesKHR> list_modes(VkPhysicalDevice gpu, VkDisplayKHR handle) {
    Instance& instance = Instance::of(gpu);
    const auto& owner = from_handle<DisplayHandle>(handle);
    std::vector<VkDisplayModePropertiesKHR> list;
    if (const auto display = display_if_present(instance, owner)) {
        for (const Mode& mode : display->modes) {
            list.push_back({instance.displays.mode({&owner, mode, false}),
                            {to_vulkan(upright(mode.extent, *display)), mode.refresh.value}});
        }
    }
    return list;
}

VKAPI_ATTR VkResult VKAPI_CALL get_displays(VkPhysicalDevice gpu, std::uint32_t* count, VkDisplayPropertiesKHR* out) {
    return guarded("vkGetPhysicalDeviceDisplayPropertiesKHR", {},
                   [&] { return write_array(list_displays(gpu), count, out); });
}

VKAPI_ATTR VkResult VKAPI_CALL get_displays2(VkPhysicalDevice gpu, std::uint32_t* count, VkDisplayProperties2KHR* out) {
    return guarded("vkGetPhysicalDeviceDisplayProperties2KHR", {}, [&] {
        return write_members(list_displays(gpu), count, out, &VkDisplayProperties2KHR::displayProperties);
    });
}

VKAPI_ATTR VkResult VKAPI_CALL get_planes(VkPhysicalDevice gpu, std::uint32_t* count,
                                          VkDisplayPlanePropertiesKHR* out) {
    return guarded("vkGetPhysicalDeviceDisplayPlanePropertiesKHR", {},
                   [&] { return write_array(list_planes(gpu), count, out); });
}

VKAPI_ATTR VkResult VKAPI_CALL get_planes2(VkPhysicalDevice gpu, std::uint32_t* count,
                                           VkDisplayPlaneProperties2KHR* out) {
    return guarded("vkGetPhysicalDeviceDisplayPlaneProperties2KHR", {}, [&] {
        return write_members(list_planes(gpu), count, out, &VkDisplayPlaneProperties2KHR::displayPlaneProperties);
    });
}

VKAPI_ATTR VkResult VKAPI_CALL get_plane_displays(VkPhysicalDevice gpu, std::uint32_t plane, std::uint32_t* count,
                                                  VkDisplayKHR* out) {
    return guarded("vkGetDisplayPlaneSupportedDisplaysKHR", {}, [&] {
        const auto planes = list_planes(gpu);
        std::vector<VkDisplayKHR> displays;
        if (plane < planes.size()) displays.push_back(planes[plane].currentDisplay);
        return write_array(displays, count, out);
    });
}

VKAPI_ATTR VkResult VKAPI_CALL get_modes(VkPhysicalDevice gpu, VkDisplayKHR display, std::uint32_t* count,
                                         VkDisplayModePropertiesKHR* out) {
    return guarded("vkGetDisplayModePropertiesKHR", {},
                   [&] { return write_array(list_modes(gpu, display), count, out); });
}

VKAPI_ATTR VkResult VKAPI_CALL get_modes2(VkPhysicalDevice gpu, VkDisplayKHR display, std::uint32_t* count,
                                          VkDisplayModeProperties2KHR* out) {
    return guarded("vkGetDisplayModeProperties2KHR", {}, [&] {
        return write_members(list_modes(gpu, display), count, out, &VkDisplayModeProperties2KHR::displayModeProperties);
    });
}

VKAPI_ATTR VkResult VKAPI_CALL create_mode(VkPhysicalDevice gpu, VkDisplayKHR handle,
                                           const VkDisplayModeCreateInfoKHR* info,
                                           const VkAllocationCallbacks* callbacks, VkDisplayModeKHR* out) {
    return guarded("vkCreateDisplayModeKHR", creation_results, [&] {
        Instance& instance = Instance::of(gpu);
        const auto& owner = from_handle<DisplayHandle>(handle);
        const DisplayInfo display = instance.display(owner.name);
        const Extent extent = from_vulkan(info->parameters.visibleRegion);
        const Extent largest = largest_image(display, instance.properties(gpu).limits);
        if (!contains(largest, {0, 0, extent})) {
            fail(ErrorCode::invalid, "{} cannot show a mode of {}. Ask for a size from 1x1 to {}.", display.name,
                 to_string(extent), to_string(largest));
        }
        if (info->parameters.refreshRate == 0 && !instance.overrides.workarounds) {
            fail(ErrorCode::invalid,
                 "the refresh rate is 0. Give one in millihertz, or set DISPD_WORKAROUNDS=1 to let 0 mean any.");
        }
        const Mode mode{transformed(extent, display.rotation), Millihertz{info->parameters.refreshRate}};
        *out = instance.displays.mode({&owner, mode, true}, callbacks);
        return VK_SUCCESS;
    });
}

// Qt asks about every plane with every mode, and dies on an error.
VKAPI_ATTR VkResult VKAPI_CALL get_plane_capabilities(VkPhysicalDevice gpu, VkDisplayModeKHR handle,
                                                      std::uint32_t index, VkDisplayPlaneCapabilitiesKHR* out) {
    return guarded("vkGetDisplayPlaneCapabilitiesKHR", {}, [&] {
        Instance& instance = Instance::of(gpu);
        const auto& mode = from_handle<ModeHandle>(handle);
        *out = {.supportedAlpha = VK_DISPLAY_PLANE_ALPHA_OPAQUE_BIT_KHR};
        const auto display = display_if_present(instance, *mode.display);
        if (!display) return VK_SUCCESS;
        const auto planes = number_planes(instance.visible_displays());
        const Extent image = largest_image(*display, instance.properties(gpu).limits);
        const Extent screen = upright(mode.mode.extent, *display);
        const auto last_pixel = [](Extent extent) {
            return VkOffset2D{static_cast<std::int32_t>(extent.width) - 1,
                              static_cast<std::int32_t>(extent.height) - 1};
        };
        *out = {.supportedAlpha =
                    plane_alpha_modes(*display, index < planes.size() ? planes[index].plane : 0, instance.overrides),
                .maxSrcPosition = last_pixel(image),
                .minSrcExtent = {1, 1},
                .maxSrcExtent = to_vulkan(image),
                .maxDstPosition = last_pixel(screen),
                .minDstExtent = {1, 1},
                .maxDstExtent = to_vulkan(screen)};
        return VK_SUCCESS;
    });
}

VKAPI_ATTR VkResult VKAPI_CALL get_plane_capabilities2(VkPhysicalDevice gpu, const VkDisplayPlaneInfo2KHR* info,
                                                       VkDisplayPlaneCapabilities2KHR* out) {
    return get_plane_capabilities(gpu, info->mode, info->planeIndex, &out->capabilities);
}

bool is_card(int fd, const DisplayInfo& display) {
    struct stat given{};
    struct stat card{};
    return fstat(fd, &given) == 0 && S_ISCHR(given.st_mode) && stat(display.card.c_str(), &card) == 0 &&
           given.st_rdev == card.st_rdev;
}

/// A lease owns only some of its card's connectors. Nothing if the kernel does not say.
std::optional<bool> owns_connector(int fd, std::uint32_t connector) {
    const std::unique_ptr<drmModeRes, void (*)(drmModeRes*)> resources(drmModeGetResources(fd), drmModeFreeResources);
    if (!resources) return {};
    return std::count(resources->connectors, resources->connectors + resources->count_connectors, connector) != 0;
}

VKAPI_ATTR VkResult VKAPI_CALL get_drm_display(VkPhysicalDevice gpu, std::int32_t fd, std::uint32_t connector,
                                               VkDisplayKHR* out) {
    return guarded("vkGetDrmDisplayEXT", {}, [&] {
        Instance& instance = Instance::of(gpu);
        *out = VK_NULL_HANDLE;
        auto displays = instance.session().all_displays();
        std::erase_if(displays, [&](const DisplayInfo& display) { return !is_card(fd, display); });
        if (displays.empty()) {
            fail(ErrorCode::invalid, "descriptor {} is not a card with displays. Open one that `dispctl list` names.",
                 fd);
        }
        const auto found = std::ranges::find(displays, connector, &DisplayInfo::connector_id);
        if (!owns_connector(fd, connector).value_or(found != displays.end())) {
            fail(ErrorCode::invalid,
                 "descriptor {} has no connector {}. Pass one that drmModeGetResources lists for it.", fd, connector);
        }
        // A writeback connector is the card's, yet no display.
        if (found != displays.end()) *out = instance.displays.display(gpu, found->name);
        return VK_SUCCESS;
    });
}

VKAPI_ATTR VkResult VKAPI_CALL acquire_drm_display(VkPhysicalDevice gpu, std::int32_t fd, VkDisplayKHR handle) {
    return guarded("vkAcquireDrmDisplayEXT", creation_results, [&] {
        Instance& instance = Instance::of(gpu);
        const DisplayInfo display = instance.display(from_handle<DisplayHandle>(handle).name);
        if (!is_card(fd, display)) {
            refuse(VK_ERROR_UNKNOWN, "descriptor {} is not the card of {} ({}). Pass one for that card.", fd,
                   display.name, display.card);
        }
        if (!owns_connector(fd, display.connector_id).value_or(true)) {
            fail(ErrorCode::permission, "descriptor {} is a lease without {}. Lease connector {} too.", fd,
                 display.name, display.connector_id);
        }
        instance.session().claim(display.name, fd);
        return VK_SUCCESS;
    });
}

VKAPI_ATTR VkResult VKAPI_CALL release_display(VkPhysicalDevice gpu, VkDisplayKHR display) {
    // The command cannot fail, so a failure only goes to the log.
    guarded("vkReleaseDisplayEXT", {}, [&] {
        Instance::of(gpu).session().release(from_handle<DisplayHandle>(display).name);
        return VK_SUCCESS;
    });
    return VK_SUCCESS;
}

// Drivers offer VK_EXT_acquire_xlib_display, and must not be handed the layer's displays through it. None of those
// is an X server's. The types are Xlib's, which the layer does not include.
VKAPI_ATTR VkResult VKAPI_CALL get_randr_display(VkPhysicalDevice, void*, unsigned long, VkDisplayKHR* out) {
    *out = VK_NULL_HANDLE;
    return VK_SUCCESS;
}

VKAPI_ATTR VkResult VKAPI_CALL acquire_xlib_display(VkPhysicalDevice, void*, VkDisplayKHR) {
    return guarded("vkAcquireXlibDisplayEXT", creation_results, []() -> VkResult {
        fail(ErrorCode::unsupported, "dispd takes no display from an X server. Run the app on a free VT.");
    });
}

}  // namespace

Hooks display_hooks() {
    static const std::array hooks{
        DISPD_HOOK(vkGetPhysicalDeviceDisplayPropertiesKHR, get_displays),
        DISPD_HOOK(vkGetPhysicalDeviceDisplayProperties2KHR, get_displays2),
        DISPD_HOOK(vkGetPhysicalDeviceDisplayPlanePropertiesKHR, get_planes),
        DISPD_HOOK(vkGetPhysicalDeviceDisplayPlaneProperties2KHR, get_planes2),
        DISPD_HOOK(vkGetDisplayPlaneSupportedDisplaysKHR, get_plane_displays),
        DISPD_HOOK(vkGetDisplayModePropertiesKHR, get_modes),
        DISPD_HOOK(vkGetDisplayModeProperties2KHR, get_modes2),
        DISPD_HOOK(vkCreateDisplayModeKHR, create_mode),
        DISPD_HOOK(vkGetDisplayPlaneCapabilitiesKHR, get_plane_capabilities),
        DISPD_HOOK(vkGetDisplayPlaneCapabilities2KHR, get_plane_capabilities2),
        DISPD_HOOK(vkGetDrmDisplayEXT, get_drm_display),
        DISPD_HOOK(vkAcquireDrmDisplayEXT, acquire_drm_display),
        DISPD_HOOK(vkReleaseDisplayEXT, release_display),
        Hook{"vkGetRandROutputDisplayEXT", reinterpret_cast<PFN_vkVoidFunction>(get_randr_display)},
        Hook{"vkAcquireXlibDisplayEXT", reinterpret_cast<PFN_vkVoidFunction>(acquire_xlib_display)},
    };
    return hooks;
}

}  // namespace dispd::layer
