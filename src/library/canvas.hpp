// One generation of a public Swapchain: the images that the app draws into, until they go out of date.
#pragma once

#include <dispd/dispd.hpp>

#include "base/memory.hpp"
#include "client/session.hpp"

namespace dispd {

/// The app draws straight into the scan-out buffers where the plane can show them. Where it cannot turn, scale or read
/// them, a CPU app draws into images of its own, which are converted as they are presented.
class Canvas {
public:
    /// Its images get ids from `first_id` on. Throws Error.
    Canvas(client::Session& session, const DisplayInfo& display, const SwapchainOptions& options,
           std::uint64_t first_id);

    [[nodiscard]] client::ChainProxy& chain() { return *chain_; }
    [[nodiscard]] const std::string& display() const { return display_; }
    [[nodiscard]] Mode mode() const { return {extent_, chain_->timing().refresh}; }
    [[nodiscard]] bool owns(const Image& image) const { return image.id - first_id_ < slots_.size(); }
    [[nodiscard]] bool lends_images() const;

    /// For an image that chain() has handed out.
    [[nodiscard]] Image lend(std::uint32_t index);
    void present(const Image& image, UniqueFd fence);

private:
    struct Slot {
        Image image;
        std::vector<Image::MemoryPlane> planes;
        Mapping scan_out;
        Mapping own;
        bool lent = false;
        std::unique_ptr<CpuAccess> access;
    };

    void add_slot(const client::Image& buffer, const SwapchainOptions& options);

    std::string display_;
    Extent extent_;
    PresentMode present_mode_;
    std::uint64_t first_id_;
    std::uint64_t frames_ = 0;
    std::optional<Placement> conversion_;
    std::unique_ptr<client::ChainProxy> chain_;
    std::vector<Slot> slots_;
};

}  // namespace dispd
