#include "drm/pipe_state.hpp"

#include <algorithm>

#include "drm/handles.hpp"
#include "drm/values.hpp"

namespace dispd::drm {
namespace {

bool plane_can_show(const Hardware& hardware, const PlaneInfo& plane, const PlaneSetup& setup, Extent screen) {
    const Placement& placement = setup.placement;
    const bool needs_full_screen =
        !hardware.atomic || (hardware.quirks.turns_only_full_screen && placement.transform != Transform::identity);
    if (needs_full_screen && (placement.destination != Rect{.extent = screen} || scales(placement))) return false;
    return plane.transforms.has(placement.transform) && plane.blends.has(setup.blend) &&
           (plane.global_alpha || setup.global_alpha == 0xffff) &&
           std::ranges::count(plane.formats, setup.format, &PlaneFormat::format) != 0;
}

Transform read_transform(int fd, const Plane& plane) {
    const auto value = read_value(fd, plane.info.id, plane.rotation);
    const auto matches = [&](Transform transform) { return rotation_value(plane.rotation, transform) == value; };
    const auto* found = std::ranges::find_if(all_transforms, matches);
    return value && found != all_transforms.end() ? *found : Transform::identity;
}

}  // namespace

bool same_signal(const PipeState& from, const PipeState& to) {
    return from.active == to.active && same_timing(from.timing, to.timing) && from.vrr == to.vrr && from.hdr == to.hdr;
}

bool is_page_flip(const PipeState& from, const PipeState& to) {
    const auto same_layer = [](const PipeState::Layer& a, const PipeState::Layer& b) {
        return a.framebuffer == b.framebuffer && a.setup == b.setup;
    };
    return same_signal(from, to) && from.layers[0].framebuffer != 0 && to.layers[0].framebuffer != 0 &&
           from.layers[0].setup == to.layers[0].setup &&
           std::equal(from.layers.begin() + 1, from.layers.end(), to.layers.begin() + 1, same_layer);
}

bool is_possible(const Route& route, const PipeState& state) {
    if (!state.active) return true;
    if (!route.hardware.atomic && state.layers[0].framebuffer == 0) return false;
    const Extent screen{state.timing.hdisplay, state.timing.vdisplay};
    for (std::size_t i = 0; i < state.layers.size(); ++i) {
        if (state.layers[i].framebuffer == 0) continue;
        if (i >= route.pipe.planes.size()) return false;
        if (!plane_can_show(route.hardware, route.pipe.planes[i].info, state.layers[i].setup, screen)) return false;
    }
    return true;
}

PipeState read_pipe_state(const Route& route) {
    const std::uint32_t crtc_id = read_route(route.fd, route.connector.id);
    const CrtcPtr crtc(crtc_id == 0 ? nullptr : drmModeGetCrtc(route.fd, crtc_id));
    if (!crtc || crtc->mode_valid == 0 || crtc->buffer_id == 0) return {};

    const Extent screen{crtc->mode.hdisplay, crtc->mode.vdisplay};
    const Transform transform = read_transform(route.fd, route.pipe.planes[0]);
    const Rect source{static_cast<std::int32_t>(crtc->x), static_cast<std::int32_t>(crtc->y),
                      transformed(screen, transform)};
    PipeState state{.active = true, .timing = crtc->mode};
    state.layers[0] = {.framebuffer = crtc->buffer_id,
                       .setup = {.placement = {source, transform, Rect{.extent = screen}}}};
    return state;
}

}  // namespace dispd::drm
