#include "drm/pipe_state.hpp"

#include <algorithm>

#include "drm/handles.hpp"
#include "drm/values.hpp"
#include "present/capabilities.hpp"
#include "present/format.hpp"

namespace dispd::drm {
namespace {

/// What a driver's own test lets through, and it then draws wrongly or not at all.
bool draws_wrongly(const Quirks& quirks, const Plane& plane, const PlaneSetup& setup) {
    const auto& [source, transform, destination] = setup.placement;
    const Extent from = transformed(source.extent, transform);
    const Extent to = destination.extent;
    const auto too_far = [&](std::uint64_t a, std::uint64_t b) {
        return quirks.most_scaling != 0 && std::max(a, b) > std::min(a, b) * quirks.most_scaling;
    };
    const std::uint64_t turns =
        rotation_value(plane.rotation, transform).value_or(0) & ~std::uint64_t{DRM_MODE_ROTATE_0 | DRM_MODE_REFLECT_Y};
    return (quirks.turns_no_linear_buffer && setup.modifier == linear_modifier && turns != 0) ||
           too_far(from.width, to.width) || too_far(from.height, to.height) ||
           std::min({from.width, from.height, to.width, to.height}) < quirks.least_side;
}

bool plane_can_show(const Hardware& hardware, const PlaneInfo& plane, const PlaneSetup& setup, Extent screen) {
    const Placement& placement = setup.placement;
    const bool needs_full_screen =
        !hardware.atomic || (hardware.quirks.turns_only_full_screen && placement.transform != Transform::identity);
    if (needs_full_screen && (placement.destination != Rect{.extent = screen} || scales(placement))) return false;
    return plane.transforms.has(placement.transform) && plane.blends.has(setup.blend) &&
           (plane.global_alpha || setup.global_alpha == 0xffff) && find_format(plane, setup.format) != nullptr;
}

Transform read_transform(int fd, const Plane& plane) {
    const auto value = read_value(fd, plane.info.id, plane.rotation);
    const auto matches = [&](Transform transform) { return rotation_value(plane.rotation, transform) == value; };
    const auto* found = std::ranges::find_if(all_transforms, matches);
    return value && found != all_transforms.end() ? *found : Transform::identity;
}

}  // namespace

bool same_signal(const PipeState& from, const PipeState& to) {
    return from.active == to.active && same_timing(from.timing, to.timing) && from.vrr == to.vrr &&
           from.hdr == to.hdr && from.depth == to.depth && from.rgb_range == to.rgb_range && from.margins == to.margins;
}

bool changes_only_framebuffers(const PipeState& from, const PipeState& to) {
    const auto alike = [](const PipeState::Layer& a, const PipeState::Layer& b) {
        return (a.framebuffer != 0) == (b.framebuffer != 0) && a.setup == b.setup;
    };
    const auto stack = [](const PipeState& state) { return std::span(state.layers).first(cursor_plane); };
    return to.active && same_signal(from, to) && std::ranges::equal(stack(from), stack(to), alike) &&
           (from.layers[cursor_plane].framebuffer != 0) == (to.layers[cursor_plane].framebuffer != 0);
}

bool is_page_flip(const PipeState& from, const PipeState& to) {
    const auto overlays = [](const PipeState& state) { return std::span(state.layers).subspan(1); };
    constexpr auto framebuffer = &PipeState::Layer::framebuffer;
    return changes_only_framebuffers(from, to) && to.layers[0].framebuffer != 0 &&
           std::ranges::equal(overlays(from), overlays(to), {}, framebuffer, framebuffer);
}

bool is_possible(const Wiring& wiring, const PipeState& state) {
    if (!state.active) return true;
    if (!wiring.hardware.atomic && state.layers[0].framebuffer == 0) return false;
    const Extent screen{state.timing.hdisplay, state.timing.vdisplay};
    for (std::size_t i = 0; i < state.layers.size(); ++i) {
        if (state.layers[i].framebuffer == 0) continue;
        if (wiring.pipe.plane(i) == nullptr) return false;
        const Plane& plane = *wiring.pipe.plane(i);
        const PlaneSetup& setup = state.layers[i].setup;
        if (!plane_can_show(wiring.hardware, plane.info, setup, screen)) return false;
        if (draws_wrongly(wiring.hardware.quirks, plane, setup)) return false;
    }
    return true;
}

ConnectorSettings connector_settings(const Wiring& wiring, const PipeState& state) {
    const Connector& connector = wiring.connector;
    // i915 lists no "None" for a built-in panel, which cannot show other modes without scaling.
    const auto unscaled = connector.scaling_mode.choice("None");
    constexpr std::array ranges{"Automatic", "Full", "Limited 16:235"};
    const Margins margins = state.margins.value_or(Margins{});
    const auto margin = [&](std::size_t side, std::uint32_t pixels) {
        const Property& property = connector.margins.at(side);
        return ConnectorSetting(&property, !state.margins && wiring.hardware.boot_margins ? property.value : pixels);
    };
    const bool underscans = !connector.margins[0] && margins != Margins{};
    const std::uint64_t sides = !underscans ? 0 : wiring.hardware.quirks.underscan_counts_both_sides ? 2 : 1;
    ConnectorSettings settings{{
        {&connector.broadcast_rgb,
         connector.broadcast_rgb.choice(ranges.at(static_cast<std::size_t>(state.rgb_range)))},
        {&connector.content_type, connector.content_type.choice("No Data")},
        {&connector.scaling_mode, unscaled ? unscaled : connector.scaling_mode.choice("Full aspect")},
        {&connector.underscan, connector.underscan.choice(underscans ? "on" : "off")},
        {&connector.underscan_borders.front(), sides * margins.left},
        {&connector.underscan_borders.back(), sides * margins.top},
        margin(0, margins.top),
        margin(1, margins.right),
        margin(2, margins.bottom),
        margin(3, margins.left),
    }};
    for (std::size_t i = 0; state.settings && i < settings.size(); ++i) settings[i].second = state.settings->at(i);
    return settings;
}

PipeState read_pipe_state(const Wiring& wiring) {
    SettingValues settings;
    std::ranges::transform(connector_settings(wiring, {}), settings.begin(), [&](const ConnectorSetting& setting) {
        return *setting.first ? read_value(wiring.fd, wiring.connector.id, *setting.first) : std::nullopt;
    });
    const std::uint32_t crtc_id = read_route(wiring.fd, wiring.connector.id);
    const CrtcPtr crtc(crtc_id == 0 ? nullptr : drmModeGetCrtc(wiring.fd, crtc_id));
    if (!crtc || crtc->mode_valid == 0 || crtc->buffer_id == 0) return {.settings = settings};

    const Extent screen{crtc->mode.hdisplay, crtc->mode.vdisplay};
    const Transform transform = read_transform(wiring.fd, wiring.pipe.planes[0]);
    const Rect source{static_cast<std::int32_t>(crtc->x), static_cast<std::int32_t>(crtc->y),
                      transformed(screen, transform)};
    PipeState state{.active = true, .timing = crtc->mode, .settings = settings};
    state.layers[0] = {.framebuffer = crtc->buffer_id,
                       .setup = {.placement = {source, transform, Rect{.extent = screen}}}};
    return state;
}

}  // namespace dispd::drm
