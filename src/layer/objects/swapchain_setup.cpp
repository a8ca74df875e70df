#include "layer/objects/swapchain_setup.hpp"

#include <cmath>

#include "base/log.hpp"
#include "layer/vulkan/formats.hpp"
#include "present/capabilities.hpp"
#include "present/names.hpp"

namespace dispd::layer {
namespace {

void require_offered(const VkSwapchainCreateInfoKHR& info, const SurfaceState& state) {
    const VkSurfaceCapabilitiesKHR offer = state.capabilities();
    constexpr auto invalid = ErrorCode::invalid;
    if (is_shared(from_vulkan(info.presentMode).value_or(PresentMode::fifo))) {
        if (info.minImageCount != 1)
            fail(invalid, "minImageCount is {}. A shared present mode has 1 image.", info.minImageCount);
    } else if (info.minImageCount < offer.minImageCount || info.minImageCount > offer.maxImageCount) {
        fail(invalid, "minImageCount is {}. Ask for {} to {} images.", info.minImageCount, offer.minImageCount,
             offer.maxImageCount);
    }
    if (!contains(from_vulkan(offer.maxImageExtent), {0, 0, from_vulkan(info.imageExtent)})) {
        fail(invalid, "imageExtent is {}. Pass a size from 1x1 to {}.", to_string(from_vulkan(info.imageExtent)),
             to_string(from_vulkan(offer.maxImageExtent)));
    }
    if (info.imageArrayLayers != 1) fail(invalid, "imageArrayLayers is {}. Pass 1.", info.imageArrayLayers);
    if (info.imageUsage == 0 || (info.imageUsage & ~every_usage) != 0) {
        fail(invalid, "imageUsage is {:#x}. Pass bits of {:#x}.", info.imageUsage, offer.supportedUsageFlags);
    }
    if (const auto alpha = static_cast<std::uint32_t>(info.compositeAlpha);
        !std::has_single_bit(alpha) || (alpha & offer.supportedCompositeAlpha) == 0) {
        fail(invalid, "compositeAlpha is {:#x}. Pass one bit of {:#x}; DISPD_OVERLAYS=1 adds those the plane has.",
             alpha, offer.supportedCompositeAlpha);
    }
    constexpr VkSwapchainCreateFlagsKHR known =
        VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR | VK_SWAPCHAIN_CREATE_DEFERRED_MEMORY_ALLOCATION_BIT_EXT |
        VK_SWAPCHAIN_CREATE_PRESENT_ID_2_BIT_KHR | VK_SWAPCHAIN_CREATE_PRESENT_WAIT_2_BIT_KHR |
        VK_SWAPCHAIN_CREATE_PRESENT_TIMING_BIT_EXT;
    if ((info.flags & ~known) != 0) fail(invalid, "flags is {:#x}. Pass bits of {:#x}.", info.flags, known);
    if (std::ranges::none_of(state.formats(), [&](const VkSurfaceFormatKHR& each) {
            return each.format == info.imageFormat && each.colorSpace == info.imageColorSpace;
        })) {
        fail(invalid, "{} does not offer imageFormat {} with imageColorSpace {}. Pass a pair that the surface lists.",
             state.display.name, static_cast<int>(info.imageFormat), static_cast<int>(info.imageColorSpace));
    }
}

PresentMode offered_present_mode(VkPresentModeKHR wanted, const SurfaceState& state) {
    const std::optional<PresentMode> mode = from_vulkan(wanted);
    std::vector<std::string> names;
    for (const PresentMode each : state.present_modes()) {
        if (each == mode) return each;
        names.emplace_back(name_of(each));
    }
    fail(ErrorCode::invalid, "this plane of {} {}has no present mode {}. Use one of: {}.", state.display.name,
         mode && tears(*mode) ? "cannot tear, so it " : "", mode ? std::string(name_of(*mode)) : std::to_string(wanted),
         joined(names));
}

void read_present_modes(SwapchainSetup& setup, const VkSwapchainCreateInfoKHR& info, const SurfaceState& state,
                        std::optional<PresentMode> forced) {
    Plan& plan = setup.plan;
    if (is_shared(from_vulkan(info.presentMode).value_or(PresentMode::fifo))) {
        // Such an app acquires once, so it can neither be paced nor take turns in another mode.
        if (forced)
            log::warning("the app shares its image with the display, so DISPD_PRESENT_MODE has no effect on it.");
        forced.reset();
        plan.spec.pace = Pace::none;
    }
    setup.present_mode = offered_present_mode(forced ? to_vulkan(*forced) : info.presentMode, state);
    setup.mode_is_forced = forced.has_value();
    plan.spec.present_modes = {setup.present_mode};
    plan.spec.image_count = forced ? std::max(info.minImageCount, images_needed(*forced)) : info.minImageCount;
    const auto* more = find_input<VkSwapchainPresentModesCreateInfoEXT>(
        info.pNext, VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_MODES_CREATE_INFO_EXT);
    if (more == nullptr || forced) return;
    for (const VkPresentModeKHR each : std::span(more->pPresentModes, more->presentModeCount)) {
        plan.spec.present_modes.add(offered_present_mode(each, state));
    }
}

Blend blend_for(VkCompositeAlphaFlagBitsKHR composite, const Surface& surface) {
    const bool inherit = composite == VK_COMPOSITE_ALPHA_INHERIT_BIT_KHR;
    if (composite == VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR ||
        (inherit && surface.alpha_mode == VK_DISPLAY_PLANE_ALPHA_PER_PIXEL_PREMULTIPLIED_BIT_KHR)) {
        return Blend::premultiplied;
    }
    if (composite == VK_COMPOSITE_ALPHA_POST_MULTIPLIED_BIT_KHR ||
        (inherit && surface.alpha_mode == VK_DISPLAY_PLANE_ALPHA_PER_PIXEL_BIT_KHR)) {
        return Blend::coverage;
    }
    return Blend::opaque;
}

std::vector<std::uint32_t> sharing_families(const Device& device, const VkSwapchainCreateInfoKHR& info) {
    if (info.imageSharingMode != VK_SHARING_MODE_CONCURRENT) return {};
    std::vector<std::uint32_t> families;
    if (info.pQueueFamilyIndices != nullptr) {
        families.assign(info.pQueueFamilyIndices, info.pQueueFamilyIndices + info.queueFamilyIndexCount);
    }
    std::ranges::sort(families);
    families.erase(std::unique(families.begin(), families.end()), families.end());
    const auto count = device.instance.presenting_families(device.gpu).size();
    if (families.empty() || families.back() >= count) {
        fail(ErrorCode::invalid, "concurrent sharing needs pQueueFamilyIndices. List queue families below {}.", count);
    }
    // Apps list their graphics and present families, which are often the same one.
    if (families.size() == 1) families.clear();
    return families;
}

ImageRecipe recipe_for(const Device& device, const VkSwapchainCreateInfoKHR& info) {
    ImageRecipe recipe{.format = info.imageFormat,
                       .extent = from_vulkan(info.imageExtent),
                       .usage = info.imageUsage,
                       .flags = device.can.external_memory ? VkImageCreateFlags{VK_IMAGE_CREATE_ALIAS_BIT} : 0,
                       .families = sharing_families(device, info)};
    if ((info.flags & VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR) != 0) {
        const auto* list =
            find_input<VkImageFormatListCreateInfo>(info.pNext, VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO);
        if (list == nullptr || list->viewFormatCount == 0) {
            fail(ErrorCode::invalid, "a mutable format needs its view formats. Chain a VkImageFormatListCreateInfo.");
        }
        recipe.flags |= VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT;
        recipe.view_formats.assign(list->pViewFormats, list->pViewFormats + list->viewFormatCount);
        return recipe;
    }
    // A surface has one set of usages for all its formats, and few drivers can store to an sRGB one. mpv asks for
    // storage wherever it is offered, and no app can use it on such a format.
    VkFormatProperties properties{};
    device.instance.vk.GetPhysicalDeviceFormatProperties(device.gpu, info.imageFormat, &properties);
    if ((properties.optimalTilingFeatures & VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT) == 0) {
        recipe.usage &= ~VkImageUsageFlags{VK_IMAGE_USAGE_STORAGE_BIT};
        if (recipe.usage == 0) recipe.usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
    }
    return recipe;
}

}  // namespace

void require_same_images(const Device& device, const VkSwapchainCreateInfoKHR& first,
                         const VkSwapchainCreateInfoKHR& other) {
    if (is_shared(from_vulkan(other.presentMode).value_or(PresentMode::fifo)))
        fail(ErrorCode::unsupported, "an image in a shared present mode belongs to one display. Use another mode.");
    const auto properties = [&](const VkSwapchainCreateInfoKHR& info) {
        const ImageRecipe recipe = recipe_for(device, info);
        return std::tuple(info.minImageCount, recipe.format, recipe.extent, recipe.usage, recipe.flags, recipe.families,
                          recipe.view_formats);
    };
    if (properties(first) != properties(other)) {
        fail(ErrorCode::invalid,
             "swapchains that share images must agree on their number, format, extent, usage and sharing mode.");
    }
}

SwapchainSetup read_setup(const Device& device, const Surface& surface, const VkSwapchainCreateInfoKHR& info,
                          const std::shared_ptr<CommonImages>& common) {
    const SurfaceState state(device.instance, device.gpu, surface);
    const client::Overrides& overrides = device.instance.overrides;
    require_offered(info, state);
    if (state.mode != surface.mode) {
        log::info("{} has no mode {}, so it runs at {}.", state.display.name, to_string(surface.mode),
                  to_string(state.mode));
    }

    const Transform pre_transform = transform_from(info.preTransform, "preTransform");
    SwapchainSetup setup{.plan = {.display = state.display,
                                  .recipe = recipe_for(device, info),
                                  .forced_path = common ? std::nullopt : overrides.path,
                                  .places_frames = device.enabled.has(VK_KHR_DISPLAY_SWAPCHAIN_EXTENSION_NAME),
                                  .common = common},
                         .framing = {.image = from_vulkan(info.imageExtent),
                                     .pre_transform = pre_transform,
                                     .transform = combine(inverse(pre_transform), state.current_transform()),
                                     .rotation = state.display.rotation,
                                     .screen = state.mode.extent,
                                     .asked = surface.mode.extent}};
    Plan& plan = setup.plan;

    const FormatInfo& format = describe(find_pair(info.imageFormat)->scanout);
    const Blend blend = format.with_alpha != format.opaque ? blend_for(info.compositeAlpha, surface) : Blend::opaque;
    plan.spec = {.display = state.display.name,
                 .plane = surface.plane,
                 .mode = state.mode,
                 .buffers = {.extent = setup.framing.image,
                             .format = blend == Blend::opaque ? format.opaque : format.with_alpha},
                 .placement = setup.framing.whole(find_input<VkSwapchainPresentScalingCreateInfoEXT>(
                     info.pNext, VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_SCALING_CREATE_INFO_EXT)),
                 .rotation_serial = state.display.rotation_serial,
                 .blend = blend,
                 .global_alpha = static_cast<std::uint16_t>(std::lround(surface.global_alpha * 0xffff)),
                 .pace = overrides.pace,
                 .hdr10 = info.imageColorSpace == VK_COLOR_SPACE_HDR10_ST2084_EXT,
                 .vrr = overrides.vrr && state.display.vrr,
                 .follows_monitor = !overrides.display};
    if (overrides.vrr && !state.display.vrr) {
        log::warning("{} cannot vary its refresh rate, so DISPD_VRR has no effect on it.", state.display.name);
    }
    plan.may_import = !device.refusing_displays.has(state.display.name);
    plan.spec.has_fallback =
        plan.may_import && !device.can.is_cpu && overrides.path.value_or(BufferPath::copy) == BufferPath::copy;
    read_present_modes(setup, info, state, overrides.present_mode);
    const auto* counters =
        find_input<VkSwapchainCounterCreateInfoEXT>(info.pNext, VK_STRUCTURE_TYPE_SWAPCHAIN_COUNTER_CREATE_INFO_EXT);
    setup.counts_vblanks = counters != nullptr && (counters->surfaceCounters & VK_SURFACE_COUNTER_VBLANK_BIT_EXT) != 0;
    return setup;
}

}  // namespace dispd::layer
