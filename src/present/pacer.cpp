#include "present/pacer.hpp"

#include <algorithm>

namespace dispd {
namespace {

constexpr Duration wake_up_allowance = std::chrono::microseconds(400);
/// A pause, such as for loading, says nothing more about later frames than a frame of this length does.
constexpr Duration longest_frame = std::chrono::milliseconds(50);
constexpr int estimate_memory = 24;

}  // namespace

void Pacer::record(Duration frame_time) {
    frame_time = std::clamp(frame_time, Duration::zero(), longest_frame);
    const Duration before = estimate_.value_or(frame_time);
    estimate_ = std::max(frame_time, before - (before - frame_time) / estimate_memory);
}

std::optional<Duration> Pacer::lead(Duration available) const {
    if (!estimate_) return {};
    const Duration lead = *estimate_ + *estimate_ / 8 + wake_up_allowance;
    return lead < available ? std::optional(lead) : std::nullopt;
}

}  // namespace dispd
