// The copy path for a CPU driver, whose images are plain rows in plain memory. A loop over them is many times faster
// than the copy shader is on such a driver. A shared image goes this way on any driver, as it must be copied while the
// app's queues are not to hand.
#include "device/picture.hpp"
#include "layer/routes/copy_route.hpp"

namespace dispd::layer {
namespace {

class CpuCopyRoute final : public CopyRoute {
public:
    CpuCopyRoute(const Factory& factory, const Plan& plan)
        : CopyRoute(factory, plan, Format::xrgb8888), source_format_(plan.spec.buffers.format) {
        recipe.tiling = VK_IMAGE_TILING_LINEAR;
    }

    void attach(const client::Image& buffer) override {
        const DriverDevice& device = factory_.device;
        auto image = recipe.create(factory_);
        const VkImageSubresource first{.aspectMask = VK_IMAGE_ASPECT_COLOR_BIT};
        VkSubresourceLayout rows{};
        device.vk.GetImageSubresourceLayout(device.handle, image.get(), &first, &rows);
        auto memory = allocate_memory(factory_, memory_needs(device, image.get()),
                                      VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT,
                                      VK_MEMORY_PROPERTY_HOST_CACHED_BIT);
        void* address = nullptr;
        check(device.vk.MapMemory(device.handle, memory.handle.get(), 0, VK_WHOLE_SIZE, 0, &address), "map memory");
        add_image(std::move(image), std::move(memory));
        const std::span bytes(static_cast<const std::byte*>(address) + rows.offset,
                              static_cast<std::size_t>(rows.size));
        pairs_.push_back(
            {.source = {bytes, recipe.extent, static_cast<std::uint32_t>(rows.rowPitch), source_format_},
             .buffer = &buffer,
             .mapping = Mapping(buffer.fd.get(), static_cast<std::size_t>(buffer.layout.bytes), Access::read_write),
             .drawn = placement_.destination});
    }

    [[nodiscard]] bool has_commands() const override { return !factory_.device.can.is_cpu; }

    void record(VkCommandBuffer commands, std::uint32_t, std::uint32_t, const Placement&) override {
        barrier_to_host(factory_.device, commands);
    }

    [[nodiscard]] bool finishes_on_cpu() const override { return true; }

    void finish(std::uint32_t image, const Placement& placement) override {
        Pair& pair = pairs_[image];
        const MemoryPlane& rows = pair.buffer->layout.planes.front();
        const TargetRows target{pair.mapping.bytes().subspan(rows.offset), screen_.extent, rows.pitch};
        const CpuAccess access(pair.buffer->fd.get(), Access::read_write);
        // Buffers start black, so the bars need drawing only when the picture moves.
        if (std::exchange(pair.drawn, placement.destination) != placement.destination) {
            std::ranges::fill(target.bytes, std::byte{});
        }
        draw(target, pair.source, placement);
    }

private:
    struct Pair {
        SourceRows source;
        const client::Image* buffer;
        Mapping mapping;
        Rect drawn;
    };

    Format source_format_;
    std::vector<Pair> pairs_;
};

}  // namespace

std::unique_ptr<Route> cpu_copy_route(const Factory& factory, const Plan& plan) {
    return std::make_unique<CpuCopyRoute>(factory, plan);
}

}  // namespace dispd::layer
