#include "drm/output.hpp"

#include <linux/sync_file.h>
#include <sys/ioctl.h>

#include <algorithm>

#include "base/error.hpp"
#include "base/log.hpp"
#include "drm/allocator.hpp"
#include "drm/display_info.hpp"
#include "drm/handles.hpp"
#include "drm/values.hpp"
#include "present/format.hpp"

namespace dispd::drm {
namespace {

/// After this long, a vblank that was asked for is taken to be lost.
constexpr Duration vblank_patience = std::chrono::milliseconds(100);

/// A client's fence can be anything that polls, and KMS refuses a commit with another kind.
bool is_sync_file(int fd) {
    sync_file_info info{};
    return fd >= 0 && ioctl(fd, SYNC_IOC_FILE_INFO, &info) == 0;
}

unsigned depth_of(const Scene& scene) {
    const auto& primary = scene.planes[0].buffer;
    return scene.hdr || (primary && describe(primary->layout().format).green.bits > 8) ? 10 : 8;
}

}  // namespace

KmsOutput::KmsOutput(EventLoop& loop, std::shared_ptr<const Hardware> hardware, CardAccess& access, Connector connector,
                     const Pipe* pipe)
    : loop_(loop),
      hardware_(std::move(hardware)),
      access_(access),
      target_{std::make_shared<Connector>(std::move(connector)), pipe},
      info_(describe_display(*hardware_, *target_.connector, pipe)),
      bequest_(access.bequest_on(target_.connector->current_crtc)),
      last_running_crtc_(target_.connector->current_crtc),
      change_timer_(loop, [this] { announce_change(); }) {
    log_edid_warnings(*target_.connector);
}

KmsOutput::~KmsOutput() {
    release();
}

void KmsOutput::update(Connector found, const Pipe* pipe) {
    const Connector& before = connector();
    const bool replugged = found.connected && (!before.connected || found.edid != before.edid || found.id != before.id);
    if (replugged) log_edid_warnings(found);
    if (found.link_is_bad() && !before.link_is_bad() && is_lit()) {
        log::warning("{}: the link to the monitor has failed. Training it again; if this recurs, check the cable.",
                     found.name);
    }
    const bool disturbed = replugged || found.link_is_bad() || found.id != before.id || pipe != target_.pipe;
    // A connector that has gone with its hub stays on the CRTC until a commit takes it off, by this property.
    if (found.id == 0) found.crtc_id = before.crtc_id;
    if (committer_) {
        // A monitor is set up for the signal only in a modeset.
        if (replugged && is_lit()) committer_->force_modeset();
        // What our commits have set is not the value to go back to.
        if (committer_->touched() && found.id == before.id) {
            found.max_bpc.value = before.max_bpc.value;
            found.margins = before.margins;
        }
        if (disturbed) committer_->forget_state();
        if (pipe != target_.pipe) committer_->forget_pipe();
    }
    last_running_crtc_ = found.current_crtc;
    timing_wish_.reset();
    target_ = {std::make_shared<Connector>(std::move(found)), pipe};

    DisplayInfo info = describe_display(*hardware_, connector(), pipe);
    if (info == info_ && !disturbed) return;
    info_ = std::move(info);
    announce_change();
}

void KmsOutput::announce_change() {
    if (listener_ != nullptr) listener_->changed();
}

void KmsOutput::switched() {
    if (!committer_) return;
    committer_->forget_state();
    announce_change();
}

const PipeState* KmsOutput::known_state() const {
    return committer_ && committer_->knows_state() ? &committer_->state() : nullptr;
}

Committer::Company KmsOutput::company() const {
    if (access_.claims() > (is_claimed() ? 1U : 0U)) return Committer::Company::displays;
    return access_.probing() || trials_.use_count() > 1 ? Committer::Company::worker : Committer::Company::none;
}

std::uint32_t KmsOutput::running_crtc() const {
    if (const PipeState* state = known_state()) return state->active ? pipe()->crtc.id : 0;
    if (!connector().connected) return 0;
    // Asking takes all of the card's locks.
    if (company() != Committer::Company::none || commit_is_held_up()) return last_running_crtc_;
    const int fd = access_.query_fd();
    const bool on = fd >= 0 && read_value(fd, connector().id, connector().dpms) == DRM_MODE_DPMS_ON;
    return last_running_crtc_ = on ? read_route(fd, connector().id) : 0;
}

std::optional<drmModeModeInfo> KmsOutput::running_timing(std::uint32_t crtc) const {
    // Asking takes the CRTC's lock, which a modeset holds.
    if (committer_ && committer_->busy()) return std::nullopt;
    return read_timing(access_.query_fd(), crtc);
}

std::optional<Mode> KmsOutput::current_mode() const {
    const std::uint32_t crtc = running_crtc();
    if (crtc == 0) return std::nullopt;
    const auto timing = known_state() != nullptr ? known_state()->timing : running_timing(crtc);
    return timing ? std::optional(mode_of(*timing)) : std::nullopt;
}

void KmsOutput::claim(UniqueFd master) {
    if (releasing_) release();
    try {
        access_.vet(master, connector().id);
        if (committer_) return;
        access_.claim(std::move(master));
    } catch (const Error& error) {
        fail(error.code(), "cannot drive {}: {}", info_.name, error.what());
    }
    try {
        committer_.emplace(loop_, *hardware_, access_.master(),
                           Committer::Hooks{
                               .flipped = [this](std::optional<DriverVblank> event) { report_flip(event); },
                               .shown = [this] { report_flip(last_vblank()); },
                               .refused =
                                   [this](std::error_code error) {
                                       if (listener_ != nullptr) listener_->refused(error);
                                   },
                           });
    } catch (...) {
        access_.release();
        throw;
    }
    leased_ = access_.master()->is_lease();
    if (leased_) take_leased_pipe();
}

void KmsOutput::take_leased_pipe() {
    const ResourcesPtr leased(drmModeGetResources(access_.master()->fd()));
    const auto crtcs =
        leased ? std::span(leased->crtcs, static_cast<std::size_t>(leased->count_crtcs)) : std::span<std::uint32_t>();
    const auto is_leased = [&](const Pipe& each) { return std::ranges::count(crtcs, each.crtc.id) != 0; };
    if (pipe() != nullptr && is_leased(*pipe())) return;
    for (std::size_t i = 0; i < hardware_->pipes.size(); ++i) {
        const Pipe& each = hardware_->pipes[i];
        if (!is_leased(each) || each.planes.empty() || (connector().possible_crtcs >> i & 1U) == 0) continue;
        target_.pipe = &each;
        info_ = describe_display(*hardware_, connector(), &each);
        change_timer_.set(loop_.now());
        return;
    }
}

void KmsOutput::restore() {
    if (committer_) committer_->restore(restore_target());
    bequest_.reset();
}

void KmsOutput::prepare_for_loan() {
    if (!is_lit()) return;
    const PipeState& state = committer_->state();
    const auto is_on = [](const PipeState::Layer& layer) { return layer.framebuffer != 0; };
    const PlaneSetup& primary = state.layers[0].setup;
    if (state.hdr || primary.placement.transform != Transform::identity || primary.global_alpha != 0xffff ||
        std::ranges::count_if(state.layers, is_on) > 1) {
        restore();
    }
}

void KmsOutput::set_brightness(std::optional<unsigned> percent) {
    if (!backlight_ && percent) backlight_ = std::make_shared<Backlight>(hardware_->path, info_.name);
    if (backlight_) loop_.offload([backlight = backlight_, percent] { backlight->set(percent); }, [] {});
}

void KmsOutput::release() {
    if (!committer_) return;
    restore();
    finish_release();
}

void KmsOutput::release_soon(const std::function<void()>& done) {
    if (!committer_) return done();
    releasing_ = done;
    committer_->restore_soon(restore_target(), [this] { finish_release(); });
}

void KmsOutput::finish_release() {
    if (const auto& original = committer_->original())
        last_running_crtc_ = original->active && pipe() != nullptr ? pipe()->crtc.id : 0;
    flusher_.reset();
    committer_.reset();
    bequest_.reset();
    leased_ = metadata_withheld_ = false;
    access_.release();
    // A vblank that was asked for may have gone with the file.
    if (std::exchange(vblank_requested_, std::nullopt)) change_timer_.set(loop_.now());
    if (const auto done = std::exchange(releasing_, nullptr)) done();
}

std::shared_ptr<Allocator> KmsOutput::allocator() {
    return create_allocator(access_.master(), *hardware_, info_.planes);
}

std::optional<drmModeModeInfo> KmsOutput::choose_timing(Mode mode, const Tuning& tuning) const {
    if (tuning.modeline) return timing_of(*tuning.modeline);
    // Several timings can give one mode, and keeping the one that is running spares a modeset.
    const PipeState* known = known_state();
    if (known != nullptr && timing_wish_ == TimingWish{mode, tuning.interlaced}) return known->timing;
    const auto running = known != nullptr ? std::optional(known->timing) : running_timing(pipe()->crtc.id);
    const auto is_running = [&](const drmModeModeInfo& timing) { return same_timing(timing, *running); };
    const drmModeModeInfo* best = find_timing(connector().timings, mode, tuning.interlaced);
    if (running && mode_of(*running) == mode) {
        if (best == nullptr) return known != nullptr ? running : std::nullopt;
        if (is_interlaced(*running) == is_interlaced(*best) && std::ranges::any_of(connector().timings, is_running))
            return running;
    }
    return best != nullptr ? std::optional(*best) : std::nullopt;
}

std::error_code KmsOutput::translate(const Scene& scene, PipeState& state) const {
    const std::error_code invalid = std::make_error_code(std::errc::invalid_argument);
    if (!committer_ || releasing_ || suspended()) return std::make_error_code(std::errc::permission_denied);
    if (!scene.active) return {};
    const auto timing = pipe() != nullptr ? choose_timing(scene.mode, scene.tuning) : std::nullopt;
    if (!timing || (scene.vrr && !info_.vrr) || (scene.hdr && !info_.hdr10)) return invalid;

    state.active = true;
    state.timing = *timing;
    state.vrr = scene.vrr;
    state.hdr = scene.hdr;
    state.clips = scene.clips;
    state.rgb_range = scene.tuning.rgb_range;
    state.margins = scene.tuning.margins;
    if (hardware_->atomic && connector().max_bpc) state.depth = depth_of(scene);
    for (std::size_t i = 0; i < max_planes; ++i) {
        const PlaneState& plane = scene.planes[i];
        if (!plane.buffer) continue;
        const auto* buffer = dynamic_cast<const KmsBuffer*>(plane.buffer.get());
        const std::uint32_t framebuffer = buffer != nullptr ? buffer->framebuffer_in(access_.master()) : 0;
        if (framebuffer == 0) return invalid;
        const BufferLayout& layout = buffer->layout();
        state.layers[i] = {
            framebuffer,
            {plane.placement, layout.format, plane.blend, plane.global_alpha, layout.modifier, plane.encoding},
            plane.damage,
            is_sync_file(plane.fence) ? plane.fence : -1};
    }
    return is_possible({access_.master()->fd(), *hardware_, *pipe(), connector()}, state) ? std::error_code() : invalid;
}

Output::Trial KmsOutput::trial(const Scene& scene) {
    PipeState state;
    if (const std::error_code error = translate(scene, state); error || !state.active) return [error] { return error; };
    const auto index = static_cast<std::size_t>(pipe() - hardware_->pipes.data());
    // The scene keeps the framebuffers alive. The test lists everything, as other commits may come before it.
    return [weak = std::weak_ptr(access_.master()), counted = trials_, hardware = hardware_, index,
            connector = target_.connector, state, scene] {
        const auto file = weak.lock();
        if (!file) return std::make_error_code(std::errc::permission_denied);
        const Wiring wiring{file->fd(), *hardware, hardware->pipes[index], *connector};
        return apply(wiring, {nullptr, state, Commit::Kind::test}).error;
    };
}

void KmsOutput::steady_metadata(PipeState& state) {
    metadata_withheld_ = false;
    const PipeState& before = committer_->state();
    if (!hardware_->quirks.hdr_metadata_needs_modeset || !is_lit() || !before.hdr || !state.hdr ||
        before.hdr == state.hdr || !same_timing(before.timing, state.timing)) {
        return;
    }
    // An app may describe its content only after its first frame. That is worth one modeset.
    if (before.hdr == HdrMetadata{}) {
        committer_->force_modeset();
    } else {
        state.hdr = before.hdr;
        metadata_withheld_ = true;
    }
}

std::error_code KmsOutput::commit(const Scene& scene, Flip flip) {
    if (commit_is_held_up()) return std::make_error_code(std::errc::device_or_resource_busy);
    PipeState state;
    if (const std::error_code error = translate(scene, state)) return error;
    steady_metadata(state);
    ++commits_;
    const bool stays = committer_->knows_state() && same_signal(committer_->state(), state) && state.active;
    timing_wish_.reset();
    if (stays && !scene.tuning.modeline) timing_wish_ = {scene.mode, scene.tuning.interlaced};
    return committer_->commit({target_, state, scene, flip, company(), token()});
}

FlipDeadline KmsOutput::deadline() const {
    if (!is_lit()) return {};
    return {blanking_of(committer_->state().timing), hardware_->quirks.early_deadline};
}

std::string KmsOutput::shortfall() const {
    if (!is_lit()) return {};
    std::string text;
    if (const unsigned depth = committer_->link_depth(); depth != 0 && depth < committer_->state().depth) {
        text = formatted(
            "the link carries only {} bits per colour in this mode. A smaller or slower mode may have more.", depth);
    }
    if (metadata_withheld_) {
        text += text.empty() ? "the" : " The";
        text +=
            " monitor keeps the first HDR metadata that it was sent, as this driver blanks the screen to change that.";
    }
    return text;
}

bool KmsOutput::may_tear_with(Format format, std::uint64_t modifier) const {
    if (pipe() == nullptr || pipe()->planes.empty()) return false;
    const auto& listed = pipe()->planes[0].async_formats;
    if (!listed) return !is_intel_compressed(modifier);
    const auto found = std::ranges::find(*listed, format, &PlaneFormat::format);
    return found != listed->end() && std::ranges::count(found->modifiers, modifier) != 0;
}

void KmsOutput::flip_event(std::uint64_t event_token, std::optional<DriverVblank> vblank) {
    // The first event after a modeset can come before the driver has counted a vblank.
    if (hardware_->vblank && vblank && vblank->sequence == 0) vblank.reset();
    if (committer_) committer_->flip_event(event_token, vblank);
}

void KmsOutput::report_flip(std::optional<DriverVblank> vblank) {
    if (bequest_) loop_.discard(std::exchange(bequest_, nullptr));
    if (listener_ != nullptr)
        listener_->flipped(hardware_->flips_wait() && committer_->state().active ? vblank : std::nullopt);
}

void KmsOutput::mark_dirty() {
    if (known_state() == nullptr || !committer_->primary_buffer()) return;
    const auto buffer = std::static_pointer_cast<KmsBuffer>(committer_->primary_buffer());
    try {
        if (!flusher_) flusher_.emplace(loop_, access_.master());
        flusher_->flush(buffer);
    } catch (const std::exception&) {
        std::ignore = flush_now(access_.master(), *buffer);
    }
}

std::optional<DriverVblank> KmsOutput::last_vblank() {
    const std::uint32_t crtc = hardware_->vblank ? running_crtc() : 0;
    if (crtc == 0) return std::nullopt;
    // A lessee numbers only its own CRTCs.
    const bool numbered_anew = is_claimed() ? leased_ : access_.master() && access_.master()->is_lease();
    const auto found = std::ranges::find(hardware_->pipes, crtc, [](const Pipe& each) { return each.crtc.id; });
    const auto index = static_cast<std::uint32_t>(found - hardware_->pipes.begin());
    return read_vblank(access_.query_fd(), crtc, numbered_anew ? std::nullopt : std::optional(index));
}

bool KmsOutput::request_vblank() {
    const Time now = loop_.now();
    if (vblank_requested_ && now - *vblank_requested_ < vblank_patience) return true;
    const std::uint32_t crtc = hardware_->vblank ? running_crtc() : 0;
    if (crtc == 0 ||
        drmCrtcQueueSequence(access_.query_fd(), crtc, DRM_CRTC_SEQUENCE_RELATIVE, 1, nullptr, token()) != 0) {
        return false;
    }
    vblank_requested_ = now;
    return true;
}

void KmsOutput::vblank_event(DriverVblank vblank) {
    if (!std::exchange(vblank_requested_, std::nullopt) || listener_ == nullptr) return;
    // A CRTC that is being turned off answers every request at once, and may have no time to give.
    if (vblank.time == Time()) vblank.time = loop_.now();
    listener_->vblank(vblank);
}

}  // namespace dispd::drm
