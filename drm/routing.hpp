// Dealing planes to CRTCs, and CRTCs to connectors. There is no I/O here.
#pragma once

#include <span>

#include "drm/crtc.hpp"
#include "drm/plane.hpp"

namespace dispd::drm {

/// A CRTC with the planes that are its own.
struct Pipe {
    Crtc crtc;
    std::vector<Plane> planes;  ///< The primary, then the overlays from the bottom up. Empty if there is no primary.
    std::optional<Plane> cursor;

    /// As that of DisplayInfo.
    [[nodiscard]] const Plane* plane(std::size_t index) const {
        if (index == cursor_plane && cursor) return &*cursor;
        return index < planes.size() ? &planes[index] : nullptr;
    }
};

/// A pipe for each CRTC, in the same order. An overlay that several CRTCs could use goes to one of them for good, so
/// that what a display offers never depends on what the others are doing.
[[nodiscard]] std::vector<Pipe> deal_planes(std::span<const Crtc> crtcs, std::span<const Plane> planes);

/// What a connector asks of the routing.
struct RouteRequest {
    std::uint32_t possible = 0;  ///< A bit for each pipe that can feed it.
    bool connected = false;
    std::optional<std::size_t> favourite;  ///< The pipe that would spare it a modeset.
    bool pinned = false;                   ///< It is using its favourite, and must keep it.
};

/// The pipe of each connector. As many monitors as possible get one, and empty connectors take what is left.
[[nodiscard]] std::vector<std::optional<std::size_t>> route(std::span<const RouteRequest> requests);

}  // namespace dispd::drm
