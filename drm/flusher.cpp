#include "drm/flusher.hpp"

#include <xf86drmMode.h>

#include <cerrno>

#include "base/thread.hpp"

namespace dispd::drm {

Flusher::Flusher(std::shared_ptr<CardFile> file)
    : file_(std::move(file)), thread_(start_thread("dispd-flush", [this] { run(); })) {}

Flusher::~Flusher() {
    flush(stop);
    thread_.join();
}

void Flusher::flush(std::uint32_t framebuffer) {
    request_ = framebuffer;
    request_.notify_one();
}

void Flusher::run() {
    for (;;) {
        request_.wait(nothing);
        const std::uint32_t framebuffer = request_.exchange(nothing);
        // A driver that reads the buffer afresh at each refresh has no such ioctl, and needs none.
        if (framebuffer == stop || drmModeDirtyFB(file_->fd(), framebuffer, nullptr, 0) == -ENOSYS) return;
    }
}

}  // namespace dispd::drm
