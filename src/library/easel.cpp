#include "library/easel.hpp"

#include <atomic>

#include "base/error.hpp"
#include "library/connection_impl.hpp"

namespace dispd {
namespace {

std::uint64_t new_ids(std::uint64_t count) {
    static std::atomic<std::uint64_t> next = 1;
    return next.fetch_add(count);
}

}  // namespace

Easel::Easel(std::shared_ptr<client::Session> session, Wishes wishes, client::ChainProxy::Observer* observer)
    : session_(std::move(session)), wishes_(std::move(wishes)), observer_(observer) {
    renew();
}

Canvas& Easel::live_canvas() {
    for (SwapchainState state{}; (state = canvases_.back().chain().state()) != SwapchainState::ok; renew()) {
        if (state == SwapchainState::lost)
            fail(ErrorCode::lost, "the card of {} has gone. Make a new swapchain.", canvases_.back().display());
        canvases_.back().chain().retire();
    }
    return canvases_.back();
}

std::optional<Image> Easel::acquire(Duration timeout) {
    for (;;) {
        Canvas& canvas = live_canvas();
        const auto [state, image] = canvas.chain().acquire(timeout);
        if (image) return canvas.lend(*image);
        if (state == SwapchainState::ok) return {};
    }
}

Canvas& Easel::canvas_of(std::uint64_t image) {
    for (Canvas& canvas : canvases_) {
        if (canvas.owns(image)) return canvas;
    }
    fail(ErrorCode::invalid, "this image is not one that the swapchain has handed out. Acquire one first.");
}

void Easel::complete(Submission& submission, int fence) {
    if (fence >= 0) submission.fence = UniqueFd::duplicate(fence);
    if (fence >= 0 && !submission.fence) fail_errno("use the fence");
    if (submission.id == 0) submission.id = presents_ + 1;
}

void Easel::present(std::uint64_t image, int fence, Submission submission) {
    complete(submission, fence);
    canvas_of(image).present(image, std::move(submission));
    ++presents_;
}

void Easel::move(std::int32_t x, std::int32_t y) {
    if (wishes_.is_primary()) fail(ErrorCode::invalid, "the primary plane cannot move. Use an overlay.");
    wishes_.area.x = x;
    wishes_.area.y = y;
    canvases_.back().move(x, y);
}

Canvas& Easel::canvas_with(std::uint64_t buffer, const Imported& imported) {
    for (;;) {
        Canvas& canvas = live_canvas();
        try {
            canvas.import(buffer, imported.fd.get(), imported.layout);
            return canvas;
        } catch (const Error&) {
            if (canvas.chain().state() == SwapchainState::ok) throw;
        }
    }
}

std::uint64_t Easel::import(int fd, std::uint64_t modifier, std::vector<MemoryPlane> planes) {
    Imported imported{UniqueFd::duplicate(fd),
                      {mode().extent, describe(wishes_.format).opaque, modifier, 0, std::move(planes)}};
    if (!imported.fd && errno == EBADF)
        fail(ErrorCode::invalid, "the buffer's descriptor is not open. Pass its dma-buf.");
    if (!imported.fd) fail_errno("use the buffer's descriptor");
    if (!wishes_.is_primary()) imported.layout.format = wishes_.format;
    const std::uint64_t buffer = new_ids(1);
    std::ignore = canvas_with(buffer, imported);
    imports_.emplace(buffer, std::move(imported));
    return buffer;
}

Easel::Imported& Easel::find_import(std::uint64_t buffer) {
    const auto found = imports_.find(buffer);
    if (found == imports_.end()) fail(ErrorCode::invalid, "this swapchain has no buffer {}. Import it first.", buffer);
    return found->second;
}

void Easel::present_imported(std::uint64_t buffer, int fence, Submission submission) {
    complete(submission, fence);
    canvas_with(buffer, find_import(buffer)).present_imported(buffer, std::move(submission));
    ++presents_;
}

void Easel::forget(std::uint64_t buffer) {
    std::ignore = find_import(buffer);
    imports_.erase(buffer);
    for (Canvas& canvas : canvases_) canvas.forget(buffer);
}

Vblank Easel::vblank() {
    if (!watch_) watch_ = session_->watch_vblank(canvases_.back().display(), on_vblank_);
    return watch_->latest();
}

void Easel::watch_vblanks(std::function<void(const client::VblankEvent&)> callback) {
    watch_ = session_->watch_vblank(canvases_.back().display(), callback);
    on_vblank_ = std::move(callback);
}

/// The one in use, or the one that has replaced it if it was the firmware's. Empty if there is neither.
std::string Easel::current_display() const {
    try {
        return canvases_.empty() ? "" : session_->display(canvases_.back().display()).name;
    } catch (const Error& error) {
        if (error.code() != ErrorCode::lost || !session_->connected()) throw;
        return "";
    }
}

DisplayInfo Easel::choose_display() {
    client::Overrides overrides = with_overlays(session_->overrides());
    if (!overrides.display && !wishes_.display.empty()) overrides.display = wishes_.display;
    const std::string current = current_display();
    if (!current.empty() && current != canvases_.back().display()) heir_ = current;
    if (overrides.display && heir_) overrides.display = heir_;
    const std::vector<DisplayInfo> displays = client::app_view(session_->all_displays(), overrides);
    for (const DisplayInfo& display : displays) {
        if (display.name == current) return display;
    }
    return displays.front();
}

void Easel::renew() {
    const DisplayInfo display = choose_display();
    if (!canvases_.empty() && display.name != canvases_.back().display()) watch_.reset();
    canvases_.emplace_back(*session_, display, wishes_, new_ids(max_images)).chain().observe(observer_);
    // The app may still be drawing into an image of an old one.
    canvases_.remove_if([&](const Canvas& canvas) { return &canvas != &canvases_.back() && !canvas.lends_images(); });
    if (on_vblank_) std::ignore = vblank();
}

}  // namespace dispd
