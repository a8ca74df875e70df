// The copy path: the app renders into an ordinary image, and one pass brings that into a linear buffer of the mode's
// size. It asks nothing of the driver beyond Vulkan 1.0, and nothing of the plane but to show that buffer as it is.
#pragma once

#include "layer/routes/route.hpp"

namespace dispd::layer {

class CopyRoute : public Route {
public:
    CopyRoute(const Factory& factory, const Plan& plan, Format format);

    void translate(FrameRequest& frame) const final;

protected:
    /// Whether a frame needs only its bytes copied.
    [[nodiscard]] bool is_plain(const Placement& placement) const;

    Rect screen_;
    Placement placement_;

private:
    [[nodiscard]] Placement on_plane(const Placement& placement) const;

    bool converts_;
};

/// Whether any frame can need more than that.
[[nodiscard]] bool needs_drawing(const Plan& plan, Format format);

[[nodiscard]] std::unique_ptr<Route> gpu_copy_route(const Factory& factory, const Plan& plan, Format format);
/// Into XRGB8888, from a linear image.
[[nodiscard]] std::unique_ptr<Route> cpu_copy_route(const Factory& factory, const Plan& plan);

}  // namespace dispd::layer
