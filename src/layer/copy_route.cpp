// The copy path: the app renders into an ordinary image, and one pass brings that into a linear buffer of the mode's
// size. It asks nothing of the driver beyond Vulkan 1.0, and nothing of the plane but to show that buffer as it is.
#include "layer/copy_shader.hpp"
#include "layer/formats.hpp"
#include "layer/route.hpp"
#include "present/capabilities.hpp"

namespace dispd::layer {
namespace {

class CopyRoute final : public Route {
public:
    CopyRoute(const Factory& factory, const Plan& plan, Format format)
        : Route(factory, plan),
          screen_{0, 0, plan.layout.screen},
          placement_(plan.spec.placement),
          converts_(format != plan.spec.buffers.format),
          is_dma_buf_(plan.display.dma_buf) {
        spec.buffers = {.extent = screen_.extent, .format = format};
        // The shader writes whole words.
        if (const std::uint32_t row = screen_.extent.width * describe(format).bytes_per_pixel; row % 4 != 0) {
            spec.buffers.pitch = (row + 63) / 64 * 64;
        }
        spec.placement = on_plane(placement_);
        recipe.usage |= VK_IMAGE_USAGE_TRANSFER_SRC_BIT;
        // With VK_KHR_display_swapchain, any frame may come with a placement of its own.
        if (is_plain(placement_) && !factory.device.enabled.has(VK_KHR_DISPLAY_SWAPCHAIN_EXTENSION_NAME)) return;

        // The bits are passed on as they are, so an sRGB image must not be decoded on the way.
        const VkFormat raw = find_pair(recipe.format)->plain;
        recipe.allow_view(raw);
        recipe.usage |= VK_IMAGE_USAGE_SAMPLED_BIT;
        shader_.emplace(factory, raw, format, spec.image_count);
        if (!is_plain(placement_)) shader_->prepare(placement_);
    }

    void attach(const client::Image& buffer) override {
        const MemoryPlane& rows = buffer.layout.planes.front();
        const std::uint32_t unit = std::max(describe(buffer.layout.format).bytes_per_pixel, 4U);
        if (rows.pitch % unit != 0 || rows.offset % unit != 0) {
            fail(ErrorCode::unsupported, "the card's rows do not start on a multiple of {} bytes.", unit);
        }
        auto image = recipe.create(factory_);
        auto memory = allocate_memory(factory_, memory_needs(factory_.device, image.get()), 0,
                                      VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
        add_image(std::move(image), std::move(memory));
        targets_.emplace_back(factory_, buffer, is_dma_buf_);
        if (shader_) shader_->add(images.back().handle.get(), targets_.back());
    }

    [[nodiscard]] bool has_commands() const override { return true; }

    void record(VkCommandBuffer commands, std::uint32_t index, std::uint32_t family,
                const Placement& placement) override {
        const DeviceCommands& vk = factory_.device.vk;
        const VkImage image = images[index].handle.get();
        const CopyTarget& target = targets_[index];
        const bool plain = is_plain(placement);
        const VkImageLayout layout =
            plain ? VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL : VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL;
        const VkPipelineStageFlags stage =
            plain ? VK_PIPELINE_STAGE_TRANSFER_BIT : VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT;

        auto before = image_barrier(image, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR, layout);
        before.srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT;
        before.dstAccessMask = plain ? VK_ACCESS_TRANSFER_READ_BIT : VK_ACCESS_SHADER_READ_BIT;
        vk.CmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, stage, 0, 0, nullptr, 0, nullptr, 1,
                              &before);
        if (plain) {
            const MemoryPlane& rows = target.layout().planes.front();
            const VkBufferImageCopy all{.bufferOffset = rows.offset,
                                        .bufferRowLength = rows.pitch / describe(spec.buffers.format).bytes_per_pixel,
                                        .imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                        .imageExtent = {screen_.extent.width, screen_.extent.height, 1}};
            vk.CmdCopyImageToBuffer(commands, image, layout, target.buffer(), 1, &all);
        } else {
            shader_->record(commands, index, target.layout(), placement);
        }
        const auto after = image_barrier(image, layout, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
        const auto written = target.hand_over(family);
        vk.CmdPipelineBarrier(commands, stage, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT | VK_PIPELINE_STAGE_HOST_BIT, 0, 0,
                              nullptr, 1, &written, 1, &after);
    }

    [[nodiscard]] bool finishes_on_cpu() const override {
        return std::ranges::any_of(targets_, &CopyTarget::is_staged);
    }

    void finish(std::uint32_t image) override {
        if (targets_[image].is_staged()) targets_[image].copy_to_scanout();
    }

    void translate(FrameRequest& frame) const override {
        if (frame.damage && !frame.placement && !scales(placement_) && placement_.source == Rect{0, 0, recipe.extent}) {
            frame.damage = transformed(*frame.damage, recipe.extent, placement_.transform);
            frame.damage->x += placement_.destination.x;
            frame.damage->y += placement_.destination.y;
        } else {
            frame.damage.reset();
        }
        if (frame.placement) frame.placement = on_plane(*frame.placement);
    }

private:
    [[nodiscard]] bool is_plain(const Placement& placement) const {
        return !converts_ && placement == Placement{screen_, Transform::identity, screen_};
    }

    /// Many drivers want the primary plane to cover the screen. An overlay must not hide what is around its picture.
    [[nodiscard]] Placement on_plane(const Placement& placement) const {
        const Rect shown = spec.plane == 0 ? screen_ : placement.destination;
        return {shown, Transform::identity, shown};
    }

    Rect screen_;
    Placement placement_;
    bool converts_;
    bool is_dma_buf_;
    std::vector<CopyTarget> targets_;
    std::optional<CopyShader> shader_;
};

}  // namespace

std::vector<Format> copy_formats(const Plan& plan) {
    const FormatInfo& own = describe(plan.spec.buffers.format);
    std::vector<Format> formats;
    for (const Format layout : {own.opaque, Format::xrgb2101010, Format::xbgr2101010, Format::xrgb8888,
                                Format::xbgr8888, Format::rgb565, Format::bgr565}) {
        const FormatInfo& each = describe(plan.spec.blend == Blend::opaque ? layout : describe(layout).with_alpha);
        if (each.green.bits > std::max<std::uint8_t>(own.green.bits, 8)) continue;
        if (each.alpha.bits < std::min<std::uint8_t>(own.alpha.bits, 8)) continue;
        if (plan.spec.hdr10 && each.green.bits < 10) continue;
        if (find_format(plan.plane(), each.format) != nullptr && std::ranges::count(formats, each.format) == 0) {
            formats.push_back(each.format);
        }
    }
    if (formats.empty()) fail(ErrorCode::unsupported, "the plane has no format that {} converts to.", own.name);
    return formats;
}

std::unique_ptr<Route> copy_route(const Factory& factory, const Plan& plan, Format format) {
    return std::make_unique<CopyRoute>(factory, plan, format);
}

}  // namespace dispd::layer
