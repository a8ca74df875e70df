// The ways from a VkImage to a scan-out buffer, and the choice among them.
#pragma once

#include "client/session.hpp"
#include "layer/routes/memory.hpp"
#include "layer/routes/plan.hpp"

namespace dispd::layer {

/// One buffer path with one choice of buffers. Whatever throws `unsupported` or a Failure rules that choice out.
class Route {
public:
    Route(const Factory& factory, const Plan& plan)
        : spec(plan.spec), recipe(plan.recipe), factory_(factory), is_dma_buf_(plan.display.dma_buf) {}
    Route(const Route&) = delete;
    Route& operator=(const Route&) = delete;
    virtual ~Route() = default;

    /// Makes the app's image for the next of the buffers that the service has allocated for `spec`.
    void add(const client::Image& buffer);

    /// What to bind another image to, so that it is one of the app's. Safe to use from any thread, as is the next.
    [[nodiscard]] virtual VkDeviceMemory memory_for_alias(VkImage /*alias*/, std::uint32_t image) {
        return images[image]->memory.handle.get();
    }
    virtual void forget_alias(VkImage /*alias*/) {}

    /// These bracket the time in which the driver may write to an image's buffer. If it does so with the CPU, the
    /// kernel must be told, or the display may scan out what the caches have not written back yet.
    void begin_writes(std::uint32_t image);
    /// For a shared image that time never ends, so this only tells the kernel of the writes so far.
    void end_writes(std::uint32_t image);
    /// Whether finish() or end_writes() has anything to do.
    [[nodiscard]] bool involves_cpu() const { return finishes_on_cpu() || (is_dma_buf_ && factory_.device.can.is_cpu); }

    /// Whether a present has commands to run after the app's.
    [[nodiscard]] virtual bool has_commands() const { return false; }
    virtual void record(VkCommandBuffer, std::uint32_t /*image*/, std::uint32_t /*family*/, const Placement&) {}
    /// Whether finish() must run between the end of those commands and the present.
    [[nodiscard]] virtual bool finishes_on_cpu() const { return false; }
    virtual void finish(std::uint32_t /*image*/, const Placement&) {}
    /// Turns a request about the app's image into one about the scan-out buffer.
    virtual void translate(FrameRequest& /*frame*/) const {}

    SwapchainSpec spec;
    ImageRecipe recipe;
    std::vector<std::shared_ptr<const AppImage>> images;

protected:
    virtual void attach(const client::Image& buffer) = 0;
    void add_image(Owned<VkImage> image, Memory memory);
    /// Asks for linear buffers laid out as the driver would lay out the image itself. Rasterisers write whole tiles,
    /// so width times depth is not enough.
    void request_own_layout(VkImageAspectFlags aspect);

    Factory factory_;
    const bool is_dma_buf_;
    std::vector<const client::Image*> buffers_;

private:
    void start_cpu_access(std::uint32_t image);

    std::array<std::optional<CpuAccess>, max_images> cpu_writes_;
};

/// The size to ask for a buffer of which a driver uses `bytes`. v3dv reads ahead, and imports none without room for it.
[[nodiscard]] std::uint64_t with_spare_page(std::uint64_t bytes);

/// Whether a discrete GPU would have to draw across the bus to reach this display's buffers.
[[nodiscard]] bool is_another_cards(const DriverDevice& device, const DisplayInfo& display);
/// The usages with which the driver can make an image, but none that this plane can show.
[[nodiscard]] VkImageUsageFlags usage_that_costs_a_copy(const DriverDevice& device, const DisplayInfo& display,
                                                        std::uint32_t plane);

/// The sets of modifiers that plane and driver share, to be tried in turn. An empty one stands for a dumb buffer.
[[nodiscard]] std::vector<std::vector<std::uint64_t>> modifier_choices(const DriverDevice& device, const Plan& plan);
[[nodiscard]] std::unique_ptr<Route> dma_buf_route(const Factory& factory, const Plan& plan,
                                                   const std::vector<std::uint64_t>& modifiers);

[[nodiscard]] std::unique_ptr<Route> host_memory_route(const Factory& factory, const Plan& plan);

/// The scan-out formats to copy into, the most faithful first.
[[nodiscard]] std::vector<Format> copy_formats(const Plan& plan);
[[nodiscard]] std::unique_ptr<Route> copy_route(const Factory& factory, const Plan& plan, Format format);

/// A route that works, with the buffers that it leads to.
struct OpenRoute {
    std::unique_ptr<client::ChainProxy> buffers;
    std::unique_ptr<Route> route;
};

/// Takes the best route that works, or the one that the user forces.
[[nodiscard]] OpenRoute open_route(client::Session& session, const Factory& factory, const Plan& plan);

}  // namespace dispd::layer
