// A plane takes part of a framebuffer and places it in a CRTC's picture.
#pragma once

#include "drm/properties.hpp"
#include "present/display.hpp"

namespace dispd::drm {

struct Plane {
    enum class Type { overlay, primary, cursor };

    PlaneInfo info;
    /// What an async flip may show, which can be nothing. Unset where the driver does not say, as before Linux 6.16.
    std::optional<std::vector<PlaneFormat>> async_formats;
    Type type = Type::overlay;
    std::uint32_t possible_crtcs = 0;  ///< A bit for each CRTC, in the card's order.
    std::uint64_t stack_position = 0;  ///< What "zpos" is set to.

    Property fb_id, crtc_id;
    Property src_x, src_y, src_w, src_h;
    Property crtc_x, crtc_y, crtc_w, crtc_h;
    Property rotation, alpha, blend_mode, zpos, damage_clips, in_fence_fd;
    Property color_encoding, color_range;
};

/// `modifiers` says whether the driver takes framebuffers that have one. Throws Error.
[[nodiscard]] Plane read_plane(int fd, std::uint32_t id, bool modifiers);

/// Fills in the transforms, blends, global alpha and encodings that the plane's properties and formats allow.
void describe_abilities(Plane& plane);

}  // namespace dispd::drm
