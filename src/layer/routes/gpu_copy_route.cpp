// The copy path as GPU work: a transfer where the picture stays as it is, and else a compute shader.
#include "layer/routes/copy_route.hpp"
#include "layer/routes/copy_shader.hpp"
#include "layer/vulkan/formats.hpp"

namespace dispd::layer {
namespace {

class GpuCopyRoute final : public CopyRoute {
public:
    GpuCopyRoute(const Factory& factory, const Plan& plan, Format format)
        : CopyRoute(factory, plan, format), may_import_(plan.may_import), common_(plan.common) {
        // The shader writes whole words.
        const std::uint32_t row = screen_.extent.width * describe(format).bytes_per_pixel;
        if (row % 4 != 0) spec.buffers.pitch = (row + 63) / 64 * 64;
        // The pitch is the card's choice. Those that pad rows do so to at most 256 bytes.
        spec.buffers.min_bytes = with_spare_page(std::uint64_t{(row + 255) / 256} * 256 * screen_.extent.height);
        recipe.usage |= VK_IMAGE_USAGE_TRANSFER_SRC_BIT;
        if (!needs_drawing(plan, format)) return;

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
        if (common_ && images.size() < common_->images.size()) {
            images.push_back(common_->images[images.size()]);
        } else {
            // Common images can outlive this swapchain, and its copy of the allocation callbacks.
            const Factory maker{factory_.device,
                                common_ && common_->callbacks ? &*common_->callbacks : factory_.callbacks};
            auto image = recipe.create(maker);
            auto memory =
                allocate_memory(maker, memory_needs(maker.device, image.get()), 0, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
            add_image(std::move(image), std::move(memory));
            if (common_) common_->images.push_back(images.back());
        }
        targets_.emplace_back(factory_, buffer, is_dma_buf_, may_import_);
        if (shader_) shader_->add(images.back()->handle.get(), targets_.back());
    }

    [[nodiscard]] bool has_commands() const override { return true; }

    void record(VkCommandBuffer commands, std::uint32_t index, std::uint32_t family,
                const Placement& placement) override {
        const DeviceCommands& vk = factory_.device.vk;
        const VkImage image = images[index]->handle.get();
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
        const VkPipelineStageFlags readers = written.dstAccessMask == VK_ACCESS_HOST_READ_BIT
                                                 ? VK_PIPELINE_STAGE_ALL_COMMANDS_BIT | VK_PIPELINE_STAGE_HOST_BIT
                                                 : VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
        vk.CmdPipelineBarrier(commands, stage, readers, 0, 0, nullptr, 1, &written, 1, &after);
    }

    [[nodiscard]] bool finishes_on_cpu() const override {
        return std::ranges::any_of(targets_, &CopyTarget::is_staged);
    }

    void finish(std::uint32_t image, const Placement&) override {
        if (targets_[image].is_staged()) targets_[image].copy_to_scanout();
    }

private:
    bool may_import_;
    std::shared_ptr<CommonImages> common_;
    std::vector<CopyTarget> targets_;
    std::optional<CopyShader> shader_;
};

}  // namespace

std::unique_ptr<Route> gpu_copy_route(const Factory& factory, const Plan& plan, Format format) {
    return std::make_unique<GpuCopyRoute>(factory, plan, format);
}

}  // namespace dispd::layer
