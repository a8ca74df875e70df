#include "layer/objects/queue.hpp"

#include <algorithm>

namespace dispd::layer {

VkResult Queue::submit(const Submission& submission) {
    flush();
    return send(submission);
}

void Queue::defer(Submission& submission) {
    const std::lock_guard lock(mutex_);
    deferred_.push_back(&submission);
    submission.deferred = true;
}

void Queue::flush(const Submission* last) {
    std::unique_lock lock(mutex_);
    while (last != nullptr ? last->deferred : !deferred_.empty()) {
        if (sending_) {
            changed_.wait(lock);
            continue;
        }
        Submission& next = *deferred_.front();
        sending_ = true;
        lock.unlock();
        const VkResult result = send(next);
        lock.lock();
        sending_ = false;
        deferred_.erase(deferred_.begin());
        next.result = result;
        next.deferred = false;
        changed_.notify_all();
    }
}

VkResult Queue::send(const Submission& submission) const {
    const VkSubmitInfo info{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                            .waitSemaphoreCount = static_cast<std::uint32_t>(submission.waits.size()),
                            .pWaitSemaphores = submission.waits.data(),
                            .pWaitDstStageMask = submission.stages.data(),
                            .commandBufferCount = submission.commands != VK_NULL_HANDLE ? 1U : 0U,
                            .pCommandBuffers = &submission.commands,
                            .signalSemaphoreCount = static_cast<std::uint32_t>(submission.signals.size()),
                            .pSignalSemaphores = submission.signals.data()};
    return vk_.QueueSubmit(handle, 1, &info, submission.fence);
}

void Queue::frame_started() {
    const std::lock_guard lock(mutex_);
    ++frames_;
}

void Queue::frame_handed_over() {
    const std::lock_guard lock(mutex_);
    if (--frames_ == 0) changed_.notify_all();
}

void Queue::wait_for_frames() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return frames_ == 0; });
}

}  // namespace dispd::layer
