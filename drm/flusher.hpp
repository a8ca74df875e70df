// Tells a driver that the buffer on screen has been drawn into, which panels that refresh themselves need to know.
// The ioctl can block until the next vblank, so it has a lane.
#pragma once

#include "drm/buffer.hpp"
#include "loop/lane.hpp"

namespace dispd::drm {

/// False if the driver reads the buffer afresh at each refresh, and so has no such ioctl.
[[nodiscard]] bool flush_now(const std::shared_ptr<CardFile>& file, KmsBuffer& buffer);

class Flusher {
public:
    /// Throws if there is no thread to be had.
    Flusher(EventLoop& loop, std::shared_ptr<CardFile> file);

    /// Neither waits nor allocates. Requests that pile up count as one.
    void flush(std::shared_ptr<KmsBuffer> buffer);

private:
    void start_next();

    std::shared_ptr<CardFile> file_;
    std::shared_ptr<KmsBuffer> next_;
    // These two belong to the lane while it is busy.
    std::shared_ptr<KmsBuffer> flushing_;
    bool driver_listens_ = true;
    Lane lane_;
};

}  // namespace dispd::drm
