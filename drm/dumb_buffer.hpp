// A dumb buffer is the kernel's plain linear memory, which every display driver can make and map.
#pragma once

#include <xf86drmMode.h>

#include "base/memory.hpp"
#include "present/swapchain_spec.hpp"

namespace dispd::drm {

/// Maps the memory that `handle` names in the card `fd`. The mapping keeps the card open. Throws Error.
[[nodiscard]] Mapping map_through_card(int fd, std::uint32_t handle, std::size_t bytes);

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

    [[nodiscard]] Mapping map() const { return map_through_card(fd_, handle(), static_cast<std::size_t>(bytes())); }

private:
    int fd_;
    drm_mode_create_dumb created_{};
};

}  // namespace dispd::drm
