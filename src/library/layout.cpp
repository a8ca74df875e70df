#include "library/layout.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "library/connection_impl.hpp"
#include "present/capabilities.hpp"
#include "present/names.hpp"

namespace dispd {
namespace {

// Of a plane's side. amdgpu refuses less than 12 pixels, and rockchip, which has no cursor plane, hides less than 4.
constexpr std::uint32_t least_of_an_overlay = 16;
constexpr std::uint32_t least_of_a_cursor = 4;

/// The one that the display's other planes use.
Mode shared_mode(client::Session& session, const DisplayInfo& display) {
    const DisplayStatus status = session.status(display.name);
    for (const SwapchainStatus& other : status.swapchains) {
        if (!other.retired && !other.covered && other.mode) return *other.mode;
    }
    return status.mode && status.state != DisplayState::idle ? nearest_mode(display.modes, *status.mode)
                                                             : display.modes[0];
}

std::int32_t kept_visible(std::int32_t start, std::uint32_t length, std::uint32_t screen, std::uint32_t least) {
    const std::int64_t visible = std::min({least, length, screen});
    return static_cast<std::int32_t>(std::clamp<std::int64_t>(start, visible - length, screen - visible));
}

}  // namespace

Layout::Layout(client::Session& session, const DisplayInfo& display, const Wishes& wishes)
    : rotation_(display.rotation), cursor_extent_(display.cursor_extent) {
    const client::Overrides& overrides = session.overrides();
    const bool primary = wishes.is_primary();
    const Mode screen = !primary      ? shared_mode(session, display)
                        : wishes.mode ? nearest_mode(display.modes, turned(*wishes.mode, display))
                                      : display.modes[0];
    extent_ = wishes.mode      ? wishes.mode->extent
              : !wishes.cursor ? turned(screen, display).extent
              : display.cursor ? transformed(display.cursor_extent, rotation_)
                               : Extent{64, 64};
    area_.extent = wishes.cursor || wishes.area.extent == Extent{} ? extent_ : wishes.area.extent;
    require_sides(extent_, wishes.format);
    require_sides(area_.extent);

    const bool for_cpu = wishes.modifiers.empty();
    const bool blends = !primary && describe(wishes.format).alpha.bits != 0;
    present_mode_ = wishes.cursor ? PresentMode::mailbox
                    : primary     ? overrides.present_mode.value_or(wishes.present_mode)
                                  : wishes.present_mode;
    spec_.display = display.name;
    spec_.mode = screen;
    spec_.buffers = {extent_, blends ? wishes.format : describe(wishes.format).opaque, wishes.modifiers};
    // A move takes an image, and must not wait for a vblank to get one.
    spec_.image_count = wishes.cursor ? 5 : wishes.image_count != 0 ? wishes.image_count : images_needed(present_mode_);
    spec_.placement = place(extent_, rotation_, screen.extent);
    spec_.rotation_serial = display.rotation_serial;
    spec_.blend = blends ? wishes.blend : Blend::opaque;
    spec_.global_alpha = wishes.global_alpha;
    spec_.present_modes = {present_mode_};
    spec_.pace = wishes.low_latency ? Pace::low_latency : primary ? overrides.pace : Pace::none;
    spec_.vrr = primary && overrides.vrr;
    spec_.path = for_cpu ? BufferPath::host_memory : BufferPath::dma_buf;
    spec_.path_reason = for_cpu ? "the app draws with the CPU" : "";
    spec_.follows_monitor = !overrides.display && wishes.display.empty();
    spec_.encoding = wishes.encoding;
    choose_plane(display, wishes);
    move(wishes.area.x, wishes.area.y);
}

void Layout::choose_plane(const DisplayInfo& display, const Wishes& wishes) {
    const auto overlays = static_cast<std::uint32_t>(display.planes.size() - 1);
    if (wishes.overlay > overlays) {
        fail(ErrorCode::unsupported, "{} has {} overlays, so none is number {}. Draw into the primary plane instead.",
             display.name, overlays, wishes.overlay);
    }
    spec_.plane = wishes.overlay;
    least_visible_ = least_of_an_overlay;
    if (!wishes.cursor) return;
    if (display.cursor && contains(cursor_extent_, {0, 0, transformed(extent_, rotation_)})) {
        spec_.plane = cursor_plane;
        least_visible_ = 1;
    } else if (overlays > 0) {
        spec_.plane = overlays;
        least_visible_ = least_of_a_cursor;
    } else {
        fail(ErrorCode::unsupported, "{} has no plane for a cursor of {}. Draw it into the primary plane instead.",
             display.name, to_string(extent_));
    }
}

void Layout::convert(std::string reason) {
    const Extent screen = spec_.mode.extent;
    const Extent area = transformed(area_.extent, rotation_);
    const Extent buffer = spec_.plane == 0 ? screen : spec_.plane == cursor_plane ? cursor_extent_ : area;
    conversion_ = spec_.plane == 0 ? spec_.placement : Placement{{0, 0, extent_}, rotation_, {0, 0, area}};
    spec_.buffers = {buffer,
                     spec_.blend == Blend::opaque && spec_.plane != cursor_plane ? Format::xrgb8888 : Format::argb8888};
    spec_.placement = place(buffer, Transform::identity, screen);
    spec_.path = BufferPath::copy;
    spec_.path_reason = std::move(reason);
    move(area_.x, area_.y);
}

void Layout::move(std::int32_t x, std::int32_t y) {
    if (spec_.plane == 0) return;
    const Extent upright = transformed(spec_.mode.extent, rotation_);
    area_.x = kept_visible(x, area_.extent.width, upright.width, least_visible_);
    area_.y = kept_visible(y, area_.extent.height, upright.height, least_visible_);
    // Two pixels share their chroma each way, and i915 refuses to part them.
    const bool in_pairs = spec_.buffers.format == Format::nv12;
    if (in_pairs) area_ = {area_.x & ~1, area_.y & ~1, area_.extent};
    Placement& placement = spec_.placement;
    placement = {{0, 0, spec_.buffers.extent},
                 conversion_ ? Transform::identity : rotation_,
                 transformed(area_, upright, rotation_)};
    if (spec_.plane == cursor_plane) {
        placement.destination.extent = spec_.buffers.extent;
        return;
    }
    placement = cropped(placement, spec_.mode.extent);
    if (!in_pairs) return;
    const auto [left, top, size] = placement.source;
    placement.source = {left & ~1, top & ~1, {(size.width + 1) & ~1U, (size.height + 1) & ~1U}};
}

Rect Layout::in_buffer(Rect part) const {
    if (!conversion_) return part;
    const Rect& area = conversion_->destination;
    Rect moved = rescaled(transformed(part, extent_, rotation_), transformed(extent_, rotation_), area);
    // That rounds down.
    if (scales(*conversion_)) moved.extent = {moved.extent.width + 1, moved.extent.height + 1};
    return within(spec_.buffers.extent, moved).value_or(area);
}

}  // namespace dispd
