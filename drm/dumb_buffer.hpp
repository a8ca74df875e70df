// A dumb buffer is the kernel's plain linear memory, which every display driver can make and map.
#pragma once

#include <xf86drmMode.h>

#include "base/memory.hpp"
#include "present/swapchain_spec.hpp"

namespace dispd::drm {

/// Owns the handle. The memory lives on for as long as a framebuffer, dma-buf or mapping refers to it.
class DumbBuffer {
public:
    /// `fd` is the card, and must outlive it. Throws Error.
    DumbBuffer(int fd, const BufferRequest& request);
    DumbBuffer(const DumbBuffer&) = delete;
    DumbBuffer& operator=(const DumbBuffer&) = delete;
    ~DumbBuffer();

    [[nodiscard]] std::uint32_t handle() const { return created_.handle; }
    [[nodiscard]] std::uint32_t pitch() const { return created_.pitch; }
    [[nodiscard]] std::uint64_t bytes() const { return created_.size; }

    /// This mapping keeps the card open. Throws Error.
    [[nodiscard]] Mapping map() const;

private:
    int fd_;
    drm_mode_create_dumb created_{};
};

}  // namespace dispd::drm
