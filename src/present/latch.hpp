// How long before a vblank a flip must be issued.
//
//          latch                   deadline          the vblank's time
//     ───────┼───────────┬───────────┼───────────────────┼─────▶
//            │   cost    │ allowance │       lead        │
//            └────────────────── margin ─────────────────┘
//
// The lead comes from the mode's timings. The cost is measured: how late the service wakes, and how long the commit
// takes. The allowance is for what cannot be measured, and grows only when a flip misses for no reason that we can see.
#pragma once

#include <dispd/types.hpp>

namespace dispd {

/// When a driver stops taking flips for a vblank.
struct FlipDeadline {
    Duration blanking{};         ///< Of the mode.
    Duration before_blanking{};  ///< The driver's own precaution.
    bool operator==(const FlipDeadline&) const = default;
};

/// Every microsecond of margin is latency, and too little costs a whole refresh.
class Latch {
public:
    /// What misses have taught is forgotten if this differs from the last.
    void set_deadline(FlipDeadline deadline);
    /// A flip's event arrived this long before the time that it names, which may be negative.
    void event_arrived(Duration ahead);

    [[nodiscard]] Duration lead() const;
    [[nodiscard]] Duration margin(Duration period) const;

    /// A flip made its vblank. `cost` runs from when it was due to be issued until the driver had it.
    void made(Duration cost, Duration period);
    /// It did not, though the driver had it `slack` before the deadline, which may be negative.
    void missed(Duration cost, Duration slack, Duration period);

private:
    void note_cost(Duration cost, Duration period);

    FlipDeadline deadline_;
    bool events_come_early_ = false;
    unsigned events_ = 0;

    Duration rest_ =
        std::chrono::milliseconds(2);  ///< The margin without the lead. It rises at once, and sinks slowly.
    Duration peak_cost_{};
    double cost_memory_ = 0;
    Duration proven_allowance_{};
    Duration passing_allowance_{};
    unsigned probation_ = 0;  ///< Frames until the last unexplained miss counts as an accident.
};

}  // namespace dispd
