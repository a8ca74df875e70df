// GBM asks the GPU's own driver for memory, in layouts that the kernel alone could not make.
#pragma once

#include <memory>

#include "device/device.hpp"

struct gbm_bo;
struct gbm_device;

namespace dispd::drm {

/// For the worker alone.
class GbmDevice {
public:
    struct Destroy {
        void operator()(gbm_device* device) const;
        void operator()(gbm_bo* object) const;
    };
    using Object = std::unique_ptr<gbm_bo, Destroy>;

    struct Allocation {
        Object object;
        std::uint32_t handle = 0;  ///< The kernel's name for the memory, for as long as `object` lives.
        BufferLayout layout;       ///< All but the size.
    };

    /// Null if GBM is missing or has no driver for the card. It keeps the card open.
    [[nodiscard]] static std::unique_ptr<GbmDevice> create(int fd);
    GbmDevice(UniqueFd card, std::unique_ptr<gbm_device, Destroy> device)
        : card_(std::move(card)), device_(std::move(device)) {}
    /// Destroys it on a thread that nothing but the process's exit waits for. Zink's teardown takes the Vulkan loader's
    /// lock, and an app holds that while it waits for its own service to end.
    static void dispose(std::unique_ptr<GbmDevice> device) noexcept;

    /// With one of `modifiers`, or linear if there are none. Throws Error, as does read().
    [[nodiscard]] Allocation allocate(Extent extent, Format format, std::span<const std::uint64_t> modifiers);
    /// Makes it black, whatever its layout. False if the driver will not map it.
    [[nodiscard]] static bool clear(const Allocation& allocation);
    /// Has the driver turn a dma-buf into linear rows.
    void read(int dma_buf, const BufferLayout& layout, const Buffer::Reader& reader);

private:
    UniqueFd card_;
    std::unique_ptr<gbm_device, Destroy> device_;
};

}  // namespace dispd::drm
