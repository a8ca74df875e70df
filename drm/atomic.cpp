// Commits through the atomic ioctl, which takes a list of property values and applies all of them or none.
// Only what has changed is listed. That keeps a flip short, and keeps it clear of the connector's lock, which a probe
// can hold for 100 ms.

#include <algorithm>

#include "device/device.hpp"
#include "drm/atomic_request.hpp"
#include "drm/handles.hpp"
#include "drm/pipe_state.hpp"
#include "drm/values.hpp"

namespace dispd::drm {
namespace {

constexpr std::uint32_t flip_with_event = DRM_MODE_ATOMIC_NONBLOCK | DRM_MODE_PAGE_FLIP_EVENT;

void add_framebuffer(AtomicRequest& request, const Plane& plane, std::uint32_t framebuffer, int fence) {
    request.set(plane.info.id, plane.fb_id, framebuffer);
    if (fence >= 0) request.set(plane.info.id, plane.in_fence_fd, static_cast<std::uint64_t>(fence));
}

void add_plane_off(AtomicRequest& request, const Plane& plane) {
    request.set(plane.info.id, plane.fb_id, 0);
    request.set(plane.info.id, plane.crtc_id, 0);
}

void add_plane_setup(AtomicRequest& request, const Plane& plane, std::uint32_t crtc, const PlaneSetup& setup) {
    const std::uint32_t id = plane.info.id;
    const auto& [source, transform, destination] = setup.placement;
    request.set(id, plane.crtc_id, crtc);
    request.set(id, plane.src_x, fixed_point(source.x));
    request.set(id, plane.src_y, fixed_point(source.y));
    request.set(id, plane.src_w, fixed_point(source.extent.width));
    request.set(id, plane.src_h, fixed_point(source.extent.height));
    request.set(id, plane.crtc_x, static_cast<std::uint64_t>(std::int64_t{destination.x}));
    request.set(id, plane.crtc_y, static_cast<std::uint64_t>(std::int64_t{destination.y}));
    request.set(id, plane.crtc_w, destination.extent.width);
    request.set(id, plane.crtc_h, destination.extent.height);
    request.set(id, plane.rotation, rotation_value(plane.rotation, transform));
    request.set(id, plane.alpha, setup.global_alpha);
    request.set(id, plane.blend_mode, blend_value(plane.blend_mode, setup.blend));
    request.set(id, plane.zpos, plane.stack_position);
    if (setup.format != Format::nv12) return;
    request.set(id, plane.color_encoding, matrix_value(plane.color_encoding, setup.encoding.matrix));
    request.set(id, plane.color_range, range_value(plane.color_range, setup.encoding.full_range));
}

void add_damage(AtomicRequest& request, const Plane& plane, std::span<const Rect> rects) {
    std::array<drm_mode_rect, Clips::capacity> clips{};
    std::ranges::transform(rects, clips.begin(), damage_clip);
    request.set_bytes(plane.info.id, plane.damage_clips, std::as_bytes(std::span(clips).first(rects.size())));
}

void add_planes(AtomicRequest& request, const Pipe& pipe, const Commit& commit) {
    for (std::size_t i = 0; i < max_planes; ++i) {
        if (pipe.plane(i) == nullptr) continue;
        const Plane& plane = *pipe.plane(i);
        const PipeState::Layer& layer = commit.to.layers[i];
        const PipeState::Layer* old = commit.from != nullptr ? &commit.from->layers[i] : nullptr;
        const bool was_on = old != nullptr && old->framebuffer != 0;
        if (layer.framebuffer == 0) {
            if (was_on) add_plane_off(request, plane);
        } else if (!was_on || layer.setup != old->setup) {
            add_framebuffer(request, plane, layer.framebuffer, layer.fence);
            add_plane_setup(request, plane, pipe.crtc.id, layer.setup);
        } else if (layer.framebuffer != old->framebuffer || layer.damage) {
            // Damage in the same framebuffer is a shared image's. Some displays show only what they are sent.
            add_framebuffer(request, plane, layer.framebuffer, layer.fence);
            const bool in_parts = i == 0 && !commit.to.clips.empty();
            if (layer.damage)
                add_damage(request, plane, in_parts ? commit.to.clips.rects() : std::span(&*layer.damage, 1));
        }
    }
}

void add_signal(AtomicRequest& request, const Wiring& wiring, const PipeState& state) {
    const Crtc& crtc = wiring.pipe.crtc;
    request.set(crtc.id, crtc.active, state.active ? 1 : 0);
    if (state.active) {
        request.set_blob(crtc.id, crtc.mode_id, state.timing);
    } else {
        request.set(crtc.id, crtc.mode_id, 0);
    }
    request.set(crtc.id, crtc.vrr_enabled, state.vrr ? 1 : 0);

    const Connector& connector = wiring.connector;
    if (connector.id == 0) return;  // It has gone with its hub.
    request.set(connector.id, connector.crtc_id, state.active ? crtc.id : 0);
    // If the link had gone bad, this makes the kernel train it again.
    request.set(connector.id, connector.link_status, DRM_MODE_LINK_STATUS_GOOD);
    request.set(connector.id, connector.colorspace, colorspace_value(connector.colorspace, state.hdr.has_value()));
    for (const auto& [property, value] : connector_settings(wiring, state)) request.set(connector.id, *property, value);
    if (state.hdr) {
        hdr_output_metadata blob;
        write_hdr_blob(*state.hdr, blob);
        request.set_blob(connector.id, connector.hdr_metadata, blob);
    } else {
        request.set(connector.id, connector.hdr_metadata, 0);
    }
}

std::uint32_t crtc_of_plane(int fd, const Plane& plane) {
    const PlanePtr raw(drmModeGetPlane(fd, plane.info.id));
    return raw ? raw->crtc_id : 0;
}

/// The last master's colour tables, cursor and overlays, and the other monitors to which it sent this picture.
void add_leftovers(AtomicRequest& request, const Wiring& wiring) {
    const Crtc& crtc = wiring.pipe.crtc;
    for (const Property* table : {&crtc.degamma_lut, &crtc.ctm, &crtc.gamma_lut}) request.set(crtc.id, *table, 0);
    for (const Plane& plane : wiring.hardware.planes) {
        if (crtc_of_plane(wiring.fd, plane) == crtc.id) add_plane_off(request, plane);
    }
    for (const std::uint32_t connector : read_connectors_fed_by(wiring.fd, crtc.id)) {
        // All connectors of a card share this property.
        if (connector != wiring.connector.id) request.set(connector, wiring.connector.crtc_id, 0);
    }
}

/// Some drivers have a gamma table but no property for it, and those of virtual machines hide the cursor plane from
/// atomic clients. Only the legacy ioctls reach these.
void clear_hidden_leftovers(const Wiring& wiring) {
    const Crtc& crtc = wiring.pipe.crtc;
    if (!crtc.gamma_lut) reset_legacy_gamma(wiring.fd, crtc);
    if (std::ranges::count(wiring.hardware.planes, Plane::Type::cursor, &Plane::type) == 0)
        drmModeSetCursor(wiring.fd, crtc.id, 0, 0, 0);
}

/// Takes the connector and the pipe's planes away from any other CRTC that the last master gave them to.
void add_eviction(AtomicRequest& request, const Wiring& wiring) {
    const std::uint32_t feeder = read_route(wiring.fd, wiring.connector.id);
    std::uint32_t orphan = 0;
    if (feeder != 0 && feeder != wiring.pipe.crtc.id) {
        request.set(wiring.connector.id, wiring.connector.crtc_id, 0);
        // A CRTC may not run without a connector.
        if (read_connectors_fed_by(wiring.fd, feeder).size() == 1) orphan = feeder;
    }
    for (const Pipe& pipe : wiring.hardware.pipes) {
        if (pipe.crtc.id != orphan) continue;
        request.set(orphan, pipe.crtc.active, 0);
        request.set(orphan, pipe.crtc.mode_id, 0);
    }
    for (const Plane& plane : wiring.hardware.planes) {
        const std::uint32_t user = crtc_of_plane(wiring.fd, plane);
        if (user == 0 || user == wiring.pipe.crtc.id) continue;
        const auto is_this = [&](const Plane& own) { return own.info.id == plane.info.id; };
        if (user == orphan || std::ranges::any_of(wiring.pipe.planes, is_this)) add_plane_off(request, plane);
    }
}

/// That takes two commits, so no test can say whether it would work.
bool moves_a_plane(const Wiring& wiring, const PipeState& state) {
    for (std::size_t i = 0; i < wiring.pipe.planes.size(); ++i) {
        const std::uint32_t user =
            state.layers[i].framebuffer != 0 ? crtc_of_plane(wiring.fd, wiring.pipe.planes[i]) : 0;
        if (user != 0 && user != wiring.pipe.crtc.id) return true;
    }
    return false;
}

/// A plane cannot move between CRTCs in one commit, and each CRTC in a commit sends an event, so this goes first.
std::error_code evict(const Wiring& wiring) {
    AtomicRequest request(wiring.fd);
    add_eviction(request, wiring);
    return request.empty() ? std::error_code() : request.commit(DRM_MODE_ATOMIC_ALLOW_MODESET);
}

CommitResult flip_tearing(const Wiring& wiring, const Commit& commit) {
    if (!wiring.hardware.atomic_async_flip || wiring.hardware.quirks.tears_only_by_legacy_flip)
        return commit_legacy(wiring, commit);
    // The first kernels with atomic async flips refuse damage and a fence. Damage is not worth falling back for.
    const PipeState::Layer& primary = commit.to.layers[0];
    AtomicRequest request(wiring.fd);
    add_framebuffer(request, wiring.pipe.planes[0], primary.framebuffer, primary.fence);
    const std::error_code error = request.commit(flip_with_event | DRM_MODE_PAGE_FLIP_ASYNC, commit.event_token);
    return error == std::errc::invalid_argument ? commit_legacy(wiring, commit) : CommitResult{error, true};
}

CommitResult send(AtomicRequest& request, const Commit& commit, bool new_signal) {
    // The flag allows a modeset and does not force one: a mode that is running already goes on undisturbed.
    const std::uint32_t flags = new_signal ? DRM_MODE_ATOMIC_ALLOW_MODESET : 0;
    if (commit.kind == Commit::Kind::test) return {request.commit(flags | DRM_MODE_ATOMIC_TEST_ONLY)};
    if (commit.kind == Commit::Kind::urgent)
        return {request.commit(DRM_MODE_PAGE_FLIP_EVENT, commit.event_token), true};

    // The kernel refuses to promise an event from a CRTC that is off and stays off.
    const bool lit = commit.to.active || (commit.from != nullptr && commit.from->active);
    if (commit.kind == Commit::Kind::at_vblank && lit) {
        const std::error_code error = request.commit(flags | flip_with_event, commit.event_token);
        // A modeset can draw in CRTCs that share a clock. If those keep flipping, only a blocking commit gets a turn.
        if (error != std::errc::device_or_resource_busy || !new_signal) return {error, true};
    }
    return {request.commit(flags)};
}

/// Not every driver lowers the depth by itself when a mode does not fit the link.
CommitResult send_at_best_depth(AtomicRequest& request, const Connector& connector, const Commit& commit) {
    CommitResult result;
    for (std::optional<std::uint64_t> depth = max_bpc_value(connector.max_bpc, commit.to.depth); depth;
         depth = lower_max_bpc(connector.max_bpc, *depth)) {
        request.set(connector.id, connector.max_bpc, *depth);
        result = send(request, commit, true);
        if (!result.error) result.link_depth = static_cast<unsigned>(*depth);
        if (!asks_too_much(result.error)) break;
    }
    return result;
}

}  // namespace

CommitResult commit_atomic(const Wiring& wiring, const Commit& commit) {
    if (commit.kind == Commit::Kind::tearing) return flip_tearing(wiring, commit);

    AtomicRequest request(wiring.fd);
    if (commit.from == nullptr) {
        if (commit.kind == Commit::Kind::test) {
            if (moves_a_plane(wiring, commit.to)) return {};
            add_eviction(request, wiring);
        } else {
            if (const std::error_code error = evict(wiring)) return {error};
            clear_hidden_leftovers(wiring);
        }
        add_leftovers(request, wiring);
    }
    const bool new_signal = commit.from == nullptr || !same_signal(*commit.from, commit.to);
    if (new_signal) add_signal(request, wiring, commit.to);
    add_planes(request, wiring.pipe, commit);
    // Only a CRTC that the commit touches sends an event.
    if (request.empty()) request.set(wiring.pipe.crtc.id, wiring.pipe.crtc.active, commit.to.active ? 1 : 0);

    return new_signal ? send_at_best_depth(request, wiring.connector, commit) : send(request, commit, false);
}

}  // namespace dispd::drm
