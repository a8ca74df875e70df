#include "present/pacer.hpp"

#include <algorithm>
#include <utility>

namespace dispd {
namespace {

constexpr Duration wake_up_allowance = std::chrono::microseconds(400);
/// A longer one is a pause, such as for loading, which no lead would hide.
constexpr Duration longest_frame = std::chrono::milliseconds(50);
/// An app's first frames are slow for reasons that pass.
constexpr std::uint64_t warm_up_frames = 8;
constexpr std::uint64_t frames_to_forgive = 4096;
/// The estimate sinks gradually, since an app that wakes on a timer's tick can look quick just while it starts early.
constexpr int sinking_frames = 24;

}  // namespace

void Pacer::Longest::add(Duration time) {
    second = std::max(second, std::min(first, time));
    first = std::max(first, time);
}

void Pacer::record(Duration frame_time) {
    frame_time = std::clamp(frame_time, Duration::zero(), longest_frame);
    const bool telling = frames_ >= warm_up_frames && frame_time < longest_frame;
    if (telling && frame_time > needed()) {
        if (last_miss_ && frames_ - *last_miss_ < most_runs * run_length) memory_ = std::min(2 * memory_, most_runs);
        last_miss_ = frames_;
        recall();
    }
    last_ = frame_time;
    if (telling) {
        runs_[frames_ / run_length % most_runs].add(frame_time);
        recent_.add(frame_time);
    }
    const Duration proven = frames_ < warm_up_frames ? frame_time : recent_.second;
    estimate_ = std::max(proven, estimate_ - (estimate_ - proven) / sinking_frames);
    if (++frames_ % run_length != 0) return;
    if (frames_ - last_miss_.value_or(0) > frames_to_forgive) memory_ = least_runs;
    runs_[frames_ / run_length % most_runs] = {};
    recall();
}

void Pacer::recall() {
    recent_ = {};
    for (std::size_t age = 0; age < memory_; ++age) {
        const Longest& run = runs_[(frames_ / run_length + most_runs - age) % most_runs];
        recent_.add(run.first);
        recent_.add(run.second);
    }
}

// The last frame counts in full, as it may be the first of many.
Duration Pacer::needed() const {
    const Duration estimate = std::max(last_, estimate_);
    return estimate + estimate / 8 + wake_up_allowance;
}

std::optional<Duration> Pacer::lead(Duration available) const {
    return frames_ > 0 && needed() < available ? std::optional(needed()) : std::nullopt;
}

}  // namespace dispd
