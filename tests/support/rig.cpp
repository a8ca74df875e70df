#include "support/rig.hpp"

#include <cstring>
#include <filesystem>

#include "present/modes.hpp"

namespace dispd::test {

DisplayInfo display_without_async_flip() {
    DisplayInfo display = virtual_display(1, small_mode);
    display.tearing = Tearing::copy;
    return display;
}

DisplayInfo display_without_vblank() {
    DisplayInfo display = virtual_display(1, small_mode);
    display.vblank_source = VblankSource::timer;
    return display;
}

DisplayInfo unplugged(DisplayInfo display) {
    display.connected = false;
    display.modes.clear();
    display.monitor = {};
    display.hdr10 = false;
    return display;
}

SwapchainSpec spec_for(const DisplayInfo& display, PresentMode mode, std::uint32_t images) {
    const Mode screen = display.modes.empty() ? small_mode : display.modes.front();
    return {.display = display.name,
            .mode = screen,
            .buffers = {screen.extent},
            .image_count = images,
            .placement = place(screen.extent, Transform::identity, screen.extent),
            .present_modes = {mode}};
}

std::size_t open_descriptors() {
    return static_cast<std::size_t>(std::distance(std::filesystem::directory_iterator("/proc/self/fd"), {}));
}

Rig::Rig(const std::vector<DisplayInfo>& displays, service::Options options)
    : backend(loop, displays), service(loop, backend, std::move(options)) {}

void Rig::vblank(unsigned count) {
    for (loop.poll(); count > 0; --count) loop.advance(output().until_vblank() + Duration(1));
}

std::uint32_t Rig::on_screen(std::size_t display, std::size_t plane) {
    const Scene& scene = output(display).scene();
    std::uint32_t pixel = 0;
    if (scene.active && scene.planes[plane].buffer) std::memcpy(&pixel, scene.planes[plane].buffer->pixels().data(), 4);
    return pixel;
}

}  // namespace dispd::test
