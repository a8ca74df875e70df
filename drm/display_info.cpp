#include "drm/display_info.hpp"

#include "base/log.hpp"
#include "drm/values.hpp"
#include "edid/edid.hpp"

namespace dispd::drm {

DisplayInfo describe_display(const Hardware& hardware, const Connector& connector, const Pipe* pipe) {
    DisplayInfo info{
        .name = connector.name,
        .card = hardware.path,
        .driver = hardware.driver,
        .connector_id = connector.id,
        .connected = connector.connected,
        .monitor = parse_edid(connector.edid).monitor,
        .modes = connector.modes(),
        .max_extent = hardware.max_extent,
        .rotation = panel_rotation(connector.orientation),
        .vblank_source = hardware.vblank_source(),
        .tearing = hardware.tearing(),
        .dma_buf = hardware.dma_buf,
        .uncached = hardware.uncached,
        .prominence = hardware.quirks.firmware ? Prominence::firmware : connector.prominence,
        .interlaced = connector.interlaced_modes(),
        .rgb_range = static_cast<bool>(connector.broadcast_rgb),
        .max_margin = static_cast<std::uint32_t>(connector.margins[0].max),
    };
    if (!connector.margins[0] && connector.underscan) {
        info.max_margin = static_cast<std::uint32_t>(connector.underscan_borders[0].max) /
                          (hardware.quirks.underscan_counts_both_sides ? 2 : 1);
        info.paired_margins = true;
    }
    // A built-in panel has its size in the device tree, and no EDID.
    if (info.monitor.size_mm == Extent{}) info.monitor.size_mm = connector.size_mm;
    if (pipe == nullptr) return info;

    for (const Plane& plane : pipe->planes) info.planes.push_back(plane.info);
    if (pipe->cursor) {
        info.cursor = pipe->cursor->info;
        info.cursor_extent = hardware.cursor_extent;
    }
    if (hardware.atomic && connector.connected) {
        info.vrr = connector.vrr_capable.value != 0 && pipe->crtc.vrr_enabled;
        info.hdr10 = info.monitor.hdr10 && connector.hdr_metadata && colorspace_value(connector.colorspace, true);
    }
    return info;
}

void log_edid_warnings(const Connector& connector) {
    if (connector.edid.empty()) return;
    for (const std::string& warning : parse_edid(connector.edid).warnings)
        log::warning("{}: {}", connector.name, warning);
}

}  // namespace dispd::drm
