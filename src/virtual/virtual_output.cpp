#include <linux/magic.h>
#include <sys/vfs.h>

#include <algorithm>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "device/scene.hpp"
#include "present/capabilities.hpp"
#include "present/format.hpp"
#include "present/modes.hpp"
#include "virtual/virtual_backend.hpp"

namespace dispd {
namespace {

class VirtualBuffer final : public Buffer {
public:
    explicit VirtualBuffer(BufferLayout layout)
        : layout_(std::move(layout)),
          fd_(create_shared_memory("dispd-image", layout_.bytes)),
          mapping_(fd_.get(), layout_.bytes, Access::read_write),
          pixels_(mapping_.bytes()) {
        blacken_chroma(pixels_, layout_);
    }

    VirtualBuffer(UniqueFd imported, BufferLayout layout)
        : layout_(std::move(layout)), fd_(std::move(imported)), mapping_(fd_.get(), layout_.bytes, Access::read) {}

    [[nodiscard]] const BufferLayout& layout() const override { return layout_; }
    [[nodiscard]] int fd() const override { return fd_.get(); }
    [[nodiscard]] std::span<std::byte> pixels() override { return pixels_; }
    void read(const Reader& reader) override {
        reader(mapping_.bytes().subspan(layout_.planes[0].offset), layout_.planes[0].pitch);
    }

private:
    BufferLayout layout_;
    UniqueFd fd_;
    Mapping mapping_;
    std::span<std::byte> pixels_;
};

class VirtualAllocator final : public Allocator {
public:
    explicit VirtualAllocator(std::function<bool()> fail_call) : fail_call_(std::move(fail_call)) {}

    [[nodiscard]] std::shared_ptr<Buffer> allocate(const BufferRequest& request) override {
        if (fail_call_ && fail_call_()) throw errno_error(ENOMEM, "allocate a buffer");
        if (!request.modifiers.empty() && std::ranges::count(request.modifiers, linear_modifier) == 0) {
            fail(ErrorCode::unsupported, "the virtual display has only linear buffers.");
        }
        const auto round_up = [](auto value, auto step) { return (value + step - 1) / step * step; };
        const std::uint32_t row = request.extent.width * describe(request.format).bytes_per_pixel;
        const std::uint32_t pitch = request.pitch != 0 ? request.pitch : round_up(row, 64U);
        const std::uint64_t bytes =
            std::max(std::uint64_t{pitch} * rows_of(request.format, request.extent.height), request.min_bytes);
        const auto page = static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE));
        return std::make_shared<VirtualBuffer>(
            BufferLayout{request.extent, request.format, linear_modifier, round_up(bytes, page),
                         linear_planes(request.format, request.extent.height, pitch)});
    }

    [[nodiscard]] std::shared_ptr<Buffer> import(UniqueFd memory, BufferLayout layout) override {
        // Memory that shrinks under a mapping would kill its reader.
        const int seals = fcntl(memory.get(), F_GET_SEALS);
        struct statfs kind{};
        if (seals >= 0 ? (seals & F_SEAL_SHRINK) == 0
                       : fstatfs(memory.get(), &kind) != 0 || kind.f_type != DMA_BUF_MAGIC)
            fail(ErrorCode::invalid, "the descriptor is not a dma-buf. Pass one, or a memfd with F_SEAL_SHRINK.");
        layout.bytes = static_cast<std::uint64_t>(std::max<off_t>(lseek(memory.get(), 0, SEEK_END), 0));
        require_fit(layout);
        return std::make_shared<VirtualBuffer>(std::move(memory), std::move(layout));
    }

private:
    std::function<bool()> fail_call_;
};

std::error_code refusal(std::errc why = std::errc::invalid_argument) {
    return std::make_error_code(why);
}

}  // namespace

VirtualOutput::VirtualOutput(EventLoop& loop, DisplayInfo info, std::uint64_t first_sequence)
    : loop_(loop),
      info_(std::move(info)),
      origin_{first_sequence, loop.now()},
      period_(period_of((info_.modes.empty() ? assumed_mode({}) : info_.modes.front()).refresh)),
      running_(info_.connected),
      flip_timer_(loop, [this] { complete_flip(); }),
      vblank_timer_(loop,
                    [this] {
                        if (const auto vblank = last_vblank(); vblank && listener_ != nullptr)
                            listener_->vblank(*vblank);
                    }),
      change_timer_(loop, [this] {
          if (listener_ != nullptr) listener_->changed();
      }) {}

VirtualOutput::~VirtualOutput() = default;

void VirtualOutput::change(DisplayInfo info) {
    info_ = std::move(info);
    change_timer_.set(loop_.now());
}

void VirtualOutput::set_suspended(bool suspended) {
    suspended_ = suspended;
    change_timer_.set(loop_.now());
}

std::optional<Mode> VirtualOutput::current_mode() const {
    if (scene_.active) return scene_.mode;
    return running_ && !info_.modes.empty() ? std::optional(info_.modes.front()) : std::nullopt;
}

void VirtualOutput::claim(UniqueFd /*master*/) {
    if (faults_.fail_call && faults_.fail_call()) throw errno_error(EIO, "claim the virtual display");
}

void VirtualOutput::release() {
    flip_timer_.cancel();
    pending_.reset();
    scene_ = {};
}

void VirtualOutput::lend() {
    lent_ = true;
    change_timer_.set(loop_.now());
}

bool VirtualOutput::take_back() {
    lent_ = false;
    change_timer_.set(loop_.now());
    return true;
}

void VirtualOutput::set_brightness(std::optional<unsigned> percent) {
    if (percent && !faults_.has_backlight) fail(ErrorCode::unsupported, "a virtual display has no backlight.");
    brightness_ = percent;
}

std::shared_ptr<Allocator> VirtualOutput::allocator() {
    return faults_.allocator ? faults_.allocator : std::make_shared<VirtualAllocator>(faults_.fail_call);
}

Output::Trial VirtualOutput::trial(const Scene& scene) {
    const bool fails = faults_.fail_call && faults_.fail_call();
    return [error = fails ? refusal(std::errc::not_enough_memory) : check(scene)] { return error; };
}

std::error_code VirtualOutput::check(const Scene& scene) const {
    if (suspended()) return refusal(std::errc::permission_denied);
    if (!scene.active) return {};
    const auto& modeline = scene.tuning.modeline;
    if (modeline ? modeline->clock_khz > faults_.max_clock_khz : std::ranges::count(info_.modes, scene.mode) == 0)
        return refusal();
    if (!scene.planes[0].buffer) return refusal();
    if ((scene.vrr && (!info_.vrr || faults_.refuses_vrr)) || (scene.hdr && !info_.hdr10)) return refusal();
    for (std::size_t index = 0; index < max_planes; ++index) {
        const PlaneState& state = scene.planes[index];
        if (!state.buffer) continue;
        const BufferLayout& layout = state.buffer->layout();
        const PlaneInfo* plane = info_.plane(index);
        if (plane == nullptr || find_format(*plane, layout.format) == nullptr ||
            !plane->transforms.has(state.placement.transform) ||
            !can_place(index, state.placement, layout.extent, scene.mode.extent)) {
            return refusal();
        }
        if (faults_.cannot_scale && scales(state.placement)) return refusal(faults_.scaling_error);
    }
    return {};
}

std::error_code VirtualOutput::commit(const Scene& scene, Flip flip) {
    if (flip_timer_.is_set()) return refusal(std::errc::device_or_resource_busy);
    refusal_ = start_commit(scene, flip);
    if (!refusal_ || !faults_.refuses_late) return refusal_;
    flip_timer_.set(loop_.now());
    return {};
}

std::error_code VirtualOutput::start_commit(const Scene& scene, Flip flip) {
    const auto consume = [](unsigned& count) { return std::exchange(count, count > 0 ? count - 1 : 0) > 0; };
    if (const std::error_code error = check(scene)) return error;
    if (flip == Flip::tearing && (info_.tearing != Tearing::flip || faults_.refuses_tearing)) return refusal();
    if (consume(faults_.refused_commits) || (scene.active && scene.mode == faults_.failing_mode)) return refusal();

    const Time now = loop_.now();
    ++commits_;
    if (scene.active != scene_.active || scene.active != running_ || (scene.active && scene.mode != scene_.mode)) {
        ++modesets_;
        const Duration nominal = period_of(scene.mode.refresh);
        const Duration period = nominal + nominal * faults_.drift_ppm / 1'000'000;
        if (scene.active && (!running_ || period != period_)) {
            origin_ = {running_ ? vblank_after(now, 1).sequence : origin_.sequence, now};
            period_ = period;
        }
        if (!scene.active && running_) origin_ = vblank_after(now, 0);
        running_ = scene.active;
    }
    pending_ = scene;
    event_lost_ = consume(faults_.lost_flips);

    const bool first = !std::exchange(last_was_async_, flip == Flip::tearing);
    const bool tears = flip == Flip::tearing && !faults_.tearing_waits && !(first && faults_.first_tear_waits);
    if (tears || !scene.active || info_.vblank_source == VblankSource::timer) {
        flip_timer_.set(now);
    } else if (scene.vrr && scene_.vrr && now - last_flip_ >= period_) {
        origin_ = {vblank_after(now, 1).sequence, now};  // The panel was waiting for this frame.
        flip_timer_.set(now);
    } else {
        reaches_driver_ = now + faults_.commit_time;
        flip_timer_.set(vblank_after(reaches_driver_ + faults_.commit_lead, consume(faults_.late_flips) ? 2 : 1).time);
    }
    return {};
}

void VirtualOutput::complete_flip() {
    if (refusal_) {
        if (listener_ != nullptr) listener_->refused(refusal_);
        return;
    }
    scene_ = *std::exchange(pending_, {});
    last_flip_ = vblank_after(loop_.now(), 0).time;
    if (listener_ == nullptr || event_lost_) return;
    const bool unnumbered = running_ && info_.vblank_source == VblankSource::flips;
    listener_->flipped(unnumbered ? DriverVblank{0, loop_.now()} : last_vblank());
}

std::optional<DriverVblank> VirtualOutput::last_vblank() {
    if (!running_ || info_.vblank_source != VblankSource::hardware) return {};
    DriverVblank vblank = vblank_after(loop_.now(), 0);
    vblank.time += faults_.blanking;
    return vblank;
}

bool VirtualOutput::request_vblank() {
    if (!last_vblank()) return false;
    if (!vblank_timer_.is_set()) vblank_timer_.set(vblank_after(loop_.now(), 1).time);
    return true;
}

DriverVblank VirtualOutput::vblank_after(Time time, std::uint64_t count) const {
    const std::int64_t periods = (time - origin_.time) / period_ + static_cast<std::int64_t>(count);
    return {origin_.sequence + static_cast<std::uint64_t>(periods), origin_.time + periods * period_};
}

}  // namespace dispd
