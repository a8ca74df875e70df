#include "service/displays/commits.hpp"

#include <algorithm>

namespace dispd::service {
namespace {

// How long the event of a commit may take. Training a link can take seconds.
constexpr Duration flip_patience = std::chrono::milliseconds(400);
constexpr Duration modeset_patience = std::chrono::seconds(3);

}  // namespace

Commits::Commits(EventLoop& loop, Output& output, DisplayLife& life, Counter& counter, Scheduler& scheduler,
                 std::function<void()> overdue)
    : loop_(loop),
      output_(output),
      life_(life),
      counter_(counter),
      scheduler_(scheduler),
      deadline_(loop, [this, overdue = std::move(overdue), held_up = false]() mutable {
          // Its patience starts anew once the driver has the commit, whose images must not go back to the app before.
          const bool was_held_up = std::exchange(held_up, output_.commit_is_held_up());
          held_up || was_held_up ? deadline_.set(loop_.now() + flip_patience) : overdue();
      }) {}

std::error_code Commits::start(const Scene& scene, Flip flip, const FlipPlan* plan) {
    using State = DisplayLife::State;
    const std::optional<Mode> mode = scene.active ? std::optional(scene.mode) : std::nullopt;
    const auto& primary = scene.planes[0].buffer;
    pending_signal_ = {scene.vrr, scene.hdr, primary ? std::optional(primary->layout().format) : std::nullopt,
                       scene.tuning};

    const bool modeset = life_.is_modeset(mode);
    const bool inherited = mode && life_.state() == State::inherited && output_.current_mode() == mode;
    const bool new_signal = modeset || life_.state() == State::stale || pending_signal_ != signal_;
    const bool aimed = plan != nullptr && plan->in_time && !new_signal;
    if (new_signal) counter_.query();

    const Time now = loop_.now();
    if (aimed && scheduler_.is_urgent(*plan, now)) flip = Flip::urgent;
    pending_ = Pending{flip, now, new_signal, modeset && !inherited, last_was_a_tear_};
    life_.committing(mode);
    if (const std::error_code error = output_.commit(scene, flip)) return error;

    if (aimed) pending_->aim = Aim{*plan->target, plan->commit, loop_.now()};
    deadline_.set(now + (new_signal ? modeset_patience : flip_patience + 2 * counter_.clock().period()));
    if (mode) counter_.set_refresh(mode->refresh);
    return {};
}

Commits::Landing Commits::land(std::optional<DriverVblank> event) {
    const Time now = loop_.now();
    Landing landing{.commit = end(), .time = now};
    const Pending& commit = landing.commit;
    signal_ = pending_signal_;
    last_was_a_tear_ = commit.flip == Flip::tearing;
    if (commit.counts_as_modeset) ++modesets_;
    if (commit.new_signal) scheduler_.set_deadline(output_.deadline());

    if (event && commit.flip != Flip::tearing) {
        landing.vblank = counter_.observe_flip(*event, commit.new_signal || signal_.vrr);
        landing.time = commit.new_signal ? std::max(now, landing.vblank.time) : landing.vblank.time;
        scheduler_.landed(landing.vblank, commit.aim, output_.flip_delay());
    } else {
        commit.new_signal ? counter_.query() : counter_.freshen();
        // The event of an async flip carries whichever vblank the driver last took note of, so only the clock can tell
        // whether it has waited for one. i915 makes the first of a run wait.
        landing.vblank = scheduler_.vblank_of_tear(now);
        const bool waited = event && now - commit.started > counter_.clock().period() / 8 &&
                            landing.vblank.time - scheduler_.lead() > commit.started;
        if (commit.flip == Flip::tearing && !waited) landing.outcome = Outcome::torn;
    }
    if (commit.new_signal) counter_.restart();
    // Turning a CRTC on counts as a vblank (drm_crtc_vblank_on), which the event may not have. The next frame is not
    // late.
    if (commit.counts_as_modeset && counter_.clock().latest().counter > landing.vblank.counter)
        landing.vblank = counter_.clock().latest();
    return landing;
}

Commits::Pending Commits::refuse() {
    life_.refused();
    return end();
}

// Nobody knows whether the flip took place, so the picture is to be committed again.
void Commits::abandon() {
    if (pending_) end();
    life_.on(DisplayLife::Event::outdated);
}

Commits::Pending Commits::end() {
    deadline_.cancel();
    return *std::exchange(pending_, {});
}

}  // namespace dispd::service
