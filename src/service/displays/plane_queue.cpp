#include "service/displays/plane_queue.hpp"

#include <algorithm>

namespace dispd::service {
namespace {

/// A client's times are its own word. Within this much of now, no sum of them can overflow.
constexpr Duration time_horizon = std::chrono::hours(1);

}  // namespace

Chain* PlaneQueue::find(SwapchainId swapchain) const {
    const auto found = std::ranges::find(chains_, swapchain, &Chain::id);
    return found == chains_.end() ? nullptr : found->get();
}

void PlaneQueue::attach(std::shared_ptr<Chain> chain) {
    make_room(std::max(chain->spec().image_count, 2U));
    chains_.push_back(std::move(chain));
}

void PlaneQueue::make_room(std::size_t more_images) {
    std::size_t frames = more_images;
    for (const auto& chain : chains_) frames += std::max<std::size_t>(chain->buffers().images.size(), 2);
    queue_.reserve(frames);
}

void PlaneQueue::withdraw(const Chain& chain, FrameQueue::Which which) {
    if (returned_ && returned_->swapchain == chain.id() && which == FrameQueue::Which::all) skip_next();
    while (const auto frame = queue_.withdraw(chain.id(), which)) give_up(*frame, Outcome::unseen);
}

bool PlaneQueue::prune() {
    const auto through = [&](const auto& chain) {
        return chain->ended() && frames_of(chain->id()) == 0 && !chain->copier_busy();
    };
    return std::erase_if(chains_, through) > 0;
}

void PlaneQueue::present(Chain& chain, FrameRequest request, UniqueFd fence) {
    const Time now = loop_.now();
    if (request.presented > now || request.presented < now - time_horizon || request.presented == Time()) {
        request.presented = now;
    }
    if (request.not_before) request.not_before = std::clamp(*request.not_before, now, now + time_horizon);
    if (auto& interval = request.after_previous) interval = std::clamp(*interval, Duration(), time_horizon);
    const auto is_inside = [&](Rect rect) { return contains(chain.spec().buffers.extent, rect); };
    if (request.damage && !is_inside(*request.damage)) request.damage.reset();
    if (!std::ranges::all_of(request.clips.rects(), is_inside)) request.clips = {};

    Frame frame{chain.id(), request};
    if (chain.accept(request, std::move(fence))) frame.ready = now;
    stats_.presented();
    if (chain.failed()) {
        give_up(frame, Outcome::unseen);
        return;
    }
    queue_.push(frame);
    free_replaced();
}

void PlaneQueue::mark_ready(SwapchainId swapchain, std::uint32_t image) {
    queue_.mark_ready(swapchain, image, loop_.now());
    free_replaced();
}

FrameRequest PlaneQueue::next_request() const {
    FrameRequest request = next()->request;
    if (skipped_ || !shown_ || shown_->swapchain != next()->swapchain) request.damage.reset();
    return request;
}

bool PlaneQueue::has_frame_for(Time vblank) {
    queue_.overtake(vblank);
    free_replaced();
    return next() != nullptr && next()->request.not_before <= vblank;
}

Frame PlaneQueue::pop_next() {
    return returned_ ? *std::exchange(returned_, {}) : queue_.pop_next();
}

void PlaneQueue::take_next(Time committed) {
    const std::optional<Rect> damage = next_request().damage;
    pending_ = pop_next();
    pending_->request.damage = damage;
    committed_ = committed;
    skipped_ = false;
}

bool PlaneQueue::put_back() {
    if (!pending_) return false;
    returned_ = std::exchange(pending_, {});
    if (next_chain().failed()) skip_next();
    return returned_.has_value();
}

void PlaneQueue::skip_next() {
    give_up(pop_next(), Outcome::unseen);
    skipped_ = true;
}

void PlaneQueue::copy_next(Time started) {
    next_chain().copy_to_front(next_request(), shown_->image);
    copying_ = pop_next();
    committed_ = started;
    skipped_ = false;
}

void PlaneQueue::finish_copy(SwapchainId swapchain, Vblank vblank) {
    if (!copying_ || copying_->swapchain != swapchain) return;
    const Frame frame = *std::exchange(copying_, {});
    queue_.appeared(loop_.now());
    last_update_ = vblank;
    finish(frame,
           {.outcome = Outcome::torn, .committed = committed_, .finished = loop_.now(), .vblank = vblank.counter},
           frame.request.image);
}

void PlaneQueue::complete(Outcome outcome, Time time, Vblank vblank, const Buffer* on_screen) {
    std::optional<Shown> before = pending_ ? std::exchange(shown_, committed()) : shown_;
    if (const auto frame = std::exchange(pending_, {})) {
        queue_.appeared(time);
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

std::optional<PlaneQueue::Shown> PlaneQueue::committed() const {
    const std::optional<Frame>& frame = pending_ ? pending_ : copying_;
    return frame ? Shown{frame->swapchain, frame->request.image} : shown_;
}

std::uint32_t PlaneQueue::frames_of(SwapchainId swapchain) const {
    const auto one = [&](const std::optional<Frame>& frame) {
        return frame && frame->swapchain == swapchain ? 1U : 0U;
    };
    return queue_.depth(swapchain) + one(returned_) + one(pending_) + one(copying_);
}

void PlaneQueue::free_replaced() {
    while (const auto frame = queue_.pop_replaced()) give_up(*frame, Outcome::replaced);
}

void PlaneQueue::give_up(const Frame& frame, Outcome outcome) {
    finish(frame, {.outcome = outcome, .finished = loop_.now(), .vblank = last_update_.counter}, frame.request.image);
}

void PlaneQueue::finish(const Frame& frame, FrameResult result, std::optional<std::uint32_t> freed_image) {
    if (frame.repeat) return;
    result.id = frame.request.id;
    result.presented = frame.request.presented;
    result.ready = frame.ready.value_or(result.finished);
    find(frame.swapchain)->report(result, freed_image);
    stats_.finished(frame.swapchain, frame.request.mode, result);
}

}  // namespace dispd::service
