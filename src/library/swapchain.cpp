#include "library/connection_impl.hpp"
#include "library/easel.hpp"

namespace dispd {

class Swapchain::Impl : public Easel {
    using Easel::Easel;
};

Swapchain::Swapchain(const Connection& connection, const SwapchainOptions& options)
    : impl_(std::make_unique<Impl>(std::shared_ptr<client::Session>(connection.impl_, &connection.impl_->session),
                                   Wishes{options})) {}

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
    impl_->present(image.id, fence);
}

Vblank Swapchain::vblank() {
    return impl_->vblank();
}

Mode Swapchain::mode() const {
    return impl_->mode();
}

}  // namespace dispd
