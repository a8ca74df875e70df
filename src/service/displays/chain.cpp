#include "service/displays/chain.hpp"

#include <poll.h>

#include <algorithm>

#include "base/error.hpp"
#include "base/log.hpp"
#include "present/capabilities.hpp"
#include "present/names.hpp"
#include "service/displays/frame_stats.hpp"

namespace dispd::service {
namespace {

bool signalled(int fence) {
    pollfd request{.fd = fence, .events = POLLIN};
    return poll(&request, 1, 0) > 0;
}

}  // namespace

bool may_tear(const SwapchainSpec& spec) {
    return spec.present_modes.has(PresentMode::immediate) || spec.present_modes.has(PresentMode::fifo_relaxed);
}

Chain::Chain(EventLoop& loop, Listener& client, protocol::Handle handle, SwapchainId id, SwapchainSpec spec,
             ChainBuffers buffers)
    : loop_(loop),
      client_(&client),
      peer_(client.peer()),
      handle_(handle),
      id_(id),
      spec_(std::move(spec)),
      mode_(spec_.mode),
      vrr_(spec_.vrr),
      buffers_(std::move(buffers)),
      could_start_(loop.now()) {
    while (images_.size() < buffers_.images.size()) add_image();
    for (const PresentMode mode :
         spec_.shares_image() ? shared_present_modes : std::span<const PresentMode>(all_present_modes)) {
        if (!spec_.present_modes.has(latest_mode_)) latest_mode_ = mode;
    }
}

void Chain::add_image() {
    const auto image = static_cast<std::uint32_t>(images_.size());
    images_.push_back({.fence_watch = std::make_unique<FdWatch>(loop_, [this, image] { fence_signalled(image); })});
}

void Chain::check_import(std::uint32_t image) const {
    // Tearing may draw over the image on screen.
    if (may_tear(spec_) || spec_.shares_image())
        dispd::fail(ErrorCode::unsupported, "an imported buffer cannot tear. Use fifo or mailbox.");
    if (image >= spec_.image_count + max_imports)
        dispd::fail(ErrorCode::limit, "a swapchain can import {} buffers. Forget one first.", max_imports);
    if (image > images_.size() || (image < images_.size() && !images_[image].forgotten))
        dispd::fail(ErrorCode::invalid, "an imported buffer cannot be image {}. Use the next index.", image);
}

void Chain::import(std::uint32_t image, std::shared_ptr<Buffer> buffer) {
    check_import(image);
    // The client may have given the handle to another swapchain while the buffer was being checked.
    if (buffer->layout().extent != layout().extent || buffer->layout().format != layout().format)
        dispd::fail(ErrorCode::invalid, "the buffer was checked for another swapchain. Import it again.");
    if (image == images_.size()) {
        buffers_.images.resize(image + 1);
        add_image();
    }
    buffers_.images[image] = std::move(buffer);
    images_[image].with_client = true;
    images_[image].forgotten = false;
}

void Chain::forget(std::uint32_t image) {
    if (image < spec_.image_count || image >= images_.size() || !images_[image].with_client)
        dispd::fail(ErrorCode::invalid, "image {} is not an imported one that the app has. Wait for it.", image);
    buffers_.images[image] = buffers_.images[0];  // So that none is ever null.
    images_[image].with_client = false;
    images_[image].forgotten = true;
}

SwapchainStatus Chain::status() const {
    return {.id = id_,
            .app = peer_.app,
            .pid = peer_.pid,
            .uid = peer_.uid,
            .plane = spec_.plane,
            .extent = layout().extent,
            .format = layout().format,
            .modifier = layout().modifier,
            .image_count = spec_.image_count,
            .present_mode = latest_mode_,
            .pace = spec_.pace,
            .path = spec_.path,
            .path_reason = spec_.path_reason,
            .retired = !live(),
            .frames = frames_,
            .mode = mode_};
}

void Chain::set_mode(Mode mode) {
    if (std::exchange(mode_, mode).refresh == mode.refresh || client_ == nullptr) return;
    client_->tell(protocol::Retimed{handle_, mode.refresh, vrr_});
}

void Chain::set_vrr(bool vrr) {
    if (std::exchange(vrr_, vrr) == vrr || client_ == nullptr) return;
    client_->tell(protocol::Retimed{handle_, mode_.refresh, vrr});
}

std::optional<HdrMetadata> Chain::hdr() const {
    if (!spec_.hdr10) return {};
    return hdr_;
}

PlaneState Chain::plane_state(const FrameRequest& frame) const {
    return {buffers_.images[frame.image], frame.placement.value_or(spec_.placement), spec_.blend, spec_.global_alpha,
            // Without damage, the device would find nothing new in the buffer that it is showing.
            spec_.shares_image() ? frame.damage.value_or(Rect{0, 0, layout().extent}) : frame.damage,
            images_[frame.image].fence.get(), spec_.encoding};
}

void Chain::fail(SwapchainState state) {
    failed_ = true;
    if (client_ != nullptr) client_->tell(protocol::SwapchainFailed{handle_, state});
}

void Chain::notify(std::string text) {
    tell(protocol::Notice{handle_, std::move(text)});
}

void Chain::tell(const protocol::Event& event) {
    if (client_ != nullptr) client_->tell(event);
}

void Chain::check(const FrameRequest& frame) const {
    if (frame.image >= images_.size() || !images_[frame.image].with_client) {
        dispd::fail(ErrorCode::invalid, "image {} is not the app's to present. Acquire it first.", frame.image);
    }
    if (!spec_.present_modes.has(frame.mode)) {
        dispd::fail(ErrorCode::invalid, "the swapchain was not made for {}. Name that mode when creating it.",
                    name_of(frame.mode));
    }
    if (frame.placement && (frame.placement->transform != spec_.placement.transform ||
                            !can_place(spec_.plane, *frame.placement, spec_.buffers.extent, spec_.mode.extent))) {
        dispd::fail(ErrorCode::invalid,
                    "a frame must keep its swapchain's transform, and lie within the {} image and the {} mode.",
                    to_string(spec_.buffers.extent), to_string(spec_.mode.extent));
    }
}

bool Chain::accept(const FrameRequest& frame, UniqueFd fence) {
    check(frame);
    if (fence && spec_.shares_image()) {
        dispd::fail(ErrorCode::invalid, "a shared image takes no fence. Wait for its rendering, and then present it.");
    }
    // Left to the kernel, a decoder's unfinished write would hold up the commit, and with it every plane.
    if (!fence && frame.image >= spec_.image_count) fence = fence_of_writes(buffers_.images[frame.image]->fd());
    ImageState& image = images_[frame.image];
    const bool ready = !fence || signalled(fence.get());
    if (ready) {
        pacer_.record(loop_.now() - could_start_);
    } else {
        image.fence_watch->start(fence.get());
        image.started = could_start_;
    }
    image.fence = std::move(fence);
    image.with_client = spec_.shares_image();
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
    if (image && (spec_.shares_image() || !give_back(*image))) image.reset();
    if (client_ != nullptr && (result || image)) client_->tell(protocol::FrameNews{handle_, result, image});
}

bool Chain::give_back(std::uint32_t image) {
    ImageState& state = images_[image];
    state.free_when_unpinned = state.pins > 0;
    if (state.free_when_unpinned) return false;
    state.fence_watch->stop();
    state.fence.reset();
    const bool drawn_over = copier_ && copier_->drawn_over() == buffers_.images[image].get();
    if (drawn_over && !failed_ && !copier_->busy()) {
        restoring_ = image;
        copier_->restore();
        return false;
    }
    if (std::ranges::none_of(images_, &ImageState::with_client)) could_start_ = loop_.now();
    state.with_client = true;
    return true;
}

void Chain::unpin(std::uint32_t image) {
    if (--images_[image].pins == 0 && images_[image].free_when_unpinned) report({}, image);
}

bool Chain::can_copy() const {
    return std::ranges::all_of(buffers_.images, [&](const auto& image) {
        return !image->pixels().empty() && image->layout().planes[0].pitch == layout().planes[0].pitch;
    });
}

bool Chain::may_draw_over(std::uint32_t front) {
    Buffer& target = *buffers_.images[front];
    try {
        if (!copier_) copier_.emplace(loop_, target.pixels().size(), [this] { copier_finished(); });
    } catch (const std::exception& error) {
        log::debug("a frame cannot tear: {}", error.what());
        return false;
    }
    return images_[front].pins == 0 && (copier_->drawn_over() == nullptr || copier_->drawn_over() == &target);
}

void Chain::copy_to_front(const FrameRequest& frame, std::uint32_t front) {
    copier_->draw_over(buffers_.images[front], buffers_.images[frame.image],
                       frame.damage.value_or(Rect{0, 0, layout().extent}));
}

void Chain::copier_finished() {
    if (const auto image = std::exchange(restoring_, {})) report({}, image);
    const auto callback = on_copied_;  // It may destroy this chain.
    callback();
}

std::optional<Time> Chain::pace(std::optional<Time> latch, Duration available) {
    const bool in_fifo = latest_mode_ == PresentMode::fifo || latest_mode_ == PresentMode::fifo_relaxed ||
                         latest_mode_ == PresentMode::fifo_latest_ready;
    if (const auto lead = pacer_.lead(available); lead && in_fifo) {
        if (!latch) return {};
        if (!go_ahead_at_) go_ahead_at_ = *latch - *lead;
        if (*go_ahead_at_ > loop_.now()) return go_ahead_at_;
    }
    // Counted from when the go-ahead was due, so that the estimate takes in this loop's own lateness.
    could_start_ = std::clamp(go_ahead_at_.value_or(loop_.now()), could_start_, loop_.now());
    paced_ = frames_.presented;
    if (client_ != nullptr) client_->tell(protocol::Paced{handle_, paced_});
    return {};
}

}  // namespace dispd::service
