#include "service/displays/presenter.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace dispd::service {

Presenter::Presenter(EventLoop& loop, Output& output, Counter& counter, const DisplayInfo& info, FrameStats& stats,
                     Hooks hooks)
    : loop_(loop),
      output_(output),
      counter_(counter),
      info_(info),
      hooks_(std::move(hooks)),
      stage_(loop, info, stats),
      notes_(info, stage_),
      scheduler_(loop, info, life_, stage_, counter),
      tearer_(info, stage_, notes_, hooks_.learnt),
      commits_(loop, output, life_, counter, scheduler_, [this] { give_up_on_commit(); }),
      wake_timer_(loop, [this] { update(); }) {}

void Presenter::describe(DisplayStatus& status) const {
    stage_.describe(status);
    scheduler_.describe(status);
    status.modesets = commits_.modesets();
    status.commit_failures = retry_.failures();
    status.notes = notes_.all();
    if (life_.wish() != DisplayLife::Wish::picture) {
        status.state = life_.wish() == DisplayLife::Wish::off ? DisplayState::off : DisplayState::unplugged;
    } else if (output_.suspended()) {
        status.state = DisplayState::suspended;
    } else if (life_.claimed() && retry_.failing()) {
        status.state = DisplayState::failing;
    } else if (stage_.has_picture() || output_.shows_bequest()) {
        status.state = DisplayState::on;
    }
}

void Presenter::forget_device() {
    for (const auto& chain : stage_.chains()) stage_.fail(*chain, SwapchainState::out_of_date);
    clear();
    commits_.abandon();
    life_.on(DisplayLife::Event::released);
    stage_.complete(Outcome::unseen, loop_.now(), counter_.clock().latest());
    for (const auto topic : {Notes::Topic::commits, Notes::Topic::signal}) notes_.set(topic, {});
}

void Presenter::adapt(DisplayLife::Wish wish, bool vrr, const Tuning& tuning) {
    life_.wish(wish);
    life_.on(output_.suspended() ? DisplayLife::Event::left : DisplayLife::Event::returned);
    life_.on(DisplayLife::Event::outdated);
    stage_.fit(vrr, tuning);
    notes_.set(Notes::Topic::vrr, {});
    scheduler_.drop_plan();
    retry_.start_over();
    update();
}

void Presenter::forgo_vrr() {
    stage_.forgo_vrr();
    notes_.set(Notes::Topic::vrr, "the driver refuses a variable refresh rate in this mode, so the rate is fixed.");
    retry_.start_over();
    update();
}

void Presenter::set_paused(bool paused) {
    if (std::exchange(paused_, paused) && !paused) wake_timer_.set(loop_.now());
}

void Presenter::exchange(Presenter& outgoing, Presenter& incoming) {
    stage_.trade(outgoing.stage_);
    stage_.trade(incoming.stage_);
    stage_.carry_over(outgoing.stage_);
    life_.on(DisplayLife::Event::outdated);
    for (Presenter* each : {this, &outgoing, &incoming}) {
        for (const auto& chain : each->stage_.chains()) each->adopt(*chain);
        each->scheduler_.drop_plan();
        each->wake_timer_.set(loop_.now());
    }
}

void Presenter::attach(const std::shared_ptr<Chain>& chain) {
    stage_.attach(chain);
    adopt(*chain);
    update();
}

void Presenter::adopt(Chain& chain) {
    // A chain copies these to call them, which allocates nothing as long as they capture no more.
    chain.on_ready([this, plane = chain.spec().plane, id = chain.id()](std::uint32_t image) {
        stage_.planes()[plane].mark_ready(id, image);
        update();
    });
    chain.on_copied([this, id = chain.id()] {
        stage_.planes()[0].finish_copy(id, scheduler_.vblank_of_tear(loop_.now()));
        stage_.touch();
        if (life_.visible()) output_.mark_dirty();
        update();
    });
    notes_.brief(chain);
}

void Presenter::import(Chain& chain, std::uint32_t image, std::shared_ptr<Buffer> buffer) {
    stage_.plane_of(chain).make_room(1);
    chain.import(image, std::move(buffer));
}

void Presenter::end(Chain& chain) {
    chain.end();
    stage_.plane_of(chain).withdraw(chain, FrameQueue::Which::unfit_to_drain);
    update();
}

void Presenter::fail(Chain& chain, SwapchainState state) {
    stage_.fail(chain, state);
    wake_timer_.set(loop_.now());
}

void Presenter::present(Chain& chain, const FrameRequest& frame, UniqueFd fence) {
    stage_.plane_of(chain).present(chain, frame, std::move(fence));
    update();
}

void Presenter::show_still(std::shared_ptr<Buffer> buffer, Mode mode) {
    stage_.show_still(std::move(buffer), mode);
    life_.on(DisplayLife::Event::outdated);
    update();
}

void Presenter::clear() {
    stage_.clear();
    wake_timer_.set(loop_.now());
}

void Presenter::unpin(const Stage::Snapshot& snapshot) {
    Stage::unpin(snapshot);
    update();
}

void Presenter::update() {
    // The device knows of a VT switch a moment before adapt() is called.
    if (output_.suspended()) life_.on(DisplayLife::Event::left);
    std::optional<Time> next;
    while (!next) {
        const Stage::Pruned pruned = stage_.prune();
        if (pruned.changed) life_.on(DisplayLife::Event::outdated);
        if (pruned.vacated) hooks_.vacated();
        next = busy() || paused_ ? Time::max() : step();
    }
    if (const Time wake = std::min(*next, scheduler_.pace()); wake == Time::max()) {
        wake_timer_.cancel();
    } else {
        wake_timer_.set(wake);
    }
    scheduler_.reserve_latch();
    hooks_.stirred();
}

std::optional<Time> Presenter::step() {
    const Time now = loop_.now();
    const std::optional<Time> wake = step_frames(now);
    const DisplayLife::Chore chore = life_.chore(stage_.has_picture());
    if (!wake) return wake;
    if (chore == DisplayLife::Chore::none) return prime(now, *wake);
    // A frame that is about to go brings the rest of the picture with it.
    if (chore == DisplayLife::Chore::show && *wake <= now + counter_.clock().period()) return wake;
    if (now < retry_.next_still()) return std::min(*wake, retry_.next_still());
    commit(chore == DisplayLife::Chore::show ? stage_.scene() : Scene{}, Flip::at_vblank);
    return {};
}

std::optional<Time> Presenter::step_frames(Time now) {
    if (std::ranges::none_of(stage_.planes(), &PlaneQueue::next)) {
        scheduler_.drop_plan();
        return Time::max();
    }
    if (life_.visible() && now < retry_.next_frame()) return retry_.next_frame();

    const bool can_tear = life_.visible() && life_.state() == DisplayLife::State::showing && tearer_.can_tear();
    std::optional<Time> wake = scheduler_.make_plan(now, can_tear).value_or(Time::max());
    if (*wake <= now) wake = tear(now);
    const std::optional<FlipPlan> plan = scheduler_.plan();
    if (!wake || !plan) return wake;
    if (plan->commit > now) return std::min(*wake, plan->commit);
    scheduler_.drop_plan();
    advance(*plan);
    return {};
}

std::optional<Time> Presenter::tear(Time now) {
    switch (tearer_.choose()) {
        case Tearer::Way::flip: commit(stage_.take(PlaneSet(1), now), Flip::tearing); return {};
        case Tearer::Way::copy: stage_.planes()[0].copy_next(now); return {};
        case Tearer::Way::none: return {};
        case Tearer::Way::vblank: scheduler_.plan_without_tearing(now); break;
        case Tearer::Way::later: break;
    }
    return Time::max();
}

std::optional<Time> Presenter::prime(Time now, Time wake) {
    if (life_.state() != DisplayLife::State::showing || commits_.last_was_a_tear() || !tearer_.wants_priming())
        return wake;
    if (const Time due = scheduler_.last_call(now); due > now) return std::min(wake, due);
    tearer_.priming();
    commit(stage_.scene(), Flip::tearing);
    return {};
}

void Presenter::advance(const FlipPlan& plan) {
    // A panel that waits for the flip shows it at once, whichever vblank was predicted.
    const Time shown =
        stage_.scene().vrr ? std::max(loop_.now(), plan.commit) : std::max(plan.target->time, plan.commit);
    PlaneSet due;
    for (std::size_t index = 0; index < max_planes; ++index) {
        due[index] = stage_.planes()[index].has_frame_for(shown);
    }
    if (due.none()) return;

    const Time now = loop_.now();
    Scene scene = stage_.take(due, life_.visible() ? now : Time());
    if (!life_.visible()) {
        counter_.query();
        stage_.complete(Outcome::unseen, now, counter_.clock().at(std::max(now, plan.target->time)));
        if (life_.claimed()) counter_.set_refresh(scene.mode.refresh);
        return;
    }
    if (life_.state() != DisplayLife::State::showing) {
        for (PlaneState& plane : scene.planes) {
            if (plane.damage) plane.damage = Rect{0, 0, plane.buffer->layout().extent};
        }
        scene.clips = {};
    }
    commit(scene, Flip::at_vblank, &plan);
}

void Presenter::commit(const Scene& scene, Flip flip, const FlipPlan* plan) {
    if (const std::error_code error = commits_.start(scene, flip, plan)) take_back(error);
}

void Presenter::flipped(std::optional<DriverVblank> vblank) {
    if (!commits_.pending()) return;
    const Commits::Landing landing = commits_.land(vblank);
    retry_.succeeded(info_.name);
    notes_.set(Notes::Topic::commits, {});
    if (landing.commit.new_signal) {
        notes_.set(Notes::Topic::signal, output_.shortfall());
        tearer_.follow_mode();
    }
    if (landing.commit.flip == Flip::tearing) tearer_.landed(landing.outcome, landing.commit.follows_a_tear);
    stage_.complete(landing.outcome, landing.time, landing.vblank);
    update();
}

void Presenter::refused(std::error_code error) {
    if (!commits_.pending()) return;
    take_back(error);
    update();
}

void Presenter::take_back(std::error_code error) {
    const Commits::Pending commit = commits_.refuse();
    const PlaneSet planes = stage_.put_back();
    if (commit.flip == Flip::tearing) {
        tearer_.refused(error);
        return;
    }
    // A commit that was under way when the VT was switched is no failure.
    if (output_.suspended() || !life_.can_commit()) {
        life_.on(DisplayLife::Event::left);
        return;
    }
    tearer_.doubt();
    note_failure("the driver refused a commit: " + error.message());
    for (std::size_t index = 0; index < max_planes && retry_.failing(); ++index) {
        if (!planes[index]) continue;
        Chain& chain = stage_.planes()[index].next_chain();
        stage_.planes()[index].skip_next();
        // A test commit pins no memory, so it passes buffers that an import has tied to a place which the card cannot
        // scan out.
        if (chain.on_trial() && error != std::errc::device_or_resource_busy)
            stage_.fail(chain, SwapchainState::refused);
    }
}

void Presenter::give_up_on_commit() {
    commits_.abandon();
    note_failure("the driver never reported the end of a commit");
    counter_.query();
    stage_.complete(Outcome::unseen, loop_.now(), counter_.clock().at(loop_.now()));
    update();
}

void Presenter::note_failure(const std::string& cause) {
    const bool was_failing = retry_.failing();
    retry_.failed(info_.name, cause, loop_.now(), counter_.clock().period());
    if (was_failing || !retry_.failing()) return;
    notes_.set(
        Notes::Topic::commits,
        formatted("frames are not being shown, as {}. Try another mode, and see the kernel's log (dmesg).", cause));
    hooks_.failing();
}

}  // namespace dispd::service
