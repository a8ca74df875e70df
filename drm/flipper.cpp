#include "drm/flipper.hpp"

#include <xf86drmMode.h>

#include "base/thread.hpp"
#include "drm/pipe_state.hpp"

namespace dispd::drm {

Flipper::Flipper(std::shared_ptr<CardFile> file)
    : file_(std::move(file)), thread_(start_thread("dispd-flip", [this] { run(); })) {
    // From here, since the first flip is due before a new thread would get a CPU to raise itself on.
    take_realtime_priority(thread_.native_handle());
}

Flipper::~Flipper() {
    state_.wait(State::flipping);
    state_ = State::stopping;
    state_.notify_all();
    thread_.join();
}

void Flipper::flip(const Plane& plane, std::uint32_t framebuffer, UniqueFd fence, std::uint64_t event_token) {
    plane_ = &plane;
    framebuffer_ = framebuffer;
    fence_ = std::move(fence);
    event_token_ = event_token;
    state_ = State::flipping;
    state_.notify_all();
}

std::error_code Flipper::take_error() {
    return busy() ? std::error_code() : std::exchange(error_, {});
}

void Flipper::run() {
    for (;;) {
        state_.wait(State::idle);
        if (state_ == State::stopping) return;
        AtomicRequest request(file_->fd());
        add_framebuffer(request, *plane_, framebuffer_, fence_.get());
        error_ = request.commit(DRM_MODE_PAGE_FLIP_EVENT, event_token_);
        fence_.reset();
        state_ = State::idle;
        state_.notify_all();
    }
}

}  // namespace dispd::drm
