// When a display's frames go to the device, and when its paced apps may start their next.
#pragma once

#include "loop/chores.hpp"
#include "present/display_life.hpp"
#include "present/schedule.hpp"
#include "service/displays/counter.hpp"
#include "service/displays/stage.hpp"

namespace dispd::service {

/// A flip that was issued in time for a vblank, so that landing after that is a miss.
struct Aim {
    Vblank target;
    Time due;
    Time issued;
};

class Scheduler {
public:
    Scheduler(EventLoop& loop, const DisplayInfo& info, const DisplayLife& life, const Stage& stage, Counter& counter)
        : loop_(loop), info_(info), life_(life), stage_(stage), counter_(counter), latch_time_(loop) {}

    /// The earliest flip at a vblank that a ready frame calls for.
    [[nodiscard]] const std::optional<FlipPlan>& plan() const { return plan_; }
    /// Brings plan() up to date. Returns when the primary plane is to tear instead, if it is.
    [[nodiscard]] std::optional<Time> make_plan(Time now, bool can_tear);
    /// The primary plane's frame cannot tear after all.
    void plan_without_tearing(Time now) { consider(stage_.planes()[0], now, false); }
    void drop_plan() { plan_.reset(); }
    /// Whether the vblank is so near that any wait for a CPU would miss it.
    [[nodiscard]] bool is_urgent(const FlipPlan& plan, Time now) const;

    /// When to decide that the primary plane will have no frame for a vblank: now, if its latch is just ahead.
    [[nodiscard]] Time last_call(Time now) const;

    /// Gives paced apps their go-ahead if it is due, and returns when the next will be.
    [[nodiscard]] Time pace();

    /// Keeps the loop's chores away from the next latch.
    void reserve_latch();

    void set_deadline(FlipDeadline deadline) { latch_.set_deadline(deadline); }
    /// Learns from a flip that has landed at a vblank. `delay` is the device's own, after the flip was issued.
    void landed(Vblank vblank, const std::optional<Aim>& aim, Duration delay);
    [[nodiscard]] Duration lead() const { return driver_waits() ? latch_.lead() : Duration(); }
    /// The vblank after which a frame that tears at `time` is seen.
    [[nodiscard]] Vblank vblank_of_tear(Time time) const { return counter_.clock().at(time + lead()); }

    void describe(DisplayStatus& status) const;

private:
    [[nodiscard]] bool driver_waits() const;
    [[nodiscard]] Situation situation(const PlaneQueue& plane) const;
    std::optional<Time> consider(const PlaneQueue& plane, Time now, bool can_tear);

    EventLoop& loop_;
    const DisplayInfo& info_;
    const DisplayLife& life_;
    const Stage& stage_;
    Counter& counter_;
    std::optional<FlipPlan> plan_;
    Latch latch_;
    Reservation latch_time_;
    std::uint64_t misses_ = 0;
};

}  // namespace dispd::service
