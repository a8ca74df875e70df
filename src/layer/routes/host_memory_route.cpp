// The host-memory path: a CPU driver renders straight into a mapped scan-out buffer.
#include "layer/routes/route.hpp"

namespace dispd::layer {
namespace {

class HostMemoryRoute final : public Route {
public:
    HostMemoryRoute(const Factory& factory, const Plan& plan) : Route(factory, plan) {
        const DriverDevice& device = factory.device;
        if (!device.can.host_memory) fail(ErrorCode::unsupported, "the Vulkan driver cannot import mapped memory.");
        if (!device.can.is_cpu && plan.forced_path != BufferPath::host_memory) {
            fail(ErrorCode::unsupported, "a GPU renders faster into its own memory.");
        }
        recipe.tiling = VK_IMAGE_TILING_LINEAR;
        recipe.handle_type = VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT;
        if (!recipe.supported(device)) {
            fail(ErrorCode::unsupported, "the Vulkan driver cannot put this format and usage in mapped memory.");
        }
        request_own_layout(VK_IMAGE_ASPECT_COLOR_BIT);
    }

    void attach(const client::Image& buffer) override {
        const MemoryPlane& rows = buffer.layout.planes.front();
        if (rows.offset != 0 || rows.pitch != spec.buffers.pitch) {
            fail(ErrorCode::unsupported, "the card and the Vulkan driver lay rows out differently.");
        }
        auto image = recipe.create(factory_);
        auto memory = import_host_memory(factory_, buffer, memory_needs(factory_.device, image.get()));
        add_image(std::move(image), std::move(memory));
    }

    /// A CPU driver's writes are the host's already.
    [[nodiscard]] bool has_commands() const override { return !factory_.device.can.is_cpu; }

    void record(VkCommandBuffer commands, std::uint32_t, std::uint32_t, const Placement&) override {
        barrier_to_host(factory_.device, commands);
    }
};

}  // namespace

std::unique_ptr<Route> host_memory_route(const Factory& factory, const Plan& plan) {
    return std::make_unique<HostMemoryRoute>(factory, plan);
}

}  // namespace dispd::layer
