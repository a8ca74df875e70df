#include "present/latch.hpp"

#include <algorithm>
#include <utility>

namespace dispd {
namespace {

using namespace std::chrono_literals;

constexpr Duration least_allowance = 200us;
constexpr unsigned events_to_judge = 16;
constexpr unsigned probation_frames = 4096;

// Each of these is the number of frames over which a value sinks by a factor of e.
constexpr int margin_memory = 16;
constexpr int accident_memory = 96;
// That of the cost varies. Each miss that a high cost explains makes it four times as long, and time shortens it again.
constexpr double shortest_cost_memory = 64;
constexpr double longest_cost_memory = 8192;
constexpr int forgiveness = 1024;

Duration widest(Duration period) {
    return period * 3 / 4;
}

}  // namespace

void Latch::set_deadline(FlipDeadline deadline) {
    if (std::exchange(deadline_, deadline) == deadline) return;
    proven_allowance_ = passing_allowance_ = {};
    probation_ = 0;
}

void Latch::event_arrived(Duration ahead) {
    events_come_early_ = events_come_early_ || ahead > Duration::zero();
    events_ = std::min(events_ + 1, events_to_judge);
}

// Hardware takes a flip up, and interrupts, when the blanking begins. A driver that can read the scan-out position
// stamps the vblank with the end of the blanking, so its events come early. The others stamp the interrupt itself.
Duration Latch::lead() const {
    const bool stamps_end_of_blanking = events_come_early_ || events_ < events_to_judge;
    return deadline_.before_blanking + (stamps_end_of_blanking ? deadline_.blanking : Duration());
}

Duration Latch::margin(Duration period) const {
    return std::min(lead() + rest_, widest(period));
}

void Latch::made(Duration cost, Duration period) {
    cost_memory_ -= cost_memory_ / forgiveness;
    passing_allowance_ -= passing_allowance_ / accident_memory;
    if (probation_ > 0) --probation_;
    note_cost(cost, period);
}

void Latch::missed(Duration cost, Duration slack, Duration period) {
    if (slack < least_allowance / 2) {
        // A lone stall says little about the next flip. If there is another soon, the whole cost counts.
        if (cost_memory_ <= 2 * shortest_cost_memory) cost = std::min(cost, rest_);
        cost_memory_ = std::min(4 * cost_memory_, longest_cost_memory);
    } else if (slack < period / 2) {  // With more, no latch could have helped.
        passing_allowance_ = std::min(std::min(slack, 2 * rest_) * 5 / 4 + 100us, widest(period));
        // Narrowing the margin again would be a probe, paid for with a frame. That is done once, in case of an
        // accident.
        if (probation_ > 0) proven_allowance_ = std::max(proven_allowance_, passing_allowance_);
        probation_ = probation_frames;
    }
    note_cost(cost, period);
}

void Latch::note_cost(Duration cost, Duration period) {
    cost_memory_ = std::max(cost_memory_, shortest_cost_memory);
    peak_cost_ = std::max(std::min(cost, widest(period)), peak_cost_ - peak_cost_ / static_cast<int>(cost_memory_));
    const Duration needed = peak_cost_ + std::max({least_allowance, proven_allowance_, passing_allowance_});
    rest_ = std::max(needed, rest_ - (rest_ - needed) / margin_memory);
}

}  // namespace dispd
