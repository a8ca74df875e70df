// A connector is a socket for a monitor, with what the kernel last found in it.
#pragma once

#include <xf86drmMode.h>

#include "drm/properties.hpp"
#include "present/display.hpp"

namespace dispd::drm {

struct Connector {
    std::uint32_t id = 0;  ///< 0 for a port of a hub that has been unplugged. It then has no properties.
    std::string name;
    /// Behind a DisplayPort hub, the way to it, as in "mst:95-1-8". Unlike the id, that outlives a replug.
    std::string path;
    Prominence prominence = Prominence::monitor;
    bool connected = false;
    bool needs_probe = false;          ///< Nobody has yet asked the monitor for its modes.
    std::uint32_t possible_crtcs = 0;  ///< A bit for each CRTC, in the card's order.
    std::uint32_t current_crtc = 0;    ///< The id of the one that fed it when it was read, or 0.
    std::vector<drmModeModeInfo> timings;
    std::vector<std::byte> edid;
    Extent size_mm;

    Property crtc_id, dpms, link_status, orientation, vrr_capable;
    Property hdr_metadata, colorspace, max_bpc;
    Property broadcast_rgb, content_type, scaling_mode, underscan;
    std::array<Property, 2> underscan_borders;  ///< Left and right, then top and bottom.
    std::array<Property, 4> margins;            ///< Top, right, bottom, left.

    [[nodiscard]] bool link_is_bad() const { return link_status.value == DRM_MODE_LINK_STATUS_BAD; }
    /// The same socket with no monitor in it.
    [[nodiscard]] Connector emptied() const;
    /// The preferred one first; no two alike.
    [[nodiscard]] std::vector<Mode> modes() const;
    [[nodiscard]] std::vector<InterlacedMode> interlaced_modes() const;
};

enum class Probe {
    no,   ///< Take what the kernel knows.
    yes,  ///< Ask the monitor, which can take 100 ms. The kernel does so only for the master.
};

/// The connectors that can have a monitor, in KMS order. Throws Error.
[[nodiscard]] std::vector<Connector> read_connectors(int fd, Probe probe);

/// The id of the CRTC that feeds a connector now, or 0.
[[nodiscard]] std::uint32_t read_route(int fd, std::uint32_t connector);
/// The ids of the connectors that a CRTC feeds now.
[[nodiscard]] std::vector<std::uint32_t> read_connectors_fed_by(int fd, std::uint32_t crtc);

}  // namespace dispd::drm
