#include "service/displays/stage.hpp"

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

Stage::Stage(EventLoop& loop, const DisplayInfo& info, FrameStats& stats)
    : info_(info), planes_(max_planes, PlaneQueue(loop, stats)) {}

std::vector<std::shared_ptr<Chain>> Stage::chains() const {
    std::vector<std::shared_ptr<Chain>> all;
    for (const PlaneQueue& plane : planes_) all.insert(all.end(), plane.chains().begin(), plane.chains().end());
    return all;
}

std::vector<Owner> Stage::owners() const {
    std::vector<Owner> all;
    for (const auto& chain : chains()) {
        if (chain->live()) all.push_back({chain->peer(), chain->spec().plane, chain->mode()});
    }
    return all;
}

bool Stage::has_queued_frames() const {
    return std::ranges::any_of(planes_, &PlaneQueue::has_frames);
}

bool Stage::varies_refresh(const Chain* primary) const {
    return info_.vrr && !vrr_refused_ && (vrr_setting_ || (primary != nullptr && primary->spec().vrr));
}

Tuning Stage::tuning_for(Mode mode, std::optional<bool> interlaced) const {
    Tuning tuning = tuning_;
    if (tuning.modeline && tuning.modeline->mode() != mode) tuning.modeline.reset();
    tuning.interlaced = is_interlaced(info_, mode, info_.fixed_mode ? std::nullopt : interlaced);
    return tuning;
}

void Stage::place_frame(Scene& scene, const Chain& chain, const FrameRequest& frame) const {
    const std::uint32_t plane = chain.spec().plane;
    if (chain.mode().extent != scene.mode.extent) scene = {};
    if (plane == 0 || chain.mode() != scene.mode) scene.tuning = tuning_for(chain.mode(), chain.spec().interlaced);
    scene.active = true;
    scene.mode = chain.mode();
    scene.planes[plane] = chain.plane_state(frame);
    if (plane == 0) {
        scene.clips = frame.damage ? frame.clips : Clips();
        scene.hdr = chain.hdr();
        scene.vrr = varies_refresh(&chain);
    } else if (!scene.planes[0].buffer) {
        scene.planes[0] = filling(chain.buffers().backdrop);
    }
}

Scene Stage::scene_with(const Chain& chain) const {
    Scene scene = picture_.scene;
    place_frame(scene, chain, {});
    scene.planes[chain.spec().plane].fence = -1;
    return scene;
}

void Stage::attach(const std::shared_ptr<Chain>& chain) {
    const std::uint32_t plane = chain->spec().plane;
    for (const auto& other : chains()) {
        const bool displaced =
            other->spec().plane == plane ? !other->same_client(*chain) : other->mode() != chain->mode();
        // The frames of a chain that has ended on this plane are the last of a finished app, and may drain.
        const bool draining = other->ended() && other->spec().plane == plane;
        if (displaced && !draining && !other->failed()) fail(*other, SwapchainState::out_of_date);
    }
    planes_[plane].attach(chain);
}

void Stage::fail(Chain& chain, SwapchainState state) {
    chain.fail(state);
    plane_of(chain).withdraw(chain, FrameQueue::Which::all);
}

// An app's last frame stays on the primary plane, but its overlays, HDR and VRR go with it.
Stage::Pruned Stage::prune() {
    Pruned pruned;
    for (std::size_t index = 0; index < max_planes; ++index) {
        if (planes_[index].chains().empty() || !planes_[index].prune() || !planes_[index].chains().empty()) continue;
        pruned.vacated = true;
        edit([&](Picture& picture) {
            Scene& scene = picture.scene;
            if (index > 0) {
                pruned.changed |= std::exchange(scene.planes[index], {}).buffer != nullptr;
            } else {
                pruned.changed |= scene.hdr || scene.vrr != varies_refresh(nullptr);
                scene.hdr.reset();
                scene.vrr = varies_refresh(nullptr);
            }
        });
    }
    return pruned;
}

void Stage::fit(bool vrr, const Tuning& tuning) {
    tuning_ = tuning;
    vrr_setting_ = vrr;
    vrr_refused_ = false;
    const Chain* primary = nullptr;
    for (const auto& chain : chains()) {
        if (info_.connected && !chain->failed()) fit_chain(*chain);
        if (chain->live() && chain->spec().plane == 0) primary = chain.get();
    }
    edit([&](Picture& picture) {
        Scene& scene = picture.scene;
        if (info_.connected && scene.planes[0].buffer) {
            const Mode mode = nearest_mode(offered_modes(info_), picture.wanted_mode);
            if (mode.extent != scene.mode.extent || info_.planes.empty()) picture = {};
            scene.mode = mode;
            scene.tuning = tuning_for(mode, primary != nullptr ? primary->spec().interlaced : scene.tuning.interlaced);
            if (!info_.hdr10) scene.hdr.reset();
            for (std::size_t index = 0; index < max_planes; ++index) {
                if (info_.plane(index) == nullptr) scene.planes[index] = {};
            }
        }
        scene.vrr = varies_refresh(primary);
    });
}

// An app need not know of a change of rate. It must only if the size, or something else that it relies on, has gone.
void Stage::fit_chain(Chain& chain) {
    SwapchainSpec spec = chain.spec();
    spec.mode = nearest_mode(offered_modes(info_), spec.mode);
    chain.set_mode(spec.mode);
    std::string trouble;
    try {
        if (spec.mode.extent != chain.spec().mode.extent) trouble = to_string(chain.spec().mode) + " is not on offer.";
        if (trouble.empty()) validate(spec, info_);
    } catch (const Error& error) {
        trouble = error.what();
    }
    if (trouble.empty()) return;
    log::info("{}: the swapchain of {} is out of date: {}", info_.name, printable(chain.peer().app), trouble);
    fail(chain, SwapchainState::out_of_date);
}

void Stage::forgo_vrr() {
    vrr_refused_ = true;
    edit([](Picture& picture) { picture.scene.vrr = false; });
}

void Stage::show_still(std::shared_ptr<Buffer> buffer, Mode mode) {
    Picture still{{.active = true, .mode = mode, .vrr = varies_refresh(nullptr)}, mode};
    still.scene.planes[0] = filling(std::move(buffer));
    still.scene.tuning = tuning_for(mode, {});
    edit([&](Picture& picture) { picture = still; });
}

void Stage::clear() {
    edit([](Picture& picture) { picture = {}; });
}

void Stage::trade(Stage& other) {
    planes_.swap(other.planes_);
    std::swap(picture_, other.picture_);
    edit([&](Picture& picture) { picture.scene.vrr = picture.scene.vrr && !vrr_refused_; });
}

void Stage::carry_over(const Stage& other) {
    if (has_picture()) return;
    picture_ = other.picture_;
    std::fill(picture_.scene.planes.begin() + 1, picture_.scene.planes.end(), PlaneState{});
}

Scene Stage::take(PlaneSet planes, Time committed) {
    ++changes_;
    before_ = picture_;
    Scene scene = picture_.scene;
    for (std::size_t index = 0; index < max_planes; ++index) {
        if (!planes[index]) continue;
        PlaneQueue& plane = planes_[index];
        const Chain& chain = plane.next_chain();
        const bool fresh = chain.mode().extent != before_->scene.mode.extent || !before_->author;
        if (index == 0 || fresh) picture_.author = chain.peer().uid;
        picture_.wanted_mode = chain.spec().mode;
        place_frame(scene, chain, plane.next_request());
        plane.next_chain().set_vrr(scene.vrr);
        plane.take_next(committed);
    }
    picture_.scene = scene;
    picture_.scene.clips = {};
    for (PlaneState& plane : picture_.scene.planes) {
        plane.damage.reset();
        plane.fence = -1;
    }
    return scene;
}

PlaneSet Stage::put_back() {
    if (before_) picture_ = *std::exchange(before_, {});
    PlaneSet planes;
    for (std::size_t index = 0; index < max_planes; ++index) planes[index] = planes_[index].put_back();
    return planes;
}

void Stage::complete(Outcome outcome, Time time, Vblank vblank) {
    before_.reset();
    for (std::size_t index = 0; index < max_planes; ++index) {
        planes_[index].complete(outcome, time, vblank, scene().planes[index].buffer.get());
    }
}

Stage::Snapshot Stage::pin() {
    Snapshot snapshot{scene()};
    snapshot.pins.reserve(max_planes);
    for (const auto& chain : chains()) {
        const PlaneQueue& plane = plane_of(*chain);
        const auto image = plane.committed();
        if (!image || image->swapchain != chain->id()) continue;
        chain->pin(image->image);
        snapshot.pins.emplace_back(chain, image->image);
        // The image on screen is half drawn over, but the frame that it is being given is whole.
        if (plane.copying()) snapshot.scene.planes[0].buffer = chain->buffers().images[image->image];
    }
    return snapshot;
}

void Stage::unpin(const Snapshot& snapshot) {
    for (const auto& [pinned, image] : snapshot.pins) {
        if (const auto chain = pinned.lock()) chain->unpin(image);
    }
}

void Stage::describe(DisplayStatus& status) const {
    if (has_picture()) status.mode = scene().mode;
    status.vrr = has_picture() && scene().vrr;
    status.hdr10 = scene().hdr.has_value();
    status.interlaced = scene().tuning.interlaced;
    for (const auto& chain : chains()) {
        status.swapchains.push_back(chain->status());
        status.swapchains.back().queue_depth = planes_[chain->spec().plane].frames_of(chain->id());
    }
}

}  // namespace dispd::service
