#include "drm/connector.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "drm/handles.hpp"
#include "drm/values.hpp"
#include "present/modes.hpp"

namespace dispd::drm {
namespace {

std::uint32_t crtc_behind(int fd, const drmModeConnector& connector) {
    if (connector.encoder_id == 0) return 0;
    const EncoderPtr encoder(drmModeGetEncoder(fd, connector.encoder_id));
    return encoder ? encoder->crtc_id : 0;
}

std::uint32_t crtcs_that_reach(int fd, const drmModeConnector& connector) {
    std::uint32_t crtcs = 0;
    for (const std::uint32_t id : std::span(connector.encoders, static_cast<std::size_t>(connector.count_encoders))) {
        const EncoderPtr encoder(drmModeGetEncoder(fd, id));
        if (!encoder) fail_errno("read an encoder");
        crtcs |= encoder->possible_crtcs;
    }
    return crtcs;
}

std::vector<std::byte> read_connector_blob(int fd, const Property& property) {
    // The blob goes when the monitor does, so failing to find it is no error. A hot-plug event follows.
    const auto id = static_cast<std::uint32_t>(property.value);
    const BlobPtr blob(id == 0 ? nullptr : drmModeGetPropertyBlob(fd, id));
    if (!blob) return {};
    const auto* bytes = static_cast<const std::byte*>(blob->data);
    return {bytes, bytes + blob->length};
}

std::string read_hub_path(int fd, const Property& path) {
    std::string text;
    for (const std::byte letter : read_connector_blob(fd, path)) {
        if (letter != std::byte{0}) text += static_cast<char>(letter);
    }
    return text;
}

Prominence prominence_of(const drmModeConnector& raw, const Property& non_desktop) {
    if (non_desktop.value != 0) return Prominence::headset;
    return raw.connection == DRM_MODE_UNKNOWNCONNECTION ? Prominence::unsensed : Prominence::monitor;
}

/// People boot with video= when the monitor's own choice gives no picture.
void prefer_boot_mode(std::span<drmModeModeInfo> timings) {
    const auto is_users = [](const drmModeModeInfo& timing) { return (timing.type & DRM_MODE_TYPE_USERDEF) != 0; };
    if (std::ranges::none_of(timings, is_users)) return;
    for (drmModeModeInfo& timing : timings) {
        timing.type &= ~std::uint32_t{DRM_MODE_TYPE_PREFERRED};
        if (is_users(timing)) timing.type |= DRM_MODE_TYPE_PREFERRED;
    }
}

Connector describe_connector(int fd, const drmModeConnector& raw) {
    const Properties properties(fd, raw.connector_id, DRM_MODE_OBJECT_CONNECTOR);
    const char* type = drmModeGetConnectorTypeName(raw.connector_type);
    // A connector that cannot sense a monitor reports "unknown", and is worth trying.
    const bool occupied = raw.connection != DRM_MODE_DISCONNECTED;
    Connector connector{
        .id = raw.connector_id,
        .name = formatted("{}-{}", type != nullptr ? type : "Unknown", raw.connector_type_id),
        .path = read_hub_path(fd, properties["PATH"]),
        .prominence = prominence_of(raw, properties["non-desktop"]),
        .connected = occupied && raw.count_modes > 0,
        .needs_probe = occupied && raw.count_modes == 0,
        .possible_crtcs = crtcs_that_reach(fd, raw),
        .current_crtc = crtc_behind(fd, raw),
        .crtc_id = properties["CRTC_ID"],
        .dpms = properties["DPMS"],
        .link_status = properties["link-status"],
        .orientation = properties["panel orientation"],
        .vrr_capable = properties["vrr_capable"],
        .hdr_metadata = properties["HDR_OUTPUT_METADATA"],
        .colorspace = properties["Colorspace"],
        .max_bpc = properties["max bpc"],
        .broadcast_rgb = properties["Broadcast RGB"],
        .content_type = properties["content type"],
        .scaling_mode = properties["scaling mode"],
        .underscan = properties["underscan"],
        .underscan_borders = {properties["underscan hborder"], properties["underscan vborder"]},
        .margins = {properties["top margin"], properties["right margin"], properties["bottom margin"],
                    properties["left margin"]},
    };
    // The last monitor's modes linger until the next probe.
    if (connector.connected) {
        connector.timings.assign(raw.modes, raw.modes + raw.count_modes);
        prefer_boot_mode(connector.timings);
        connector.edid = read_connector_blob(fd, properties["EDID"]);
        connector.size_mm = {raw.mmWidth, raw.mmHeight};
    }
    return connector;
}

}  // namespace

Connector Connector::emptied() const {
    Connector empty = *this;
    empty.connected = empty.needs_probe = false;
    empty.timings.clear();
    empty.edid.clear();
    empty.size_mm = {};
    return empty;
}

std::vector<Mode> Connector::modes() const {
    std::vector<Mode> result;
    std::optional<Mode> preferred;
    for (const drmModeModeInfo& timing : timings) {
        result.push_back(mode_of(timing));
        if (!preferred && (timing.type & DRM_MODE_TYPE_PREFERRED) != 0) preferred = result.back();
    }
    sort_modes(result, preferred);
    return result;
}

std::vector<InterlacedMode> Connector::interlaced_modes() const {
    const auto is_preferred = [](const drmModeModeInfo* timing) {
        return (timing->type & DRM_MODE_TYPE_PREFERRED) != 0;
    };
    std::vector<InterlacedMode> result;
    for (const Mode& mode : modes()) {
        const drmModeModeInfo* interlaced = find_timing(timings, mode, true);
        const drmModeModeInfo* twin = find_timing(timings, mode, false);
        if (is_interlaced(*interlaced))
            result.push_back({mode, !is_interlaced(*twin), is_preferred(interlaced) && !is_preferred(twin)});
    }
    return result;
}

std::vector<Connector> read_connectors(int fd, Probe probe) {
    const ResourcesPtr resources(drmModeGetResources(fd));
    if (!resources) fail_errno("list the connectors of a card");
    std::vector<Connector> connectors;
    for (const std::uint32_t id :
         std::span(resources->connectors, static_cast<std::size_t>(resources->count_connectors))) {
        const ConnectorPtr raw(probe == Probe::yes ? drmModeGetConnector(fd, id) : drmModeGetConnectorCurrent(fd, id));
        if (!raw && errno == ENOENT) continue;  // The connectors of a DisplayPort hub go when it does.
        if (!raw) fail_errno("read a connector");
        if (raw->connector_type != DRM_MODE_CONNECTOR_WRITEBACK) connectors.push_back(describe_connector(fd, *raw));
    }
    return connectors;
}

std::uint32_t read_route(int fd, std::uint32_t connector) {
    const ConnectorPtr raw(drmModeGetConnectorCurrent(fd, connector));
    return raw ? crtc_behind(fd, *raw) : 0;
}

std::vector<std::uint32_t> read_connectors_fed_by(int fd, std::uint32_t crtc) {
    std::vector<std::uint32_t> fed;
    const ResourcesPtr resources(drmModeGetResources(fd));
    for (int i = 0; resources && i < resources->count_connectors; ++i) {
        if (read_route(fd, resources->connectors[i]) == crtc) fed.push_back(resources->connectors[i]);
    }
    return fed;
}

}  // namespace dispd::drm
