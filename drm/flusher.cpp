#include "drm/flusher.hpp"

#include <xf86drmMode.h>

#include <cerrno>

namespace dispd::drm {

bool flush_now(const std::shared_ptr<CardFile>& file, KmsBuffer& buffer) {
    buffer.upload();
    return drmModeDirtyFB(file->fd(), buffer.framebuffer_in(file), nullptr, 0) != -ENOSYS;
}

Flusher::Flusher(EventLoop& loop, std::shared_ptr<CardFile> file)
    : file_(std::move(file)),
      lane_(
          loop, "dispd-flush", Lane::Priority::ordinary,
          [this] {
              driver_listens_ = flush_now(file_, *flushing_);
              return true;
          },
          [this] { start_next(); }) {}

void Flusher::flush(std::shared_ptr<KmsBuffer> buffer) {
    next_ = std::move(buffer);
    if (!lane_.busy()) start_next();
}

void Flusher::start_next() {
    flushing_ = std::exchange(next_, nullptr);
    if (flushing_ && !driver_listens_ && !flushing_->is_shadowed()) flushing_.reset();
    if (flushing_) lane_.start();
}

}  // namespace dispd::drm
