#include "service/chain.hpp"

#include <poll.h>

#include <algorithm>

#include "base/error.hpp"
#include "device/scene.hpp"
#include "present/capabilities.hpp"
#include "present/names.hpp"
#include "service/frame_log.hpp"

namespace dispd::service {
namespace {

bool signalled(int fence) {
    pollfd request{.fd = fence, .events = POLLIN};
    return poll(&request, 1, 0) > 0;
}

}  // namespace

Chain::Chain(EventLoop& loop, Owner& owner, protocol::Handle handle, SwapchainId id, SwapchainSpec spec,
             ChainBuffers buffers)
    : loop_(loop),
      owner_(&owner),
      peer_(owner.peer()),
      handle_(handle),
      id_(id),
      spec_(std::move(spec)),
      mode_(spec_.mode),
      buffers_(std::move(buffers)),
      images_(buffers_.images.size()),
      could_start_(loop.now()) {
    for (std::uint32_t image = 0; image < images_.size(); ++image) {
        images_[image].fence_watch = std::make_unique<FdWatch>(loop, [this, image] { fence_signalled(image); });
    }
    for (const PresentMode mode : all_present_modes) {
        if (!spec_.present_modes.has(latest_mode_)) latest_mode_ = mode;
    }
}

SwapchainStatus Chain::status() const {
    const BufferLayout& layout = buffers_.images.front()->layout();
    return {.id = id_,
            .app = peer_.app,
            .pid = peer_.pid,
            .uid = peer_.uid,
            .plane = spec_.plane,
            .extent = layout.extent,
            .format = layout.format,
            .modifier = layout.modifier,
            .image_count = spec_.image_count,
            .present_mode = latest_mode_,
            .pace = spec_.pace,
            .path = spec_.path,
            .path_reason = spec_.path_reason,
            .retired = !live(),
            .frames = frames_};
}

void Chain::set_mode(Mode mode) {
    if (std::exchange(mode_, mode).refresh == mode.refresh || owner_ == nullptr) return;
    owner_->tell(protocol::Retimed{handle_, mode.refresh});
}

std::optional<HdrMetadata> Chain::hdr() const {
    if (!spec_.hdr10) return {};
    return hdr_;
}

PlaneState Chain::plane_state(const FrameRequest& frame) const {
    return {buffers_.images[frame.image],
            frame.placement.value_or(spec_.placement),
            spec_.blend,
            spec_.global_alpha,
            frame.damage,
            images_[frame.image].fence.get()};
}

void Chain::fail(SwapchainState state) {
    failed_ = true;
    if (owner_ != nullptr) owner_->tell(protocol::SwapchainFailed{handle_, state});
}

void Chain::check(const FrameRequest& frame) const {
    if (frame.image >= images_.size() || !images_[frame.image].with_client) {
        dispd::fail(ErrorCode::invalid, "image {} is not the app's to present. Acquire it first.", frame.image);
    }
    if (!spec_.present_modes.has(frame.mode)) {
        dispd::fail(ErrorCode::invalid, "the swapchain was not made for {}. Name that mode when creating it.",
                    name_of(frame.mode));
    }
    if (const auto& placement = frame.placement; placement && !(placement->transform == spec_.placement.transform &&
                                                                contains(spec_.buffers.extent, placement->source) &&
                                                                contains(spec_.mode.extent, placement->destination))) {
        dispd::fail(ErrorCode::invalid,
                    "a frame must keep its swapchain's transform, and lie within the {} image and the {} mode.",
                    to_string(spec_.buffers.extent), to_string(spec_.mode.extent));
    }
}

bool Chain::accept(const FrameRequest& frame, UniqueFd fence) {
    check(frame);
    ImageState& image = images_[frame.image];
    const bool ready = !fence || signalled(fence.get());
    if (ready) {
        pacer_.record(loop_.now() - could_start_);
    } else {
        image.fence_watch->start(fence.get());
        image.started = could_start_;
    }
    image.fence = std::move(fence);
    image.with_client = false;
    latest_mode_ = frame.mode;
    go_ahead_at_.reset();
    ++frames_.presented;
    return ready;
}

void Chain::fence_signalled(std::uint32_t image) {
    images_[image].fence_watch->stop();
    pacer_.record(loop_.now() - images_[image].started);
    const auto callback = on_ready_;  // It may destroy this chain.
    callback(image);
}

void Chain::report(const std::optional<FrameResult>& result, std::optional<std::uint32_t> image) {
    if (result) count_frame(frames_, *result);
    if (image && !give_back(*image)) image.reset();
    if (owner_ != nullptr && (result || image)) owner_->tell(protocol::FrameNews{handle_, result, image});
}

bool Chain::give_back(std::uint32_t image) {
    ImageState& state = images_[image];
    state.free_when_unpinned = state.pins > 0;
    if (state.free_when_unpinned) return false;
    state.fence_watch->stop();
    state.fence.reset();
    if (std::exchange(state.drawn_over, false) && !ended()) {
        Buffer& buffer = *buffers_.images[image];
        const CpuAccess access(buffer.fd(), Access::read_write);
        copy_area(buffer.pixels(), state.own_pixels.bytes(), buffer.layout(), {0, 0, buffer.layout().extent});
    }
    if (std::ranges::none_of(images_, &ImageState::with_client)) could_start_ = loop_.now();
    state.with_client = true;
    return true;
}

void Chain::unpin(std::uint32_t image) {
    if (--images_[image].pins == 0 && images_[image].free_when_unpinned) report({}, image);
}

bool Chain::copy_to_front(const FrameRequest& frame, std::uint32_t front) {
    Buffer& source = *buffers_.images[frame.image];
    Buffer& target = *buffers_.images[front];
    const BufferLayout& layout = target.layout();
    if (source.pixels().empty() || target.pixels().empty() ||
        source.layout().planes[0].pitch != layout.planes[0].pitch) {
        return false;
    }
    const Rect whole{0, 0, layout.extent};
    const CpuAccess reading(source.fd(), Access::read);
    const CpuAccess writing(target.fd(), Access::read_write);
    if (ImageState& state = images_[front]; !state.drawn_over) {
        if (state.own_pixels.bytes().empty()) state.own_pixels = Mapping::anonymous(target.pixels().size());
        copy_area(state.own_pixels.bytes(), target.pixels(), layout, whole);
        state.drawn_over = true;
    }
    copy_area(target.pixels(), source.pixels(), layout, frame.damage.value_or(whole));
    return true;
}

std::optional<Time> Chain::pace(std::optional<Time> latch, Duration available) {
    const bool in_fifo = latest_mode_ == PresentMode::fifo || latest_mode_ == PresentMode::fifo_relaxed;
    if (const auto lead = pacer_.lead(available); lead && in_fifo) {
        if (!latch) return {};
        if (!go_ahead_at_) go_ahead_at_ = *latch - *lead;
        if (*go_ahead_at_ > loop_.now()) return go_ahead_at_;
    }
    // Counted from when the go-ahead was due, so that the estimate takes in this loop's own lateness.
    could_start_ = std::clamp(go_ahead_at_.value_or(loop_.now()), could_start_, loop_.now());
    paced_ = frames_.presented;
    if (owner_ != nullptr) owner_->tell(protocol::Paced{handle_, paced_});
    return {};
}

}  // namespace dispd::service
