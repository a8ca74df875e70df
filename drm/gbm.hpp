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

    /// Null if GBM is missing or has no driver for the card. `fd` must outlive it.
    [[nodiscard]] static std::unique_ptr<GbmDevice> create(int fd);
    explicit GbmDevice(std::unique_ptr<gbm_device, Destroy> device) : device_(std::move(device)) {}

    /// With one of `modifiers`, or linear if there are none. Throws Error, as do the others.
    [[nodiscard]] Allocation allocate(Extent extent, Format format, std::span<const std::uint64_t> modifiers);
    /// Makes it black, whatever its layout.
    static void clear(const Allocation& allocation);
    /// Has the driver turn a dma-buf into linear rows.
    void read(int dma_buf, const BufferLayout& layout, const Buffer::Reader& reader);

private:
    std::unique_ptr<gbm_device, Destroy> device_;
};

}  // namespace dispd::drm
