#include <algorithm>

#include "base/log.hpp"
#include "service/presenter.hpp"

namespace dispd::service {
namespace {

// How long the event of a commit may take. Training a link can take seconds.
constexpr Duration flip_patience = std::chrono::milliseconds(400);
constexpr Duration modeset_patience = std::chrono::seconds(3);

}  // namespace

void Presenter::update() {
    std::optional<Time> next;
    while (!next) {
        prune();
        next = pending_ ? Time::max() : step();
    }
    if (const Time wake = std::min(*next, pace()); wake == Time::max()) {
        wake_timer_.cancel();
    } else {
        wake_timer_.set(wake);
    }
}

std::optional<Time> Presenter::step() {
    const Time now = loop_.now();
    const std::optional<Time> wake = step_frames(now);
    if (!wake || !needs_still_commit()) return wake;
    // A frame that is about to go brings the rest of the scene with it.
    if (visible() && has_picture() && *wake <= now + counter_.clock().period()) return wake;
    if (now < retry_.next_still()) return std::min(*wake, retry_.next_still());
    commit_still();
    return {};
}

std::optional<Time> Presenter::step_frames(Time now) {
    const bool has_frame = std::ranges::any_of(planes_, &Plane::next);
    // A plan that has come due stands, however late the timer is: planning afresh could put it off for ever.
    if (!has_frame || (plan_ && plan_->commit > now)) plan_.reset();
    if (!has_frame) return Time::max();
    if (visible() && now < retry_.next_frame()) return retry_.next_frame();

    const std::optional<Time> tear_at = plan_ ? std::nullopt : make_plan(now);
    if (tear_at && *tear_at <= now && tear()) return {};
    if (tear_at && *tear_at <= now) plan_for(planes_[0], now, false);
    if (plan_ && plan_->commit <= now) {
        advance(*std::exchange(plan_, {}));
        return {};
    }
    return std::min(plan_ ? plan_->commit : Time::max(), tear_at > now ? *tear_at : Time::max());
}

std::optional<Time> Presenter::make_plan(Time now) {
    scene_.vrr ? counter_.query() : counter_.freshen();
    for (const Plane& overlay : std::span(planes_).subspan(1)) plan_for(overlay, now, false);
    return plan_for(planes_[0], now, can_tear());
}

std::optional<Time> Presenter::plan_for(const Plane& plane, Time now, bool may_tear) {
    if (plane.next() == nullptr) return {};
    Situation current = situation(plane);
    current.now = now;
    current.can_tear = may_tear;
    const Plan plan = plan_frame(plane.next()->request, counter_.clock(), current);
    if (!plan.target) return plan.commit;
    if (!plan_ || plan.commit < plan_->commit) plan_ = plan;
    return {};
}

bool Presenter::needs_still_commit() const {
    if (!conditions_.claimed || suspended()) return false;
    if (conditions_.lit && has_picture()) return stale_;
    return crtc_ == Crtc::on || (crtc_ == Crtc::foreign && !conditions_.lit);
}

Situation Presenter::situation(const Plane& plane) const {
    const bool driver_waits = visible() && info_.vblank_source == VblankSource::hardware;
    return {
        .now = loop_.now(),
        .last_update = plane.last_update(),
        .margin = driver_waits ? latch_.margin(counter_.clock().period()) : Duration(),
        .driver_waits = driver_waits,
        .vrr = scene_.vrr,
        .shared = std::ranges::count_if(planes_, [](const Plane& each) { return !each.chains().empty(); }) > 1,
    };
}

// An async flip may change nothing but the primary plane's buffer. A copy must also stay within one swapchain, or one
// app would find another's picture in its image.
bool Presenter::can_tear() const {
    const Plane& primary = planes_[0];
    const Frame* frame = primary.next();
    if (frame == nullptr || !visible() || stale_ || crtc_ != Crtc::on || info_.tearing == Tearing::none) return false;
    if (!primary.shown() || primary.shown()->swapchain != frame->swapchain) return false;
    const Chain& chain = *primary.find(frame->swapchain);
    return chain.mode() == scene_.mode && chain.hdr() == scene_.hdr &&
           frame->request.placement.value_or(chain.spec().placement) == scene_.planes[0].placement;
}

bool Presenter::tear() {
    Plane& primary = planes_[0];
    Chain& chain = *primary.find(primary.next()->swapchain);
    const FrameRequest frame = primary.next_request();
    const Time started = loop_.now();
    if (info_.tearing == Tearing::flip) {
        Scene scene = scene_;
        stage(scene, chain, frame);
        if (!commit(scene, Flip::tearing)) {
            take(PlaneSet(1), scene, started);
            return true;
        }
    }
    const std::uint32_t front = primary.shown()->image;
    if (chain.pinned(front)) return false;
    if (chain.copy_to_front(frame, front)) {
        output_.mark_dirty();
        primary.copied_next(started, counter_.clock().at(loop_.now()));
        return true;
    }
    if (!std::exchange(warned_of_tearing_, true)) {
        log::warning(
            "{}: the driver refuses to tear with these images, so such frames wait for a vblank. "
            "DISPD_BUFFER_PATH=copy avoids that.",
            info_.name);
    }
    return false;
}

void Presenter::advance(const Plan& plan) {
    Scene scene = scene_;
    PlaneSet due;
    for (std::size_t index = 0; index < max_planes; ++index) {
        const Plane& plane = planes_[index];
        const Frame* frame = plane.next();
        if (frame == nullptr || frame->request.not_before > std::max(plan.target->time, plan.commit)) continue;
        stage(scene, *plane.find(frame->swapchain), plane.next_request());
        if (stale_) scene.planes[index].damage.reset();
        due.set(index);
    }
    if (due.none()) return;

    const Time started = loop_.now();
    if (!visible()) {
        take(due, scene, Time());
        counter_.query();
        complete(Outcome::unseen, started, counter_.clock().at(std::max(started, plan.target->time)));
        counter_.set_refresh(scene.mode.refresh);
        return;
    }
    const bool steady = crtc_ == Crtc::on && running_mode_ == scene.mode && !stale_;
    const Duration period = counter_.clock().period();
    const bool urgent = steady && plan.in_time && !scene.vrr &&
                        plan.target->time - started <= std::max(latch_.margin(period), period / 4);
    if (const std::error_code error = commit(scene, urgent ? Flip::urgent : Flip::at_vblank)) {
        retry_.failed(info_.name, "the driver refused a commit: " + error.message(), started,
                      counter_.clock().period());
        if (retry_.failing()) give_up_on_frames(due, error);
        return;
    }
    if (steady && plan.in_time) {
        pending_->target = plan.target->counter;
        pending_->cost = loop_.now() - plan.commit;
    }
    take(due, scene, started);
}

// A test commit pins no memory, so it passes buffers that an import has tied to a place which the card cannot scan out.
void Presenter::give_up_on_frames(PlaneSet planes, std::error_code error) {
    for (std::size_t index = 0; index < max_planes; ++index) {
        if (!planes[index]) continue;
        Chain& chain = *planes_[index].find(planes_[index].next()->swapchain);
        planes_[index].skip_next();
        if (chain.on_trial() && (asks_too_much(error) || error == std::errc::not_enough_memory)) {
            fail(chain, SwapchainState::refused);
        }
    }
}

void Presenter::commit_still() {
    const bool active = conditions_.lit && has_picture();
    if (const std::error_code error = commit(active ? scene_ : Scene{}, Flip::at_vblank)) {
        retry_.failed(info_.name, "the driver refused a commit: " + error.message(), loop_.now(),
                      counter_.clock().period());
    }
}

std::error_code Presenter::commit(const Scene& scene, Flip flip) {
    const bool modeset = scene.active ? crtc_ != Crtc::on || running_mode_ != scene.mode : crtc_ != Crtc::off;
    const bool inherited = modeset && scene.active && crtc_ == Crtc::foreign && output_.current_mode() == scene.mode;
    if (modeset) counter_.query();
    if (const std::error_code error = output_.commit(scene, flip)) return error;

    const Duration patience = modeset || stale_ ? modeset_patience : flip_patience + 2 * counter_.clock().period();
    pending_ = Pending{.flip = flip, .modeset = modeset};
    deadline_timer_.set(loop_.now() + patience);
    if (modeset && !inherited) ++modesets_;
    crtc_ = scene.active ? Crtc::on : Crtc::off;
    running_mode_ = scene.mode;
    stale_ = false;
    if (scene.active) counter_.set_refresh(scene.mode.refresh);
    return {};
}

void Presenter::take(PlaneSet planes, const Scene& scene, Time committed) {
    const bool fresh = scene.mode.extent != scene_.mode.extent || !author_;
    scene_ = scene;
    for (std::size_t index = 0; index < max_planes; ++index) {
        scene_.planes[index].damage.reset();
        scene_.planes[index].fence = -1;
        if (!planes[index]) continue;
        const Chain& chain = *planes_[index].find(planes_[index].next()->swapchain);
        if (index == 0 || fresh) author_ = chain.peer().uid;
        wanted_mode_ = chain.spec().mode;
        planes_[index].take_next(committed);
    }
}

void Presenter::flipped(std::optional<DriverVblank> event) {
    if (!pending_) return;
    const Pending commit = *std::exchange(pending_, {});
    deadline_timer_.cancel();
    retry_.succeeded(info_.name);
    const Time now = loop_.now();

    // The event of an async flip carries whichever vblank the driver last took note of.
    if (event && commit.flip != Flip::tearing) {
        const Vblank vblank = counter_.observe(*event);
        if (commit.target && vblank.counter > *commit.target) {
            ++misses_;
            latch_.missed(counter_.clock().period());
        } else if (commit.target) {
            latch_.made(commit.cost, counter_.clock().period());
        }
        complete(Outcome::shown, commit.modeset ? std::max(now, vblank.time) : vblank.time, vblank);
    } else {
        commit.modeset ? counter_.query() : counter_.freshen();
        complete(commit.flip == Flip::tearing ? Outcome::torn : Outcome::shown, now, counter_.clock().at(now));
    }
    if (commit.modeset) counter_.restart();
    update();
}

void Presenter::complete(Outcome outcome, Time time, Vblank vblank) {
    for (std::size_t index = 0; index < max_planes; ++index) {
        planes_[index].complete(outcome, time, vblank, scene_.planes[index].buffer.get());
    }
}

// Nobody knows whether the flip took place, so the scene is committed again.
void Presenter::give_up_on_commit() {
    if (!std::exchange(pending_, {})) return;
    const Time now = loop_.now();
    retry_.failed(info_.name, "the driver never reported the end of a commit", now, counter_.clock().period());
    counter_.query();
    complete(Outcome::unseen, now, counter_.clock().at(now));
    stale_ = true;
    update();
}

Time Presenter::pace() {
    Time wake = Time::max();
    for (const Plane& plane : planes_) {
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

}  // namespace dispd::service
