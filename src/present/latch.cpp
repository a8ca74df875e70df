#include "present/latch.hpp"

#include <algorithm>

namespace dispd {
namespace {

/// For the part of a commit that the kernel does after the ioctl has returned.
constexpr Duration kernel_allowance = std::chrono::microseconds(300);

// Each of these is the number of frames over which a value sinks by a factor of e.
constexpr int margin_memory = 16;
constexpr int cost_memory = 128;
// A miss lifts the floor by half, so hardware that needs more than the allowance is tried again after 830 frames.
constexpr int floor_memory = 2048;

Duration widest(Duration period) {
    return period * 3 / 4;
}

}  // namespace

Duration Latch::margin(Duration period) const {
    return std::min(margin_, widest(period));
}

void Latch::made(Duration cost, Duration period) {
    peak_cost_ = std::max(std::min(cost, widest(period)), peak_cost_ - peak_cost_ / cost_memory);
    floor_ -= floor_ / floor_memory;
    const Duration needed = std::max(peak_cost_ + kernel_allowance, floor_);
    margin_ = std::max(needed, margin_ - (margin_ - needed) / margin_memory);
}

void Latch::missed(Duration period) {
    floor_ = std::min(margin(period) * 3 / 2, widest(period));
    margin_ = floor_;
}

}  // namespace dispd
