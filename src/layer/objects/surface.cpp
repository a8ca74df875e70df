#include "layer/objects/surface.hpp"

#include "base/text.hpp"
#include "layer/objects/instance.hpp"
#include "layer/routes/route.hpp"
#include "layer/vulkan/formats.hpp"
#include "present/capabilities.hpp"
#include "present/names.hpp"

namespace dispd::layer {

Surface::Surface(Instance& instance, const VkDisplaySurfaceCreateInfoKHR& info)
    : transform(transform_from(info.transform, "transform")),
      alpha_mode(info.alphaMode),
      extent(from_vulkan(info.imageExtent)) {
    if (info.displayMode == VK_NULL_HANDLE) {
        fail(ErrorCode::invalid, "displayMode is null. Pass a mode of one of the displays that `dispctl list` shows.");
    }
    // The mode decides the display, since RetroArch passes plane 0 for any of them. The planes' order is fixed, so
    // planeStackIndex says nothing; old versions of vkcube leave garbage in it.
    const auto& chosen = from_handle<ModeHandle>(info.displayMode);
    const DisplayInfo target = instance.display(chosen.display->name);
    display = target.name;
    mode = chosen.mode;
    const auto planes = number_planes(instance.visible_displays());
    if (info.planeIndex < planes.size()) {
        plane = planes[info.planeIndex].plane < target.planes.size() ? planes[info.planeIndex].plane : 0;
    } else if (info.planeIndex != 0) {
        fail(ErrorCode::invalid, "there is no plane {}. Pass an index below {}; DISPD_OVERLAYS=1 adds the overlays.",
             info.planeIndex, planes.size());
    }

    const auto alpha = static_cast<std::uint32_t>(alpha_mode);
    if (const auto offered = plane_alpha_modes(target, plane, instance.overrides);
        !std::has_single_bit(alpha) || (alpha & offered) == 0) {
        fail(ErrorCode::invalid,
             "alphaMode is {:#x}. Pass one bit of {:#x}; DISPD_OVERLAYS=1 adds those the plane has.", alpha, offered);
    }
    // SDL passes a globalAlpha of 0 along with OPAQUE.
    if (alpha_mode == VK_DISPLAY_PLANE_ALPHA_GLOBAL_BIT_KHR) global_alpha = info.globalAlpha;
    if (!(global_alpha >= 0 && global_alpha <= 1)) {
        fail(ErrorCode::invalid, "globalAlpha is {}. Pass a value from 0 to 1.", global_alpha);
    }
    const Extent largest = largest_image(target, instance.properties(chosen.display->gpu).limits);
    if (!contains(largest, {0, 0, extent})) {
        fail(ErrorCode::invalid, "imageExtent is {}. Pass a size from 1x1 to {}.", to_string(extent),
             to_string(largest));
    }
    fills_screen = transformed(extent, combine(transform, target.rotation)) == mode.extent &&
                   nearest_mode(target.modes, mode).extent == mode.extent;
}

Surface::Surface(Instance& instance) : adopted(true) {
    const DisplayInfo first = instance.session().displays().at(0);
    display = first.name;
    mode = first.modes.front();
}

SurfaceState::SurfaceState(Instance& instance, VkPhysicalDevice gpu, const Surface& of)
    : surface(of),
      display(instance.display(of.display)),
      mode(nearest_mode(display.modes, of.mode)),
      instance_(instance),
      gpu_(gpu) {
    if (surface.plane >= display.planes.size()) {
        fail(ErrorCode::lost, "{} has no plane left: its card drives all the displays that it can. Turn another off.",
             display.name);
    }
}

VkSurfaceCapabilitiesKHR SurfaceState::capabilities() const {
    const auto alpha = plane_alpha_modes(display, surface.plane, instance_.overrides);
    VkCompositeAlphaFlagsKHR composite = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR | VK_COMPOSITE_ALPHA_INHERIT_BIT_KHR;
    if ((alpha & VK_DISPLAY_PLANE_ALPHA_PER_PIXEL_BIT_KHR) != 0)
        composite |= VK_COMPOSITE_ALPHA_POST_MULTIPLIED_BIT_KHR;
    if ((alpha & VK_DISPLAY_PLANE_ALPHA_PER_PIXEL_PREMULTIPLIED_BIT_KHR) != 0) {
        composite |= VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR;
    }
    const Extent largest = largest_image(display, instance_.properties(gpu_).limits);
    const Extent current =
        surface.fills_screen ? transformed(mode.extent, inverse(current_transform())) : surface.extent;
    const VkExtent2D within_limits{std::min(current.width, largest.width), std::min(current.height, largest.height)};
    constexpr VkExtent2D up_to_the_app{UINT32_MAX, UINT32_MAX};
    return {.minImageCount = min_images,
            .maxImageCount = max_images,
            .currentExtent = surface.adopted ? up_to_the_app : within_limits,
            .minImageExtent = {1, 1},
            .maxImageExtent = to_vulkan(largest),
            .maxImageArrayLayers = 1,
            .supportedTransforms = every_transform,
            .currentTransform = to_vulkan(surface.adopted ? Transform::identity : current_transform()),
            .supportedCompositeAlpha = composite,
            .supportedUsageFlags = usage()};
}

// Some apps, such as mpv, ask for all that is offered.
VkImageUsageFlags SurfaceState::usage() const {
    if (instance_.overrides.path == BufferPath::copy) return every_usage;
    const DriverDevice driver{.instance_vk = instance_.vk, .gpu = gpu_, .can = instance_.abilities(gpu_)};
    return every_usage & ~usage_that_costs_a_copy(driver, display, surface.plane);
}

std::vector<VkSurfaceFormatKHR> SurfaceState::formats() const {
    // The copy pass, which is the last resort, samples the image.
    const auto usable = [&](VkFormat format) {
        constexpr VkFormatFeatureFlags needed =
            VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT | VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT;
        VkFormatProperties properties{};
        if (format != VK_FORMAT_UNDEFINED) instance_.vk.GetPhysicalDeviceFormatProperties(gpu_, format, &properties);
        return (properties.optimalTilingFeatures & needed) == needed;
    };
    const bool hdr10 =
        display.hdr10 && surface.plane == 0 && instance_.enabled.has(VK_EXT_SWAPCHAIN_COLOR_SPACE_EXTENSION_NAME);
    std::vector<VkSurfaceFormatKHR> list;
    std::vector<VkSurfaceFormatKHR> after;
    for (const FormatPair& pair : format_pairs) {
        const bool native = find_format(display.planes[surface.plane], pair.scanout) != nullptr;
        // Many apps know only BGRA8, so that one is offered even where it has to be converted.
        if (!native && pair.scanout != Format::xrgb8888) continue;
        for (const VkFormat format : {pair.plain, pair.srgb}) {
            if (!usable(format)) continue;
            (native ? list : after).push_back({format, VK_COLOR_SPACE_SRGB_NONLINEAR_KHR});
            if (hdr10 && describe(pair.scanout).green.bits == 10)
                after.push_back({format, VK_COLOR_SPACE_HDR10_ST2084_EXT});
        }
    }
    list.insert(list.end(), after.begin(), after.end());
    return list;
}

std::vector<PresentMode> SurfaceState::present_modes() const {
    auto modes = dispd::present_modes(display, surface.plane);
    if (instance_.abilities(gpu_).shared_layout && !display.old_service) {
        for (const PresentMode each : shared_present_modes) modes.push_back(each);
    }
    // MangoHud 0.7 asks with room for six and a count that it has not set. The last mode is an optional one.
    if (modes.size() > 6 && environment("MANGOHUD") == "1") modes.resize(6);
    return modes;
}

// A shared image is linear.
VkImageUsageFlags SurfaceState::shared_usage() const {
    VkFormatProperties properties{};
    instance_.vk.GetPhysicalDeviceFormatProperties(gpu_, format_pairs[0].plain, &properties);
    return every_usage & ~(shader_usage(~0U) & ~shader_usage(properties.linearTilingFeatures));
}

}  // namespace dispd::layer
