// Commits through the ioctls from before atomic modesetting. They show one unscaled plane over the whole screen, and
// cannot be tested beforehand. A page flip replaces the framebuffer; any other change needs SetCrtc, which blocks.

#include "drm/handles.hpp"
#include "drm/pipe_state.hpp"
#include "drm/values.hpp"

namespace dispd::drm {
namespace {

/// Each of these is a commit of its own, and may cost a modeset, so only what differs is set.
void reset_property(int fd, std::uint32_t object, const Property& property, std::optional<std::uint64_t> value) {
    if (!property || !value || read_value(fd, object, property) == value) return;
    drmModeObjectSetProperty(fd, object, DRM_MODE_OBJECT_ANY, property.id, *value);
}

/// Undoes what the last master may have left. A step that fails is no reason to show nothing.
void clear_leftovers(const Wiring& wiring) {
    const Crtc& crtc = wiring.pipe.crtc;
    drmModeSetCursor(wiring.fd, crtc.id, 0, 0, 0);
    for (const Plane& plane : wiring.hardware.planes) {
        const PlanePtr raw(drmModeGetPlane(wiring.fd, plane.info.id));
        if (!raw || raw->crtc_id != crtc.id || plane.type == Plane::Type::primary) continue;
        drmModeSetPlane(wiring.fd, plane.info.id, crtc.id, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
    }
    const Plane& primary = wiring.pipe.planes[0];
    reset_property(wiring.fd, primary.info.id, primary.alpha, 0xffff);
    for (const Property* property : {&crtc.degamma_lut, &crtc.ctm, &crtc.gamma_lut, &crtc.vrr_enabled}) {
        reset_property(wiring.fd, crtc.id, *property, 0);
    }
    if (!crtc.gamma_lut) reset_legacy_gamma(wiring.fd, crtc);

    const Connector& connector = wiring.connector;
    reset_property(wiring.fd, connector.id, connector.hdr_metadata, 0);
    reset_property(wiring.fd, connector.id, connector.colorspace, colorspace_value(connector.colorspace, false));
}

std::error_code set_crtc(const Wiring& wiring, const PipeState& state) {
    for (const auto& [property, value] : connector_settings(wiring, state))
        reset_property(wiring.fd, wiring.connector.id, *property, value);
    const std::uint32_t crtc = wiring.pipe.crtc.id;
    if (!state.active) return result_of(drmModeSetCrtc(wiring.fd, crtc, 0, 0, 0, nullptr, 0, nullptr));

    const PipeState::Layer& layer = state.layers[0];
    const Placement& placement = layer.setup.placement;
    const Plane& primary = wiring.pipe.planes[0];
    reset_property(wiring.fd, primary.info.id, primary.rotation, rotation_value(primary.rotation, placement.transform));

    std::uint32_t connector = wiring.connector.id;
    drmModeModeInfo timing = state.timing;
    const std::error_code error =
        result_of(drmModeSetCrtc(wiring.fd, crtc, layer.framebuffer, static_cast<std::uint32_t>(placement.source.x),
                                 static_cast<std::uint32_t>(placement.source.y), &connector, 1, &timing));
    if (!error) reset_property(wiring.fd, connector, wiring.connector.dpms, DRM_MODE_DPMS_ON);
    return error;
}

}  // namespace

CommitResult commit_legacy(const Wiring& wiring, const Commit& commit) {
    if (commit.kind == Commit::Kind::test) return {};
    if (commit.from == nullptr) {
        clear_leftovers(wiring);
    } else if (commit.kind != Commit::Kind::blocking && is_page_flip(*commit.from, commit.to)) {
        const bool tearing = commit.kind == Commit::Kind::tearing;
        drm_mode_crtc_page_flip flip{.crtc_id = wiring.pipe.crtc.id,
                                     .fb_id = commit.to.layers[0].framebuffer,
                                     .flags = DRM_MODE_PAGE_FLIP_EVENT | (tearing ? DRM_MODE_PAGE_FLIP_ASYNC : 0U),
                                     .user_data = commit.event_token};
        const std::error_code error = result_of(drmIoctl(wiring.fd, DRM_IOCTL_MODE_PAGE_FLIP, &flip));
        // Some drivers have no page flip, and some cannot flip to another pitch. SetCrtc does both.
        if (error != std::errc::invalid_argument || tearing) return {error, true};
    }
    return {set_crtc(wiring, commit.to)};
}

}  // namespace dispd::drm
