#include "present/frame_queue.hpp"

#include <algorithm>

#include "present/capabilities.hpp"

namespace dispd {
namespace {

bool replaces(const Frame& frame) {
    const PresentMode mode = frame.request.mode;
    return mode == PresentMode::mailbox || mode == PresentMode::immediate || is_shared(mode);
}

}  // namespace

void FrameQueue::push(const Frame& frame) {
    std::erase_if(frames_, [](const Frame& queued) { return queued.repeat; });
    frames_.push_back(frame);
    if (frame.ready) replace_earlier(frames_.end() - 1);
    fix_relative_time();
}

void FrameQueue::mark_ready(SwapchainId swapchain, std::uint32_t image, Time now) {
    const auto frame = std::ranges::find_if(
        frames_, [&](const Frame& queued) { return queued.swapchain == swapchain && queued.request.image == image; });
    if (frame == frames_.end()) return;
    frame->ready = now;
    if (!frame->replaced) replace_earlier(frame);
}

void FrameQueue::overtake(Time vblank) {
    const auto in_the_run = [&](Position frame) {
        return frame != frames_.end() && frame->request.mode == PresentMode::fifo_latest_ready && frame->ready &&
               frame->request.not_before <= vblank && !frame->request.after_previous;
    };
    for (auto frame = std::ranges::find(frames_, false, &Frame::replaced); in_the_run(frame) && in_the_run(frame + 1);
         ++frame) {
        frame->replaced = true;
        pass_damage_on(frame);
    }
}

std::optional<Frame> FrameQueue::pop_replaced() {
    return take(std::ranges::find_if(frames_, [](const Frame& frame) { return frame.replaced && frame.ready; }));
}

const Frame* FrameQueue::next() const {
    const auto frame = std::ranges::find(frames_, false, &Frame::replaced);
    return frame != frames_.end() && frame->ready ? &*frame : nullptr;
}

Frame FrameQueue::pop_next() {
    const Frame frame = take(std::ranges::find(frames_, false, &Frame::replaced)).value();
    previous_ = frame.swapchain;
    previous_appeared_.reset();
    if (frame.request.mode == PresentMode::shared_continuous_refresh && frames_.empty()) {
        const FrameRequest again{
            .image = frame.request.image, .mode = frame.request.mode, .placement = frame.request.placement};
        frames_.push_back({frame.swapchain, again, frame.ready, false, true});
    }
    return frame;
}

void FrameQueue::appeared(Time time) {
    previous_appeared_ = time;
    fix_relative_time();
}

void FrameQueue::fix_relative_time() {
    const auto first = std::ranges::find(frames_, false, &Frame::replaced);
    if (first == frames_.end() || !first->request.after_previous) return;
    if (first->swapchain == previous_) {
        if (!previous_appeared_) return;
        first->request.not_before =
            std::max(first->request.not_before, std::optional(*previous_appeared_ + *first->request.after_previous));
    }
    first->request.after_previous.reset();
}

std::optional<Frame> FrameQueue::withdraw(SwapchainId swapchain, Which which) {
    const auto frame = std::ranges::find_if(frames_, [&](const Frame& queued) {
        const bool waits = !queued.ready || queued.request.not_before || queued.request.after_previous;
        return queued.swapchain == swapchain && (which == Which::all || waits || queued.repeat);
    });
    for (Frame& queued : frames_) {
        // One that drains must not repeat for ever.
        if (queued.swapchain == swapchain && is_shared(queued.request.mode))
            queued.request.mode = PresentMode::shared_demand_refresh;
    }
    if (frame != frames_.end() && !frame->replaced) pass_damage_on(frame);
    return take(frame);
}

std::uint32_t FrameQueue::depth(SwapchainId swapchain) const {
    return static_cast<std::uint32_t>(std::ranges::count(frames_, swapchain, &Frame::swapchain));
}

void FrameQueue::replace_earlier(Position frame) {
    if (!replaces(*frame)) return;
    while (frame != frames_.begin() && replaces(*std::prev(frame))) {
        --frame;
        if (frame->replaced) continue;
        frame->replaced = true;
        pass_damage_on(frame);
    }
}

std::optional<Frame> FrameQueue::take(Position frame) {
    if (frame == frames_.end()) return {};
    const Frame taken = *frame;
    frames_.erase(frame);
    return taken;
}

// Damage is counted from the previous frame, so what a skipped frame changed falls to the next one.
void FrameQueue::pass_damage_on(Position frame) {
    const auto heir = std::ranges::find(frame + 1, frames_.end(), false, &Frame::replaced);
    if (heir == frames_.end() || !heir->request.damage) return;
    if (frame->request.damage && frame->swapchain == heir->swapchain) {
        FrameRequest& to = heir->request;
        const FrameRequest& from = frame->request;
        if (to.clips.empty()) to.clips.add(*to.damage);
        if (from.clips.empty()) to.clips.add(*from.damage);
        for (const Rect clip : from.clips.rects()) to.clips.add(clip);
        to.damage = bounds(*to.damage, *from.damage);
    } else {
        heir->request.damage.reset();
    }
}

}  // namespace dispd
