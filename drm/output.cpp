#include "drm/output.hpp"

#include <linux/sync_file.h>
#include <sys/ioctl.h>

#include <algorithm>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/thread.hpp"
#include "drm/allocator.hpp"
#include "drm/buffer.hpp"
#include "drm/display_info.hpp"
#include "drm/handles.hpp"
#include "drm/values.hpp"

namespace dispd::drm {
namespace {

/// After this long, a vblank that was asked for is taken to be lost.
constexpr Duration vblank_patience = std::chrono::milliseconds(100);

/// A client's fence can be anything that polls, and KMS refuses a commit with another kind.
bool is_sync_file(int fd) {
    sync_file_info info{};
    return fd >= 0 && ioctl(fd, SYNC_IOC_FILE_INFO, &info) == 0;
}

}  // namespace

KmsOutput::KmsOutput(EventLoop& loop, const Hardware& hardware, CardAccess& access, Connector connector,
                     const Pipe* pipe)
    : loop_(loop),
      hardware_(hardware),
      access_(access),
      connector_(std::move(connector)),
      pipe_(pipe),
      info_(describe_display(hardware, connector_, pipe)),
      flip_timer_(loop, [this] { flip_event(token(), state_.active ? last_vblank() : std::nullopt); }),
      change_timer_(loop, [this] { announce_change(); }) {
    log_edid_warnings(connector_);
}

KmsOutput::~KmsOutput() {
    try {
        release();
    } catch (const std::bad_alloc&) {
        log::error("cannot hand {} back: out of memory.", connector_.name);
    }
}

void KmsOutput::update(Connector connector, const Pipe* pipe) {
    const bool replugged = connector.connected && (!connector_.connected || connector.edid != connector_.edid ||
                                                   connector.id != connector_.id);
    if (replugged) log_edid_warnings(connector);
    if (connector.link_is_bad() && !connector_.link_is_bad() && is_lit()) {
        log::warning("{}: the link to the monitor has failed. Training it again; if this recurs, check the cable.",
                     connector.name);
    }
    new_monitor_ = new_monitor_ || (replugged && is_lit());
    const bool disturbed = replugged || connector.link_is_bad() || pipe != pipe_;
    if (disturbed) known_ = false;
    // What HDR10 has raised is not the value to go back to.
    if (touched_) connector.max_bpc.value = connector_.max_bpc.value;
    if (pipe != pipe_) touched_ = false;
    connector_ = std::move(connector);
    pipe_ = pipe;

    DisplayInfo info = describe_display(hardware_, connector_, pipe_);
    if (info == info_ && !disturbed) return;
    info_ = std::move(info);
    announce_change();
}

void KmsOutput::announce_change() {
    if (listener_ != nullptr) listener_->changed();
}

void KmsOutput::switched() {
    if (!claimed_) return;
    known_ = false;
    announce_change();
}

std::uint32_t KmsOutput::running_crtc() const {
    if (known_) return state_.active ? pipe_->crtc.id : 0;
    if (!connector_.connected) return 0;
    if (access_.probing()) return connector_.current_crtc;
    const int fd = access_.query_fd();
    if (fd < 0 || read_value(fd, connector_.id, connector_.dpms) != DRM_MODE_DPMS_ON) return 0;
    return read_route(fd, connector_.id);
}

std::optional<Mode> KmsOutput::current_mode() const {
    const std::uint32_t crtc = running_crtc();
    if (crtc == 0) return std::nullopt;
    const auto timing = known_ ? state_.timing : read_timing(access_.query_fd(), crtc);
    return timing ? std::optional(mode_of(*timing)) : std::nullopt;
}

void KmsOutput::claim(UniqueFd master) {
    try {
        access_.vet(master, connector_.id);
        if (claimed_) return;
        access_.claim(std::move(master));
    } catch (const Error& error) {
        fail(error.code(), "cannot drive {}: {}", info_.name, error.what());
    }
    claimed_ = true;
    if (access_.master()->is_lease()) take_leased_pipe();
}

void KmsOutput::take_leased_pipe() {
    const ResourcesPtr leased(drmModeGetResources(access_.master()->fd()));
    const auto crtcs =
        leased ? std::span(leased->crtcs, static_cast<std::size_t>(leased->count_crtcs)) : std::span<std::uint32_t>();
    const auto is_leased = [&](const Pipe& pipe) { return std::ranges::count(crtcs, pipe.crtc.id) != 0; };
    if (pipe_ != nullptr && is_leased(*pipe_)) return;
    for (std::size_t i = 0; i < hardware_.pipes.size(); ++i) {
        const Pipe& pipe = hardware_.pipes[i];
        if (!is_leased(pipe) || pipe.planes.empty() || (connector_.possible_crtcs >> i & 1U) == 0) continue;
        pipe_ = &pipe;
        info_ = describe_display(hardware_, connector_, pipe_);
        change_timer_.set(loop_.now());
        return;
    }
}

void KmsOutput::restore() {
    flipper_.reset();
    if (!std::exchange(touched_, false) || suspended()) return;
    known_ = false;
    const auto show = [&](const PipeState& state) {
        return !apply(route(), {nullptr, state, Commit::Kind::blocking}).error;
    };
    // The old framebuffer has gone if its owner has.
    if (!show(original_) && original_.active) show(PipeState{});
}

void KmsOutput::release() {
    if (!claimed_) return;
    flusher_.reset();
    restore();
    claimed_ = known_ = awaits_flip_ = new_monitor_ = false;
    flip_timer_.cancel();
    original_ = {};
    current_ = {};
    previous_ = {};
    access_.release();
    // A vblank that was asked for may have gone with the file.
    if (std::exchange(vblank_requested_, std::nullopt)) change_timer_.set(loop_.now());
}

std::shared_ptr<Allocator> KmsOutput::allocator() {
    return create_allocator(access_.master(), hardware_, info_.planes);
}

std::optional<drmModeModeInfo> KmsOutput::choose_timing(Mode mode) const {
    if (known_ && state_.active && mode_of(state_.timing) == mode) return state_.timing;
    // Several timings can give one mode, and keeping the one that is running spares a modeset.
    const auto running = known_ ? std::nullopt : read_timing(access_.query_fd(), pipe_->crtc.id);
    const auto is_running = [&](const drmModeModeInfo& timing) { return same_timing(timing, *running); };
    if (running && mode_of(*running) == mode && std::ranges::any_of(connector_.timings, is_running)) return running;
    const drmModeModeInfo* best = find_timing(connector_.timings, mode);
    return best != nullptr ? std::optional(*best) : std::nullopt;
}

std::error_code KmsOutput::translate(const Scene& scene, PipeState& state) const {
    const std::error_code invalid = std::make_error_code(std::errc::invalid_argument);
    if (!claimed_ || suspended()) return std::make_error_code(std::errc::permission_denied);
    if (!scene.active) return {};
    const auto timing = pipe_ != nullptr ? choose_timing(scene.mode) : std::nullopt;
    if (!timing || (scene.vrr && !info_.vrr) || (scene.hdr && !info_.hdr10)) return invalid;

    state = {.active = true, .timing = *timing, .vrr = scene.vrr, .hdr = scene.hdr};
    for (std::size_t i = 0; i < max_planes; ++i) {
        const PlaneState& plane = scene.planes[i];
        if (!plane.buffer) continue;
        const auto* buffer = dynamic_cast<const KmsBuffer*>(plane.buffer.get());
        const std::uint32_t framebuffer = buffer != nullptr ? buffer->framebuffer_in(access_.master()) : 0;
        if (framebuffer == 0) return invalid;
        state.layers[i] = {framebuffer,
                           {plane.placement, buffer->layout().format, plane.blend, plane.global_alpha},
                           plane.damage,
                           is_sync_file(plane.fence) ? plane.fence : -1};
    }
    return is_possible(route(), state) ? std::error_code() : invalid;
}

std::error_code KmsOutput::test(const Scene& scene) {
    PipeState state;
    if (const std::error_code error = translate(scene, state); error || !state.active) return error;
    return apply(route(), {known_ ? &state_ : nullptr, state, Commit::Kind::test}).error;
}

void KmsOutput::prepare_takeover() {
    // After a VT switch the pipe may hold another session's picture, which is not the one to come back to.
    if (!touched_ && !original_.active) original_ = read_pipe_state(route());
    // A monitor is set up for the signal only in a modeset, and the kernel makes none for a mode that is running.
    if (std::exchange(new_monitor_, false) && is_lit())
        std::ignore = apply(route(), {nullptr, PipeState{}, Commit::Kind::blocking});
}

bool KmsOutput::flip_urgently(const PipeState& state) {
    const PipeState::Layer& primary = state.layers[0];
    if (!known_ || !hardware_.atomic || !hardware_.vblank || !is_page_flip(state_, state) || primary.damage)
        return false;
    // Its locks could hold up another display of this card.
    if (access_.claims() > 1 || !has_realtime_priority()) return false;
    try {
        if (!flipper_) flipper_.emplace(access_.master());
    } catch (const std::system_error&) {
        return false;
    }
    if (flipper_->busy()) return false;
    UniqueFd fence = primary.fence >= 0 ? UniqueFd::duplicate(primary.fence) : UniqueFd();
    flipper_->flip(pipe_->planes[0], primary.framebuffer, std::move(fence), token());
    return true;
}

std::error_code KmsOutput::commit(const Scene& scene, Flip flip) {
    if (flipper_) {
        // A commit would wait for the locks of an urgent flip that is stuck.
        if (awaits_flip_ && flipper_->busy()) return std::make_error_code(std::errc::device_or_resource_busy);
        if (const std::error_code error = flipper_->take_error()) {
            log::warning("{}: the driver refused a flip: {}.", info_.name, error.message());
            known_ = false;
        }
    }
    awaits_flip_ = false;
    flip_timer_.cancel();
    PipeState state;
    if (const std::error_code error = translate(scene, state)) return error;

    // Without vblanks every flip is at once.
    const bool tearing = flip == Flip::tearing && hardware_.vblank && known_;
    if (tearing && !is_page_flip(state_, state)) return std::make_error_code(std::errc::invalid_argument);
    for (std::size_t i = 0; i < max_planes; ++i) {
        if (state.layers[i].framebuffer != 0) static_cast<KmsBuffer&>(*scene.planes[i].buffer).upload();
    }

    ++commits_;
    CommitResult result;
    if (flip == Flip::urgent && flip_urgently(state)) {
        result.event_follows = true;
    } else if (pipe_ != nullptr) {
        if (!known_) prepare_takeover();
        result = apply(route(), {known_ ? &state_ : nullptr, state,
                                 tearing ? Commit::Kind::tearing : Commit::Kind::at_vblank, token()});
        if (result.error) {
            // If the cause is a change behind our back, a commit that lists everything will mend it.
            if (!tearing && result.error != std::errc::device_or_resource_busy) known_ = false;
            return result.error;
        }
        touched_ = known_ = true;
    }

    state_ = state;
    // The kernel takes a commit only after the one before, so whatever that one replaced is off screen by now.
    for (std::size_t i = 0; i < max_planes; ++i) {
        previous_[i] = std::exchange(current_[i], scene.active ? scene.planes[i].buffer : nullptr);
    }
    awaits_flip_ = true;
    if (!result.event_follows) flip_timer_.set(loop_.now());
    return {};
}

void KmsOutput::flip_event(std::uint64_t event_token, std::optional<DriverVblank> vblank) {
    if (event_token != token() || !std::exchange(awaits_flip_, false)) return;
    previous_ = {};
    if (listener_ != nullptr) listener_->flipped(hardware_.vblank && state_.active ? vblank : std::nullopt);
}

void KmsOutput::mark_dirty() {
    if (!known_ || !current_[0]) return;
    static_cast<KmsBuffer&>(*current_[0]).upload();
    try {
        if (!flusher_) flusher_.emplace(access_.master());
        flusher_->flush(state_.layers[0].framebuffer);
    } catch (const std::system_error&) {
        drmModeDirtyFB(access_.master()->fd(), state_.layers[0].framebuffer, nullptr, 0);
    }
}

std::optional<DriverVblank> KmsOutput::last_vblank() {
    const std::uint32_t crtc = hardware_.vblank ? running_crtc() : 0;
    std::uint64_t sequence = 0;
    std::uint64_t time = 0;
    if (crtc == 0 || drmCrtcGetSequence(access_.query_fd(), crtc, &sequence, &time) != 0 || time == 0)
        return std::nullopt;
    return DriverVblank{sequence, Time(Duration(time))};
}

bool KmsOutput::request_vblank() {
    const Time now = loop_.now();
    if (vblank_requested_ && now - *vblank_requested_ < vblank_patience) return true;
    const std::uint32_t crtc = hardware_.vblank ? running_crtc() : 0;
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
