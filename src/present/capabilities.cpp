#include "present/capabilities.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "present/format.hpp"
#include "present/names.hpp"

namespace dispd {
namespace {

bool within(Extent extent, Extent limit) {
    return contains({std::min(limit.width, max_side), std::min(limit.height, max_side)}, {0, 0, extent});
}

void validate_mode(Mode mode, const DisplayInfo& display) {
    if (!within(mode.extent, display.max_extent) || mode.refresh < min_refresh || mode.refresh > max_refresh) {
        fail(ErrorCode::invalid, "{} is not a mode that {} can run. See `dispctl modes`.", to_string(mode),
             display.name);
    }
    const std::vector<Mode> offered = offered_modes(display);
    if (display.connected && std::ranges::count(offered, mode) == 0) {
        fail(ErrorCode::not_found, "{} does not offer {}. See `dispctl modes`.", display.name, to_string(mode));
    }
}

void validate_buffers(const BufferRequest& buffers, const DisplayInfo& display, const PlaneInfo& plane) {
    const FormatInfo& format = describe(buffers.format);
    if (!within(buffers.extent, {max_side, max_side})) {
        fail(ErrorCode::invalid, "an image cannot be {}. Use sides of 1 to {}.", to_string(buffers.extent), max_side);
    }
    if (buffers.pitch != 0 && buffers.pitch < buffers.extent.width * format.bytes_per_pixel) {
        fail(ErrorCode::invalid, "a row of {} {} pixels does not fit in {} bytes. Ask for a larger pitch.",
             buffers.extent.width, format.name, buffers.pitch);
    }
    // Tearing by copy moves whole rows, so a small image must not have huge ones.
    constexpr std::uint32_t most_padding = 4096;
    if (buffers.pitch > buffers.extent.width * format.bytes_per_pixel + most_padding) {
        fail(ErrorCode::unsupported, "a row of {} {} pixels cannot have {} bytes. Pad the pitch by at most {}.",
             buffers.extent.width, format.name, buffers.pitch, most_padding);
    }
    if (!within(buffers.extent, display.max_extent)) {
        fail(ErrorCode::unsupported, "{} cannot scan out a {} image. The largest is {}.", display.name,
             to_string(buffers.extent), to_string(display.max_extent));
    }
    if (find_format(plane, buffers.format) == nullptr) {
        fail(ErrorCode::unsupported, "{} cannot scan out {}. See `dispctl planes`.", display.name, format.name);
    }
}

void validate_plane(const SwapchainSpec& spec, const DisplayInfo& display, const PlaneInfo& plane) {
    if (!plane.transforms.has(spec.placement.transform)) {
        fail(ErrorCode::unsupported, "the plane of {} cannot rotate by {}. See `dispctl planes`.", display.name,
             name_of(spec.placement.transform));
    }
    if (!can_place(plane, spec.placement, spec.buffers.extent, spec.mode.extent)) {
        fail(ErrorCode::invalid, "the source must lie within the {} image, and the destination within the {} mode.",
             to_string(spec.buffers.extent), to_string(spec.mode.extent));
    }
    if (!plane.blends.has(spec.blend) || (spec.global_alpha != 0xffff && !plane.global_alpha)) {
        fail(ErrorCode::unsupported, "the plane of {} cannot blend in that way. See `dispctl planes`.", display.name);
    }
    if (spec.hdr10 && (!display.hdr10 || spec.plane != 0)) {
        fail(ErrorCode::unsupported, "this plane of {} cannot show HDR10. See `dispctl caps`.", display.name);
    }
}

void validate_images(const SwapchainSpec& spec) {
    if (spec.shares_image()) {
        if (spec.image_count == 1) return;
        fail(ErrorCode::invalid, "a shared present mode has one image, not {}. Ask for 1.", spec.image_count);
    }
    if (spec.image_count < min_images || spec.image_count > max_images) {
        fail(spec.image_count < min_images ? ErrorCode::invalid : ErrorCode::limit,
             "a swapchain cannot have {} images. Ask for {} to {}.", spec.image_count, min_images, max_images);
    }
}

void validate_present_modes(const SwapchainSpec& spec, const DisplayInfo& display) {
    if (spec.present_modes.bits == 0 ||
        spec.present_modes.bits >= 1U << (all_present_modes.size() + shared_present_modes.size())) {
        fail(ErrorCode::invalid, "the set of present modes is empty or has an unknown one. See `dispctl caps`.");
    }
    const std::vector<PresentMode> offered = present_modes(display, spec.plane);
    for (const PresentMode mode : all_present_modes) {
        if (spec.present_modes.has(mode) && spec.shares_image()) {
            fail(ErrorCode::invalid, "a swapchain cannot switch between {} and a shared mode. Make a new one for that.",
                 name_of(mode));
        }
        if (spec.present_modes.has(mode) && std::ranges::count(offered, mode) == 0) {
            fail(ErrorCode::invalid, "this plane of {} cannot tear, so it has no {} mode. Use fifo or mailbox.",
                 display.name, name_of(mode));
        }
    }
}

}  // namespace

std::vector<PresentMode> present_modes(const DisplayInfo& display, std::uint32_t plane) {
    std::vector<PresentMode> modes;
    for (const PresentMode mode : all_present_modes) {
        if (mode == PresentMode::fifo_latest_ready && display.old_service) continue;
        if (!tears(mode) || (plane == 0 && display.tearing != Tearing::none)) modes.push_back(mode);
    }
    return modes;
}

const PlaneFormat* find_format(const PlaneInfo& plane, Format format) {
    const auto found = std::ranges::find(plane.formats, format, &PlaneFormat::format);
    return found == plane.formats.end() ? nullptr : &*found;
}

std::vector<Mode> offered_modes(const DisplayInfo& display) {
    return display.fixed_mode ? std::vector{*display.fixed_mode} : display.modes;
}

bool can_place(const PlaneInfo& plane, const Placement& placement, Extent image, Extent screen) {
    return plane.transforms.has(placement.transform) && contains(image, placement.source) &&
           contains(screen, placement.destination);
}

std::uint64_t bytes_needed(const SwapchainSpec& spec) {
    const BufferRequest& buffers = spec.buffers;
    const std::uint64_t row = std::max(buffers.pitch, buffers.extent.width * describe(buffers.format).bytes_per_pixel);
    const std::uint64_t each = std::max(row * buffers.extent.height, buffers.min_bytes);
    const std::uint64_t backdrop =
        spec.plane == 0 ? 0 : std::uint64_t{4} * spec.mode.extent.width * spec.mode.extent.height;
    return std::min(each, std::uint64_t{1} << 48U) * spec.image_count + backdrop;  // Capped so that sums cannot wrap.
}

void validate(const SwapchainSpec& spec, const DisplayInfo& display) {
    if (display.planes.empty()) {
        fail(ErrorCode::busy, "{} has no CRTC left for {}. Unplug or turn off another display of that card.",
             display.card, display.name);
    }
    if (spec.plane >= display.planes.size()) {
        fail(ErrorCode::invalid, "{} has no plane {}. See `dispctl planes`.", display.name, spec.plane);
    }
    validate_images(spec);
    validate_mode(spec.mode, display);
    validate_present_modes(spec, display);
    validate_buffers(spec.buffers, display, display.planes[spec.plane]);
    validate_plane(spec, display, display.planes[spec.plane]);
}

}  // namespace dispd
