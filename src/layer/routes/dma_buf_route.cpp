// The dma-buf path: the app's image is the scan-out buffer, in a layout that both the GPU and the plane know.
#include <map>
#include <mutex>

#include "layer/routes/route.hpp"
#include "layer/vulkan/formats.hpp"
#include "present/capabilities.hpp"
#include "present/format.hpp"

namespace dispd::layer {
namespace {

ImageRecipe with_modifier(const DriverDevice& device, ImageRecipe recipe, std::uint64_t modifier) {
    recipe.tiling = VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT;
    recipe.handle_type = VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT;
    recipe.modifier = modifier;
    // Intel's driver aliases no tiled image but those of its own swapchains, and linear ones would slow every app down.
    if (!recipe.supported(device)) recipe.flags &= ~VkImageCreateFlags{VK_IMAGE_CREATE_ALIAS_BIT};
    return recipe;
}

/// Plain linear tiling, for a driver that knows no modifiers. A CPU driver has no other layout, and lavapipe describes
/// its one modifier so incompletely that validation objects to every view of such an image.
std::optional<ImageRecipe> without_modifier(const DriverDevice& device, ImageRecipe recipe) {
    recipe.tiling = VK_IMAGE_TILING_LINEAR;
    recipe.handle_type = VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT;
    if ((device.can.modifiers && !device.can.is_cpu) || !recipe.supported(device)) return std::nullopt;
    return recipe;
}

std::vector<VkDrmFormatModifierPropertiesEXT> driver_modifiers(const DriverDevice& device, VkFormat format) {
    VkDrmFormatModifierPropertiesListEXT list{.sType = VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_EXT};
    VkFormatProperties2 properties{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, &list};
    device.instance_vk.GetPhysicalDeviceFormatProperties2(device.gpu, format, &properties);
    std::vector<VkDrmFormatModifierPropertiesEXT> modifiers(list.drmFormatModifierCount);
    list.pDrmFormatModifierProperties = modifiers.data();
    device.instance_vk.GetPhysicalDeviceFormatProperties2(device.gpu, format, &properties);
    modifiers.resize(list.drmFormatModifierCount);
    return modifiers;
}

std::vector<VkDrmFormatModifierPropertiesEXT> shared_modifiers(const DriverDevice& device, const PlaneFormat& scanout,
                                                               const ImageRecipe& recipe) {
    auto modifiers = driver_modifiers(device, recipe.format);
    std::erase_if(modifiers, [&](const VkDrmFormatModifierPropertiesEXT& each) {
        return std::ranges::count(scanout.modifiers, each.drmFormatModifier) == 0 ||
               !with_modifier(device, recipe, each.drmFormatModifier).supported(device);
    });
    return modifiers;
}

class DmaBufRoute final : public Route {
public:
    DmaBufRoute(const Factory& factory, const Plan& plan, const std::vector<std::uint64_t>& modifiers)
        : Route(factory, plan) {
        spec.buffers.modifiers = modifiers;
        const auto plain = modifiers.empty() ? without_modifier(factory.device, recipe) : std::nullopt;
        recipe = plain ? *plain : with_modifier(factory.device, recipe, linear_modifier);
        if (modifiers.empty())
            request_own_layout(plain ? VK_IMAGE_ASPECT_COLOR_BIT : VK_IMAGE_ASPECT_MEMORY_PLANE_0_BIT_EXT);
    }

    void attach(const client::Image& buffer) override {
        if (images.empty()) adopt_layout(buffer.layout);
        // One recipe must fit them all: an app creates an alias before it says which image's memory it is for.
        const auto same = [](const MemoryPlane& a, const VkSubresourceLayout& b) {
            return a.offset == b.offset && a.pitch == b.rowPitch;
        };
        if (buffer.layout.modifier != recipe.modifier ||
            !std::ranges::equal(buffer.layout.planes, recipe.memory_planes, same)) {
            fail(ErrorCode::unsupported, "the card and the Vulkan driver lay the buffers out differently.");
        }
        auto image = recipe.create(factory_);
        auto memory = import_for(image.get(), buffer);
        add_image(std::move(image), std::move(memory));
    }

    /// Memory that is dedicated to one image can be bound to no other, so each alias imports the buffer anew.
    [[nodiscard]] VkDeviceMemory memory_for_alias(VkImage alias, std::uint32_t image) override {
        if (factory_.device.can.is_cpu) return Route::memory_for_alias(alias, image);
        Memory memory = import_for(alias, *buffers_[image]);
        const std::lock_guard lock(mutex_);
        return (aliases_[alias] = std::move(memory)).handle.get();
    }

    void forget_alias(VkImage alias) override {
        const std::lock_guard lock(mutex_);
        aliases_.erase(alias);
    }

    /// A CPU driver has neither private compression nor caches of its own.
    [[nodiscard]] bool has_commands() const override { return !factory_.device.can.is_cpu; }

    /// Releasing the image to the display's queue family makes the driver resolve private compression and flush its
    /// caches. It is taken back in the same batch: the display only reads, nothing writes before the next acquire,
    /// and an acquire has no queue on which to take it back.
    void record(VkCommandBuffer commands, std::uint32_t image, std::uint32_t family, const Placement&) override {
        const DriverDevice& device = factory_.device;
        const std::uint32_t ours = recipe.families.empty() ? family : VK_QUEUE_FAMILY_IGNORED;
        const auto run = [&](const VkImageMemoryBarrier& barrier) {
            device.vk.CmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, nullptr, 0, nullptr, 1, &barrier);
        };
        auto barrier =
            image_barrier(images[image]->handle.get(), VK_IMAGE_LAYOUT_PRESENT_SRC_KHR, VK_IMAGE_LAYOUT_GENERAL);
        if (spec.shares_image()) barrier.oldLayout = barrier.newLayout = VK_IMAGE_LAYOUT_SHARED_PRESENT_KHR;
        barrier.srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT;
        barrier.srcQueueFamilyIndex = ours;
        // Without synchronization2, a concurrent image may be released to no family but this one.
        barrier.dstQueueFamilyIndex = recipe.families.empty() ? device.can.display_family : VK_QUEUE_FAMILY_EXTERNAL;
        run(barrier);
        barrier.srcAccessMask = 0;
        std::swap(barrier.oldLayout, barrier.newLayout);
        std::swap(barrier.srcQueueFamilyIndex, barrier.dstQueueFamilyIndex);
        run(barrier);
    }

private:
    [[nodiscard]] Memory import_for(VkImage image, const client::Image& buffer) const {
        // GPU drivers keep an imported image's tiling with its memory, and most insist on this.
        const VkMemoryDedicatedAllocateInfo owner{VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO, nullptr,
                                                  factory_.device.can.is_cpu ? VK_NULL_HANDLE : image};
        return import_dma_buf(factory_, buffer, memory_needs(factory_.device, image), owner);
    }

    void adopt_layout(const BufferLayout& layout) {
        if (recipe.tiling == VK_IMAGE_TILING_LINEAR) {
            recipe.memory_planes.push_back({.rowPitch = spec.buffers.pitch});
            return;
        }
        const auto known = driver_modifiers(factory_.device, recipe.format);
        const auto found =
            std::ranges::find(known, layout.modifier, &VkDrmFormatModifierPropertiesEXT::drmFormatModifier);
        if (found == known.end() || found->drmFormatModifierPlaneCount != layout.planes.size()) {
            fail(ErrorCode::unsupported, "the card and the Vulkan driver disagree about modifier {:#x}.",
                 layout.modifier);
        }
        recipe = with_modifier(factory_.device, recipe, layout.modifier);
        for (const MemoryPlane& plane : layout.planes) {
            recipe.memory_planes.push_back({.offset = plane.offset, .rowPitch = plane.pitch});
        }
    }

    std::mutex mutex_;
    std::map<VkImage, Memory> aliases_;
};

}  // namespace

VkImageUsageFlags usage_that_costs_a_copy(const DriverDevice& device, const DisplayInfo& display, std::uint32_t plane) {
    if (!device.can.modifiers || device.can.is_cpu || !display.dma_buf || is_another_cards(device, display)) return 0;
    VkImageUsageFlags costly = 0;
    for (const FormatPair& pair : std::span(format_pairs).first(2)) {  // Nearly every app takes one of these.
        const PlaneFormat* scanout = find_format(display.planes[plane], pair.scanout);
        if (scanout == nullptr) continue;
        VkFormatFeatureFlags shown = 0;
        for (const auto& each : driver_modifiers(device, pair.plain)) {
            if (std::ranges::count(scanout->modifiers, each.drmFormatModifier) != 0)
                shown |= each.drmFormatModifierTilingFeatures;
        }
        if ((shown & VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT) == 0) continue;  // It is copied whatever its usage.
        VkFormatProperties properties{};
        device.instance_vk.GetPhysicalDeviceFormatProperties(device.gpu, pair.plain, &properties);
        costly |= shader_usage(properties.optimalTilingFeatures) & ~shader_usage(shown);
    }
    return costly;
}

std::vector<std::vector<std::uint64_t>> modifier_choices(const DriverDevice& device, const Plan& plan) {
    constexpr auto unsupported = ErrorCode::unsupported;
    if (!device.can.dma_buf) fail(unsupported, "the Vulkan driver cannot import dma-bufs.");
    if (!plan.display.dma_buf) fail(unsupported, "the display's buffers are not dma-bufs.");
    const std::string_view name = describe(plan.spec.buffers.format).name;
    const PlaneFormat* scanout = find_format(plan.plane(), plan.spec.buffers.format);
    if (scanout == nullptr) fail(unsupported, "the plane cannot show {}.", name);
    // A dumb buffer can have the pitch that such a driver insists on, and spares the service from loading GBM.
    if (without_modifier(device, plan.recipe)) return {std::vector<std::uint64_t>{}};
    if (!device.can.modifiers)
        fail(unsupported, "the Vulkan driver has no modifiers, and no linear image for this usage.");

    std::vector<std::uint64_t> shared;
    std::vector<std::uint64_t> simple;
    for (const auto& each : shared_modifiers(device, *scanout, plan.recipe)) {
        // The display reads a shared image at any time, with no barrier to resolve a compressed one.
        if (plan.spec.shares_image() && each.drmFormatModifier != linear_modifier) continue;
        shared.push_back(each.drmFormatModifier);
        if (each.drmFormatModifierPlaneCount == 1) simple.push_back(each.drmFormatModifier);
    }
    if (shared.empty())
        fail(unsupported, "the plane and the Vulkan driver share no modifier for {} in this usage.", name);

    // GBM takes the best of a set, which the plane may still refuse: when it rotates, or for want of bandwidth.
    std::vector choices(1, shared);
    if (!simple.empty() && simple != shared) choices.push_back(simple);
    // One memory plane does not mean uncompressed (AFBC, UBWC, flat CCS), and a refusal does not name GBM's pick.
    const bool linear = std::erase(simple, linear_modifier) != 0;
    if (simple.size() > 1) {
        for (const std::uint64_t modifier : simple) choices.push_back({modifier});
    }
    if (linear && !simple.empty()) choices.push_back({linear_modifier});
    if (linear) choices.emplace_back();
    return choices;
}

std::unique_ptr<Route> dma_buf_route(const Factory& factory, const Plan& plan,
                                     const std::vector<std::uint64_t>& modifiers) {
    return std::make_unique<DmaBufRoute>(factory, plan, modifiers);
}

}  // namespace dispd::layer
