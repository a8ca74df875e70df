#include <atomic>
#include <list>

#include "base/error.hpp"
#include "library/canvas.hpp"
#include "library/connection_impl.hpp"

namespace dispd {

class Swapchain::Impl {
public:
    Impl(std::shared_ptr<Connection::Impl> connection, SwapchainOptions options)
        : connection_(std::move(connection)), options_(std::move(options)) {
        renew();
    }

    std::optional<Image> acquire(Duration timeout) {
        for (;;) {
            Canvas& canvas = canvases_.back();
            const auto [state, image] = canvas.chain().acquire(timeout);
            if (image) return canvas.lend(*image);
            if (state == SwapchainState::ok) return {};
            if (state == SwapchainState::lost) {
                fail(ErrorCode::lost, "the card of {} has gone. Make a new swapchain.", canvas.display());
            }
            canvas.chain().retire();
            renew();
        }
    }

    void present(const Image& image, int fence) {
        UniqueFd copy = fence < 0 ? UniqueFd() : UniqueFd::duplicate(fence);
        if (fence >= 0 && !copy) fail_errno("use the fence");
        for (Canvas& canvas : canvases_) {
            if (canvas.owns(image)) return canvas.present(image, std::move(copy));
        }
        fail(ErrorCode::invalid, "this image is not one that the swapchain has handed out. Acquire one first.");
    }

    Vblank vblank() {
        if (!watch_) watch_ = connection_->session.watch_vblank(canvases_.back().display());
        return watch_->latest();
    }

    [[nodiscard]] Mode mode() const { return canvases_.back().mode(); }

private:
    /// The one in use, or the one that has replaced it if it was the firmware's. Empty if there is neither.
    [[nodiscard]] std::string current_display() const {
        try {
            return canvases_.empty() ? "" : connection_->session.display(canvases_.back().display()).name;
        } catch (const Error& error) {
            if (error.code() != ErrorCode::lost || !connection_->session.connected()) throw;
            return "";
        }
    }

    [[nodiscard]] DisplayInfo choose_display() {
        client::Session& session = connection_->session;
        client::Overrides wishes = session.overrides();
        if (!wishes.display && !options_.display.empty()) wishes.display = options_.display;
        const std::string current = current_display();
        if (!current.empty() && current != canvases_.back().display()) heir_ = current;
        if (wishes.display && heir_) wishes.display = heir_;
        const std::vector<DisplayInfo> displays = client::app_view(session.all_displays(), wishes);
        for (const DisplayInfo& display : displays) {
            if (display.name == current) return display;
        }
        return displays.front();
    }

    void renew() {
        const DisplayInfo display = choose_display();
        if (!canvases_.empty() && display.name != canvases_.back().display()) watch_.reset();
        canvases_.emplace_back(connection_->session, display, options_, next_id_.fetch_add(max_images));
        // The app may still be drawing into an image of an old one.
        canvases_.remove_if(
            [&](const Canvas& canvas) { return &canvas != &canvases_.back() && !canvas.lends_images(); });
    }

    static inline std::atomic<std::uint64_t> next_id_ = 1;

    std::shared_ptr<Connection::Impl> connection_;
    SwapchainOptions options_;
    std::optional<std::string> heir_;  ///< Stands in for a firmware display that was asked for by name.
    std::list<Canvas> canvases_;       ///< The last is the current one.
    std::unique_ptr<client::VblankWatch> watch_;
};

Swapchain::Swapchain(const Connection& connection, const SwapchainOptions& options)
    : impl_(std::make_unique<Impl>(connection.impl_, options)) {}

Swapchain::Swapchain(Swapchain&&) noexcept = default;
Swapchain& Swapchain::operator=(Swapchain&&) noexcept = default;
Swapchain::~Swapchain() = default;

Image Swapchain::acquire() {
    return impl_->acquire(Duration::max()).value();
}

std::optional<Image> Swapchain::acquire(Duration timeout) {
    return impl_->acquire(timeout);
}

void Swapchain::present(const Image& image, int fence) {
    impl_->present(image, fence);
}

Vblank Swapchain::vblank() {
    return impl_->vblank();
}

Mode Swapchain::mode() const {
    return impl_->mode();
}

}  // namespace dispd
