// Tells a driver that the buffer on screen has been drawn into, which panels that refresh themselves need to know.
// The ioctl can block until the next vblank, and the worker may be busy for longer, so it has a thread of its own.
#pragma once

#include <atomic>
#include <cstdint>
#include <thread>

#include "drm/card_file.hpp"

namespace dispd::drm {

class Flusher {
public:
    /// Throws if there is no thread to be had.
    explicit Flusher(std::shared_ptr<CardFile> file);
    Flusher(const Flusher&) = delete;
    Flusher& operator=(const Flusher&) = delete;
    ~Flusher();

    /// Neither waits nor allocates. Requests that pile up count as one.
    void flush(std::uint32_t framebuffer);

private:
    static constexpr std::uint32_t nothing = 0;
    static constexpr std::uint32_t stop = ~0U;

    void run();

    std::shared_ptr<CardFile> file_;
    std::atomic<std::uint32_t> request_ = nothing;  ///< Or the id of a framebuffer.
    std::thread thread_;
};

}  // namespace dispd::drm
