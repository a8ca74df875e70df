#include "service/displays/splash.hpp"

#include "base/error.hpp"
#include "base/memory.hpp"

namespace dispd::service {

std::shared_ptr<Buffer> render_splash(const Splash& splash, const Picture& picture, Allocator& allocator) {
    const Extent screen = splash.mode.extent;
    std::shared_ptr<Buffer> buffer = allocator.allocate({.extent = screen});
    if (buffer->pixels().empty()) fail(ErrorCode::unsupported, "the card has no buffer that the CPU can draw in.");
    Placement placement = place(picture.extent, splash.rotation, screen);
    const Extent own = transformed(picture.extent, splash.rotation);
    const bool is_backdrop = placement.destination.extent == screen && own.width != own.height;
    if (!is_backdrop && contains(screen, {0, 0, own})) {
        placement.destination = {static_cast<std::int32_t>((screen.width - own.width) / 2),
                                 static_cast<std::int32_t>((screen.height - own.height) / 2), own};
    }
    const CpuAccess access(buffer->fd(), Access::read_write);
    draw({buffer->pixels(), screen, buffer->layout().planes.front().pitch}, picture.rows(), placement);
    return buffer;
}

}  // namespace dispd::service
