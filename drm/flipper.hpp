// Flips that cannot afford to wait for a CPU.
//
// A non-blocking commit only queues its work. The flip is programmed by a kernel worker of ordinary priority, which can
// wait milliseconds behind a busy renderer, whatever the priority of the caller. A blocking commit does that work in
// the calling thread, so this makes one from a real-time thread. Its event arrives like any other.
//
// The price is that the commit holds its locks until the vblank, and some drivers have locks that all CRTCs share.
#pragma once

#include <atomic>
#include <thread>

#include "drm/card_file.hpp"
#include "drm/plane.hpp"

namespace dispd::drm {

class Flipper {
public:
    /// Throws if there is no thread to be had.
    explicit Flipper(std::shared_ptr<CardFile> file);
    Flipper(const Flipper&) = delete;
    Flipper& operator=(const Flipper&) = delete;
    /// Waits for a flip that is under way.
    ~Flipper();

    /// Neither waits nor allocates. Not while busy().
    void flip(const Plane& plane, std::uint32_t framebuffer, UniqueFd fence, std::uint64_t event_token);
    [[nodiscard]] bool busy() const { return state_ == State::flipping; }
    /// Why the driver refused the last flip, for which no event comes. It is told once.
    [[nodiscard]] std::error_code take_error();

private:
    enum class State { idle, flipping, stopping };

    void run();

    std::shared_ptr<CardFile> file_;
    // These belong to the thread while it is flipping.
    const Plane* plane_ = nullptr;
    std::uint32_t framebuffer_ = 0;
    UniqueFd fence_;
    std::uint64_t event_token_ = 0;
    std::error_code error_;

    std::atomic<State> state_ = State::idle;
    std::thread thread_;
};

}  // namespace dispd::drm
