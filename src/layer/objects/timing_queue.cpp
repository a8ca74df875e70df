#include "layer/objects/timing_queue.hpp"

#include <utility>

namespace dispd::layer {

VkResult TimingQueue::resize(std::uint32_t slots) {
    const std::lock_guard lock(mutex_);
    if (slots < slots_.size()) return VK_NOT_READY;
    size_ = slots;
    return VK_SUCCESS;
}

bool TimingQueue::full() const {
    const std::lock_guard lock(mutex_);
    return slots_.size() >= size_;
}

bool TimingQueue::empty() const {
    const std::lock_guard lock(mutex_);
    return slots_.empty();
}

void TimingQueue::add(std::uint64_t serial, std::uint64_t present_id, const VkPresentTimingInfoEXT& request) {
    const std::lock_guard lock(mutex_);
    slots_.push_back({serial, present_id, request});
}

void TimingQueue::remove(std::uint64_t serial) {
    const std::lock_guard lock(mutex_);
    std::erase_if(slots_, [&](const Slot& slot) { return slot.serial == serial; });
}

void TimingQueue::finished(std::span<const FrameResult> results) {
    const std::lock_guard lock(mutex_);
    for (const FrameResult& result : results) {
        const auto slot = std::ranges::find(slots_, result.id, &Slot::serial);
        if (slot == slots_.end()) continue;
        const bool appeared = result.outcome == Outcome::shown || result.outcome == Outcome::torn;
        const Time dequeued = result.committed != Time() ? result.committed : result.finished;
        slot->times = std::array{result.ready, dequeued, appeared ? result.finished : Time()};
    }
}

void TimingQueue::abandon() {
    const std::lock_guard lock(mutex_);
    for (Slot& slot : slots_) {
        if (!slot.times) slot.times.emplace();
    }
}

void TimingQueue::report(const Slot& slot, VkPastPresentationTimingEXT& out) {
    out.presentId = slot.present_id;
    out.targetTime = slot.request.targetTime;
    out.timeDomainId = slot.request.timeDomainId < time_domains.size() ? slot.request.timeDomainId : 0;
    out.timeDomain = time_domains[static_cast<std::size_t>(out.timeDomainId)];
    out.reportComplete = VK_TRUE;
    const std::uint32_t room = std::exchange(out.presentStageCount, 0);
    for (std::size_t bit = 0; bit < slot.times->size() && out.presentStageCount < room; ++bit) {
        if ((slot.request.presentStageQueries >> bit & 1U) == 0) continue;
        out.pPresentStages[out.presentStageCount++] = {1U << bit, nanoseconds_of((*slot.times)[bit])};
    }
}

VkResult TimingQueue::take(bool in_any_order, VkPastPresentationTimingPropertiesEXT& out) {
    const std::lock_guard lock(mutex_);
    const std::uint32_t room = std::exchange(out.presentationTimingCount, 0);
    for (auto slot = slots_.begin(); slot != slots_.end() && (slot->times || in_any_order);) {
        if (!slot->times || out.pPresentationTimings == nullptr) {
            if (slot++->times) ++out.presentationTimingCount;
        } else if (out.presentationTimingCount == room) {
            return VK_INCOMPLETE;
        } else {
            report(*slot, out.pPresentationTimings[out.presentationTimingCount++]);
            slot = slots_.erase(slot);
        }
    }
    return VK_SUCCESS;
}

}  // namespace dispd::layer
