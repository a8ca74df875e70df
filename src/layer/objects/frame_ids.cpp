#include "layer/objects/frame_ids.hpp"

#include <utility>

namespace dispd::layer {
namespace {

/// As many as the client keeps results for. An app that never asks must not make the log grow.
constexpr std::size_t frames_kept = 256;

template <typename Entry>
void append_bounded(std::deque<Entry>& entries, const Entry& entry) {
    entries.push_back(entry);
    if (entries.size() > frames_kept) entries.pop_front();
}

}  // namespace

void FrameIds::add(std::uint64_t serial, std::uint64_t present_id, const VkPresentTimeGOOGLE* time) {
    if (present_id == 0 && time == nullptr) return;
    const std::lock_guard lock(mutex_);
    if (time != nullptr) append_bounded(timed_, {serial, *time});
    if (present_id == 0) return;
    if (named_.size() == frames_kept) forgotten_id_ = named_.front().present_id;
    append_bounded(named_, {serial, present_id});
    added_.notify_all();
}

std::optional<std::uint64_t> FrameIds::serial_of(std::uint64_t present_id, Duration timeout) {
    std::unique_lock lock(mutex_);
    const auto first = [&] {
        return std::ranges::find_if(named_, [&](const Named& frame) { return frame.present_id >= present_id; });
    };
    if (!added_.wait_for(lock, timeout, [&] { return first() != named_.end(); })) return std::nullopt;
    return present_id <= forgotten_id_ ? 1 : first()->serial;
}

void FrameIds::finished(const std::vector<FrameResult>& results, Duration period) {
    const std::lock_guard lock(mutex_);
    for (const FrameResult& result : results) {
        if (result.outcome != Outcome::shown && result.outcome != Outcome::torn) continue;
        const Time before = std::exchange(last_shown_, result.finished);
        const auto frame = std::ranges::find(timed_, result.id, &Timed::serial);
        if (frame == timed_.end()) continue;
        // A frame that was held back for its time could have had any vblank after it was ready and the last was shown.
        Time earliest = result.finished;
        if (const Time free = std::max(result.ready, before + period / 2);
            frame->time.desiredPresentTime != 0 && result.outcome == Outcome::shown && earliest > free) {
            earliest -= (earliest - free - Duration(1)) / period * period;
        }
        append_bounded(timings_, {.presentID = frame->time.presentID,
                                  .desiredPresentTime = frame->time.desiredPresentTime,
                                  .actualPresentTime = nanoseconds_of(result.finished),
                                  .earliestPresentTime = nanoseconds_of(earliest),
                                  .presentMargin = nanoseconds_of(earliest - result.ready)});
    }
}

VkResult FrameIds::take_timings(std::uint32_t* count, VkPastPresentationTimingGOOGLE* timings) {
    const std::lock_guard lock(mutex_);
    const VkResult result = write_array(timings_, count, timings);
    if (timings != nullptr) timings_.erase(timings_.begin(), timings_.begin() + *count);
    return result;
}

}  // namespace dispd::layer
