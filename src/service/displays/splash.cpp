#include "service/displays/splash.hpp"

#include "base/error.hpp"
#include "base/memory.hpp"

namespace dispd::service {

std::shared_ptr<Buffer> render_splash(const Splash& splash, const Picture& picture, Allocator& allocator) {
    const Extent screen = splash.mode.extent;
    std::shared_ptr<Buffer> buffer = allocator.allocate({.extent = screen});
    if (buffer->pixels().empty()) fail(ErrorCode::unsupported, "the card has no buffer that the CPU can draw in.");
    const CpuAccess access(buffer->fd(), Access::read_write);
    draw({buffer->pixels(), screen, buffer->layout().planes.front().pitch}, picture.rows(),
         place(picture.extent, splash.rotation, screen));
    return buffer;
}

}  // namespace dispd::service
