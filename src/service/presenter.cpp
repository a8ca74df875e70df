#include "service/presenter.hpp"

#include <algorithm>

#include "base/log.hpp"
#include "present/capabilities.hpp"
#include "present/modes.hpp"
#include "present/names.hpp"

namespace dispd::service {
namespace {

PlaneState filling(std::shared_ptr<Buffer> buffer) {
    const Extent extent = buffer->layout().extent;
    return {std::move(buffer), place(extent, Transform::identity, extent)};
}

}  // namespace

Presenter::Presenter(EventLoop& loop, Output& output, Counter& counter, const DisplayInfo& info,
                     FrameLog::Tracer tracer, std::function<void()> on_vacated)
    : loop_(loop),
      output_(output),
      counter_(counter),
      info_(info),
      on_vacated_(std::move(on_vacated)),
      log_(std::move(tracer)),
      planes_(max_planes, Plane(loop, log_)),
      wake_timer_(loop, [this] { update(); }),
      deadline_timer_(loop, [this] { give_up_on_commit(); }) {}

void Presenter::adapt(Conditions conditions) {
    conditions_ = conditions;
    if (conditions.suspended) crtc_ = Crtc::foreign;
    if (info_.connected && has_picture()) {
        const Mode mode = nearest_mode(offered_modes(info_), wanted_mode_);
        if (mode.extent != scene_.mode.extent || info_.planes.empty()) clear();
        scene_.mode = mode;
        if (!info_.hdr10) scene_.hdr.reset();
        for (std::size_t index = info_.planes.size(); index < max_planes; ++index) scene_.planes[index] = {};
    }
    scene_.vrr = info_.vrr && conditions.vrr;
    for (const auto& chain : chains()) {
        if (info_.connected && !chain->failed()) fit_chain(*chain);
        if (chain->live() && chain->spec().plane == 0 && chain->spec().vrr) scene_.vrr = info_.vrr;
    }
    stale_ = true;
    plan_.reset();
    retry_.start_over();
    update();
}

// An app need not know of a change of rate. It must only if the size, or something else that it relies on, has gone.
void Presenter::fit_chain(Chain& chain) {
    SwapchainSpec spec = chain.spec();
    spec.mode = nearest_mode(offered_modes(info_), spec.mode);
    chain.set_mode(spec.mode);
    std::string trouble;
    try {
        if (spec.mode.extent != chain.spec().mode.extent) trouble = to_string(chain.spec().mode) + " is not on offer.";
        if (trouble.empty()) validate(spec, info_);
        if (trouble.empty() && !conditions_.suspended && asks_too_much(test(chain))) {
            trouble = "the driver refuses its images.";
        }
    } catch (const Error& error) {
        trouble = error.what();
    }
    if (trouble.empty()) return;
    log::info("{}: the swapchain of {} is out of date: {}", info_.name, printable(chain.peer().app), trouble);
    fail(chain, SwapchainState::out_of_date);
}

void Presenter::stage(Scene& scene, const Chain& chain, const FrameRequest& frame) const {
    const std::uint32_t plane = chain.spec().plane;
    if (chain.mode().extent != scene.mode.extent) scene = {};
    scene.active = true;
    scene.mode = chain.mode();
    scene.planes[plane] = chain.plane_state(frame);
    if (plane == 0) {
        scene.hdr = chain.hdr();
        scene.vrr = info_.vrr && (conditions_.vrr || chain.spec().vrr);
    } else if (!scene.planes[0].buffer) {
        scene.planes[0] = filling(chain.buffers().backdrop);
    }
}

std::error_code Presenter::test(const Chain& chain) {
    Scene scene = scene_;
    stage(scene, chain, {});
    return output_.test(scene);
}

void Presenter::attach(const std::shared_ptr<Chain>& chain) {
    const std::uint32_t plane = chain->spec().plane;
    for (const auto& other : chains()) {
        const bool displaced =
            other->spec().plane == plane ? !other->same_owner(*chain) : other->mode() != chain->mode();
        // The frames of a chain that has ended on this plane are the last of a finished app, and may drain.
        const bool draining = other->ended() && other->spec().plane == plane;
        if (displaced && !draining && !other->failed()) fail(*other, SwapchainState::out_of_date);
    }
    planes_[plane].attach(chain);
    chain->on_ready([this, id = chain->id(), index = plane](std::uint32_t image) {
        planes_[index].mark_ready(id, image);
        update();
    });
    update();
}

void Presenter::end(Chain& chain) {
    chain.end();
    planes_[chain.spec().plane].withdraw(chain, FrameQueue::Which::unfit_to_drain);
    update();
}

void Presenter::fail(Chain& chain, SwapchainState state) {
    chain.fail(state);
    planes_[chain.spec().plane].withdraw(chain, FrameQueue::Which::all);
}

std::vector<std::shared_ptr<Chain>> Presenter::chains() const {
    std::vector<std::shared_ptr<Chain>> all;
    for (const Plane& plane : planes_) all.insert(all.end(), plane.chains().begin(), plane.chains().end());
    return all;
}

void Presenter::present(Chain& chain, const FrameRequest& frame, UniqueFd fence) {
    planes_[chain.spec().plane].present(chain, frame, std::move(fence));
    update();
}

// An app's last frame stays on the primary plane, but its overlays, HDR and VRR go with it.
void Presenter::prune() {
    for (std::size_t index = 0; index < max_planes; ++index) {
        if (!planes_[index].prune() || !planes_[index].chains().empty()) continue;
        if (index > 0) {
            stale_ |= std::exchange(scene_.planes[index], {}).buffer != nullptr;
        } else {
            const bool vrr = info_.vrr && conditions_.vrr;
            stale_ |= scene_.hdr || scene_.vrr != vrr;
            scene_.hdr.reset();
            scene_.vrr = vrr;
        }
        on_vacated_();
    }
}

void Presenter::show_still(std::shared_ptr<Buffer> buffer, Mode mode) {
    scene_ = {.active = true, .mode = mode, .vrr = info_.vrr && conditions_.vrr};
    scene_.planes[0] = filling(std::move(buffer));
    wanted_mode_ = mode;
    author_.reset();
    stale_ = true;
    update();
}

void Presenter::clear() {
    scene_ = {};
    author_.reset();
    wake_timer_.set(loop_.now());
}

void Presenter::forget_device() {
    for (const auto& chain : chains()) fail(*chain, SwapchainState::out_of_date);
    clear();
    crtc_ = Crtc::foreign;
    conditions_.claimed = false;
    pending_.reset();
    complete(Outcome::unseen, loop_.now(), counter_.clock().latest());
}

bool Presenter::has_queued_frames() const {
    return std::ranges::any_of(planes_, &Plane::has_frames);
}

void Presenter::describe(DisplayStatus& status) const {
    log_.describe(status);
    if (has_picture()) status.mode = scene_.mode;
    if (has_picture() && visible()) status.state = retry_.failing() ? DisplayState::failing : DisplayState::on;
    status.vrr = has_picture() && scene_.vrr;
    status.hdr10 = scene_.hdr.has_value();
    status.misses = misses_;
    status.modesets = modesets_;
    status.commit_failures = retry_.failures();
    status.latch_margin = situation(planes_[0]).margin;
    for (const auto& chain : chains()) {
        status.swapchains.push_back(chain->status());
        status.swapchains.back().queue_depth = planes_[chain->spec().plane].frames_of(chain->id());
    }
}

Presenter::Snapshot Presenter::pin() {
    Snapshot snapshot{scene_};
    snapshot.pins.reserve(max_planes);
    for (const auto& chain : chains()) {
        if (const auto image = planes_[chain->spec().plane].committed(); image && image->swapchain == chain->id()) {
            chain->pin(image->image);
            snapshot.pins.emplace_back(chain, image->image);
        }
    }
    return snapshot;
}

void Presenter::unpin(const Snapshot& snapshot) {
    for (const auto& [pinned, image] : snapshot.pins) {
        if (const auto chain = pinned.lock()) chain->unpin(image);
    }
    update();
}

}  // namespace dispd::service
