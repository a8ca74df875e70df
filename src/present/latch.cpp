#include "present/latch.hpp"

#include <algorithm>

namespace dispd {
namespace {

/// For the part of a commit that the kernel does after the ioctl has returned.
constexpr Duration kernel_allowance = std::chrono::microseconds(300);

// Each of these is the number of frames over which a value sinks by a factor of e.
constexpr int margin_memory = 16;
constexpr int cost_memory = 128;
// The floor's own memory varies. One miss may be an accident, and is forgotten in a few seconds. Each miss makes the
// memory four times as long, and time shortens it again, so misses that have a lasting cause end up some 700 frames
// apart.
constexpr double shortest_floor_memory = 24;
constexpr double longest_floor_memory = 4096;
constexpr int forgiveness = 512;

Duration widest(Duration period) {
    return period * 3 / 4;
}

}  // namespace

Duration Latch::margin(Duration period) const {
    return std::min(margin_, widest(period));
}

void Latch::made(Duration cost, Duration period) {
    peak_cost_ = std::max(std::min(cost, widest(period)), peak_cost_ - peak_cost_ / cost_memory);
    floor_memory_ = std::max(floor_memory_ - floor_memory_ / forgiveness, shortest_floor_memory);
    floor_ -= floor_ / static_cast<int>(floor_memory_);
    const Duration needed = std::max(peak_cost_ + kernel_allowance, floor_);
    margin_ = std::max(needed, margin_ - (margin_ - needed) / margin_memory);
}

void Latch::missed(Duration period) {
    floor_ = std::min(margin(period) * 3 / 2, widest(period));
    floor_memory_ = std::min(4 * std::max(floor_memory_, shortest_floor_memory), longest_floor_memory);
    margin_ = floor_;
}

}  // namespace dispd
