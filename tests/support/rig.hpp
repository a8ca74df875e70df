// The service, virtual displays and clients on one thread and the stepped clock, so every run is the same.
#pragma once

#include "service/service.hpp"
#include "virtual/virtual_backend.hpp"

namespace dispd::test {

inline constexpr Mode small_mode{{64, 48}, Millihertz{60000}};

/// A display as vkms is, which tears by copying, and one as virtio is, which has no vblank.
[[nodiscard]] DisplayInfo display_without_async_flip();
[[nodiscard]] DisplayInfo display_without_vblank();
[[nodiscard]] DisplayInfo unplugged(DisplayInfo display);

/// Whole-screen XRGB8888 images in the display's first mode.
[[nodiscard]] SwapchainSpec spec_for(const DisplayInfo& display, PresentMode mode, std::uint32_t images);

[[nodiscard]] std::size_t open_descriptors();

struct Rig {
    explicit Rig(const std::vector<DisplayInfo>& displays = {virtual_display(1, small_mode)},
                 service::Options options = {});

    [[nodiscard]] VirtualOutput& output(std::size_t display = 0) { return backend.output(display); }
    [[nodiscard]] SwapchainSpec spec(PresentMode mode, std::uint32_t images, std::size_t display = 0) {
        return spec_for(output(display).info(), mode, images);
    }
    /// Advances to just after the next vblank of the first display, `count` times.
    void vblank(unsigned count = 1);
    /// The first pixel of what a plane scans out, which is the id of a RawChain's frame. 0 if the plane is off.
    [[nodiscard]] std::uint32_t on_screen(std::size_t display = 0, std::size_t plane = 0);

    EventLoop loop{EventLoop::Clock::stepped};
    VirtualBackend backend;
    service::Service service;
};

}  // namespace dispd::test
