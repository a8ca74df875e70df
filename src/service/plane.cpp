#include "service/plane.hpp"

#include <algorithm>

namespace dispd::service {
namespace {

/// A client's times are its own word. Within this much of now, no sum of them can overflow.
constexpr Duration time_horizon = std::chrono::hours(1);

}  // namespace

Chain* Plane::find(SwapchainId swapchain) const {
    const auto found = std::ranges::find(chains_, swapchain, &Chain::id);
    return found == chains_.end() ? nullptr : found->get();
}

void Plane::attach(std::shared_ptr<Chain> chain) {
    std::size_t images = chain->spec().image_count;
    for (const auto& other : chains_) images += other->spec().image_count;
    queue_.reserve(images);
    chains_.push_back(std::move(chain));
}

void Plane::withdraw(const Chain& chain, FrameQueue::Which which) {
    while (const auto frame = queue_.withdraw(chain.id(), which)) give_up(*frame, Outcome::unseen);
}

bool Plane::prune() {
    const auto through = [&](const auto& chain) { return chain->ended() && frames_of(chain->id()) == 0; };
    for (const auto& chain : chains_) {
        // Unmapping large buffers takes milliseconds, which other displays must not wait for.
        if (through(chain)) loop_.offload([buffers = chain->take_buffers()]() mutable { buffers = {}; }, [] {});
    }
    return std::erase_if(chains_, through) > 0;
}

void Plane::present(Chain& chain, FrameRequest request, UniqueFd fence) {
    const Time now = loop_.now();
    if (request.presented > now || request.presented < now - time_horizon || request.presented == Time()) {
        request.presented = now;
    }
    if (request.not_before) request.not_before = std::clamp(*request.not_before, now, now + time_horizon);
    if (request.damage && !contains(chain.spec().buffers.extent, *request.damage)) request.damage.reset();

    Frame frame{chain.id(), request};
    if (chain.accept(request, std::move(fence))) frame.ready = now;
    log_.presented();
    if (chain.failed()) {
        give_up(frame, Outcome::unseen);
        return;
    }
    queue_.push(frame);
    free_replaced();
}

void Plane::mark_ready(SwapchainId swapchain, std::uint32_t image) {
    queue_.mark_ready(swapchain, image, loop_.now());
    free_replaced();
}

FrameRequest Plane::next_request() const {
    FrameRequest request = next()->request;
    if (skipped_ || !shown_ || shown_->swapchain != next()->swapchain) request.damage.reset();
    return request;
}

void Plane::take_next(Time committed) {
    pending_ = queue_.pop_next();
    committed_ = committed;
    skipped_ = false;
}

void Plane::skip_next() {
    give_up(queue_.pop_next(), Outcome::unseen);
    skipped_ = true;
}

void Plane::copied_next(Time started, Vblank vblank) {
    const Frame frame = queue_.pop_next();
    skipped_ = false;
    last_update_ = vblank;
    finish(frame, {.outcome = Outcome::torn, .committed = started, .finished = loop_.now(), .vblank = vblank.counter},
           frame.request.image);
}

void Plane::complete(Outcome outcome, Time time, Vblank vblank, const Buffer* on_screen) {
    std::optional<Shown> before = std::exchange(shown_, committed());
    if (const auto frame = std::exchange(pending_, {})) {
        last_update_ = vblank;
        std::optional<std::uint32_t> freed;
        if (before && before->swapchain == frame->swapchain) freed = std::exchange(before, {})->image;
        finish(*frame, {.outcome = outcome, .committed = committed_, .finished = time, .vblank = vblank.counter},
               freed);
        if (Chain* previous = before ? find(before->swapchain) : nullptr) previous->report({}, before->image);
    }
    // A change of mode can take a plane off the screen without a frame to follow.
    if (Chain* chain = shown_ ? find(shown_->swapchain) : nullptr;
        chain != nullptr && chain->buffers().images[shown_->image].get() != on_screen) {
        chain->report({}, std::exchange(shown_, {})->image);
    }
}

std::optional<Plane::Shown> Plane::committed() const {
    return pending_ ? Shown{pending_->swapchain, pending_->request.image} : shown_;
}

std::uint32_t Plane::frames_of(SwapchainId swapchain) const {
    return queue_.depth(swapchain) + (pending_ && pending_->swapchain == swapchain ? 1 : 0);
}

void Plane::free_replaced() {
    while (const auto frame = queue_.pop_replaced()) give_up(*frame, Outcome::replaced);
}

void Plane::give_up(const Frame& frame, Outcome outcome) {
    finish(frame, {.outcome = outcome, .finished = loop_.now(), .vblank = last_update_.counter}, frame.request.image);
}

void Plane::finish(const Frame& frame, FrameResult result, std::optional<std::uint32_t> freed_image) {
    result.id = frame.request.id;
    result.presented = frame.request.presented;
    result.ready = frame.ready.value_or(result.finished);
    find(frame.swapchain)->report(result, freed_image);
    log_.finished(frame.swapchain, frame.request.mode, result);
}

}  // namespace dispd::service
