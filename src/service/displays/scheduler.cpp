#include "service/displays/scheduler.hpp"

#include <algorithm>

namespace dispd::service {

bool Scheduler::driver_waits() const {
    return life_.visible() && info_.vblank_source != VblankSource::timer;
}

Situation Scheduler::situation(const PlaneQueue& plane) const {
    const VblankClock& clock = counter_.clock();
    const Time now = loop_.now();
    const auto in_use = [](const PlaneQueue& each) { return !each.chains().empty(); };
    return {
        .now = now,
        .last_update = plane.last_update(),
        .margin = driver_waits() ? latch_.margin(clock.period()) : Duration(),
        .lead = lead(),
        .driver_waits = driver_waits(),
        .knows_phase = clock.knows_phase(now),
        .vrr = stage_.scene().vrr,
        .shared = std::ranges::count_if(stage_.planes(), in_use) > 1,
    };
}

std::optional<Time> Scheduler::make_plan(Time now, bool can_tear) {
    // A plan that has come due stands, however late the timer is: planning afresh could put it off for ever.
    if (plan_ && plan_->commit <= now) return {};
    plan_.reset();
    stage_.scene().vrr ? counter_.query() : counter_.freshen();
    for (const PlaneQueue& overlay : stage_.planes().subspan(1)) consider(overlay, now, false);
    return consider(stage_.planes()[0], now, can_tear);
}

std::optional<Time> Scheduler::consider(const PlaneQueue& plane, Time now, bool can_tear) {
    if (plane.next() == nullptr) return {};
    Situation current = situation(plane);
    current.now = now;
    current.can_tear = can_tear;
    const FlipPlan plan = plan_frame(plane.next()->request, counter_.clock(), current);
    if (!plan.target) return plan.commit;
    if (!plan_ || plan.commit < plan_->commit) plan_ = plan;
    return {};
}

bool Scheduler::is_urgent(const FlipPlan& plan, Time now) const {
    const Duration period = counter_.clock().period();
    return plan.in_time && plan.target->time - now <= std::max(latch_.margin(period), lead() + period / 4);
}

Time Scheduler::last_call(Time now) const {
    constexpr Duration notice = std::chrono::microseconds(500);
    const Situation current = situation(stage_.planes()[0]);
    const Time latch = next_vblank(counter_.clock(), current, now + current.margin).time - current.margin;
    return std::max(now, latch - notice);
}

Time Scheduler::pace() {
    Time wake = Time::max();
    for (const PlaneQueue& plane : stage_.planes()) {
        for (const auto& chain : plane.chains()) {
            if (!chain->owes_pace()) continue;
            const VblankClock& clock = counter_.clock();
            const Situation current = situation(plane);
            std::optional<Time> latch;
            if (plane.frames_of(chain->id()) == 0)
                latch = next_vblank(clock, current, current.now).time - current.margin;
            wake = std::min(wake, chain->pace(latch, clock.period() - current.margin).value_or(wake));
        }
    }
    return wake;
}

void Scheduler::reserve_latch() {
    // On the stepped clock, work takes no time.
    if (!driver_waits() || loop_.clock() == EventLoop::Clock::stepped) return;
    const VblankClock& clock = counter_.clock();
    const Duration lead = latch_.lead();
    const Time vblank = plan_ ? plan_->target->time : clock.after(loop_.now() + lead).time;
    latch_time_.set(vblank - latch_.margin(clock.period()), vblank - lead);
}

void Scheduler::landed(Vblank vblank, const std::optional<Aim>& aim, Duration delay) {
    latch_.event_arrived(vblank.time - loop_.now());
    if (!aim) return;
    const Time programmed = aim->issued + delay;
    const Duration period = counter_.clock().period();
    if (vblank.counter <= aim->target.counter) {
        latch_.made(programmed - aim->due, period);
    } else {
        ++misses_;
        latch_.missed(programmed - aim->due, aim->target.time - latch_.lead() - programmed, period);
    }
}

void Scheduler::describe(DisplayStatus& status) const {
    status.misses = misses_;
    status.latch_margin = situation(stage_.planes()[0]).margin;
    status.deadline_lead = lead();
}

}  // namespace dispd::service
