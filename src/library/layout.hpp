// How an app's upright images get onto a plane: as they are, or through buffers that the CPU converts them into.
#pragma once

#include <dispd/dispd.hpp>

#include "client/session.hpp"

namespace dispd {

/// SwapchainOptions cannot grow, so the rest of what a swapchain can be asked for is here.
struct Wishes : SwapchainOptions {
    std::uint32_t overlay = 0;  ///< Its number, or 0 for the primary plane.
    bool cursor = false;
    Rect area;  ///< Of those two. An empty extent means that of the images.
    Encoding encoding;
    Blend blend = Blend::premultiplied;  ///< If the format has alpha.
    std::uint16_t global_alpha = 0xffff;

    [[nodiscard]] bool is_primary() const { return overlay == 0 && !cursor; }
};

class Layout {
public:
    /// Starts with the images as they are. Throws Error.
    Layout(client::Session& session, const DisplayInfo& display, const Wishes& wishes);

    /// Changes to buffers that the plane need not turn, scale or decode.
    void convert(std::string reason);
    /// To where the top left corner of an overlay or the cursor is to be.
    void move(std::int32_t x, std::int32_t y);

    [[nodiscard]] const SwapchainSpec& spec() const { return spec_; }
    [[nodiscard]] PresentMode present_mode() const { return present_mode_; }
    /// Of the app's images.
    [[nodiscard]] Extent extent() const { return extent_; }
    /// From an image into a buffer.
    [[nodiscard]] const std::optional<Placement>& conversion() const { return conversion_; }
    /// Where a part of an image is in its buffer.
    [[nodiscard]] Rect in_buffer(Rect part) const;

private:
    void choose_plane(const DisplayInfo& display, const Wishes& wishes);

    SwapchainSpec spec_;
    PresentMode present_mode_ = PresentMode::fifo;
    Transform rotation_;
    Extent extent_;
    Rect area_;
    Extent cursor_extent_;
    std::uint32_t least_visible_ = 0;
    std::optional<Placement> conversion_;
};

}  // namespace dispd
