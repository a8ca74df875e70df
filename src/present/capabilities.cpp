#include "present/capabilities.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "present/format.hpp"
#include "present/names.hpp"

namespace dispd {
namespace {

bool no_larger(Extent extent, Extent limit) {
    return contains({std::min(limit.width, max_side), std::min(limit.height, max_side)}, {0, 0, extent});
}

void validate_mode(Mode mode, const DisplayInfo& display) {
    if (!no_larger(mode.extent, display.max_extent) || mode.refresh < min_refresh || mode.refresh > max_refresh) {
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
    require_sides(buffers.extent, buffers.format);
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
    if (!no_larger(buffers.extent, display.max_extent)) {
        fail(ErrorCode::unsupported, "{} cannot scan out a {} image. The largest is {}.", display.name,
             to_string(buffers.extent), to_string(display.max_extent));
    }
    if (find_format(plane, buffers.format) == nullptr) {
        fail(ErrorCode::unsupported, "{} cannot scan out {}. See `dispctl planes`.", display.name, format.name);
    }
}

void validate_nv12(const SwapchainSpec& spec, const DisplayInfo& display, const PlaneInfo& plane) {
    if (!plane.matrices.has(spec.encoding.matrix) || (spec.encoding.full_range && !plane.full_range))
        fail(ErrorCode::unsupported, "the plane of {} cannot decode NV12 in that colour encoding.", display.name);
    const auto stays_whole = [&](PresentMode mode) { return !tears(mode) || !spec.present_modes.has(mode); };
    if (spec.shares_image() || !std::ranges::all_of(all_present_modes, stays_whole))
        fail(ErrorCode::unsupported, "NV12 cannot tear. Use fifo or mailbox.");
}

void validate_plane(const SwapchainSpec& spec, const DisplayInfo& display, const PlaneInfo& plane) {
    if (!plane.transforms.has(spec.placement.transform)) {
        fail(ErrorCode::unsupported, "the plane of {} cannot rotate by {}. See `dispctl planes`.", display.name,
             name_of(spec.placement.transform));
    }
    if (spec.plane == cursor_plane && spec.buffers.extent != display.cursor_extent)
        fail(ErrorCode::unsupported, "the cursor of {} must be {}.", display.name, to_string(display.cursor_extent));
    if (!can_place(spec.plane, spec.placement, spec.buffers.extent, spec.mode.extent)) {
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

void require_sides(Extent extent, Format format) {
    if (!no_larger(extent, {max_side, max_side}))
        fail(ErrorCode::invalid, "an image cannot be {}. Use sides of 1 to {}.", to_string(extent), max_side);
    if (format == Format::nv12 && (extent.width % 2 != 0 || extent.height % 2 != 0))
        fail(ErrorCode::invalid, "an NV12 image cannot be {}. Use even sides.", to_string(extent));
}

const PlaneFormat* find_format(const PlaneInfo& plane, Format format) {
    if (format == Format::nv12) return plane.nv12 ? &*plane.nv12 : nullptr;
    const auto found = std::ranges::find(plane.formats, format, &PlaneFormat::format);
    return found == plane.formats.end() ? nullptr : &*found;
}

std::vector<Mode> offered_modes(const DisplayInfo& display) {
    return display.fixed_mode ? std::vector{*display.fixed_mode} : display.modes;
}

bool can_place(std::size_t plane, const Placement& placement, Extent image, Extent screen) {
    const Rect& to = placement.destination;
    if (plane == cursor_plane) return placement.source == Rect{0, 0, image} && to.extent == image && within(screen, to);
    return contains(image, placement.source) && contains(screen, to);
}

void validate_import(const BufferLayout& layout, const SwapchainSpec& spec, const DisplayInfo& display) {
    const std::string_view format = describe(spec.buffers.format).name;
    if (layout.extent != spec.buffers.extent || layout.format != spec.buffers.format) {
        fail(ErrorCode::invalid, "the buffer is {} {}, and the swapchain {} {}. Make a swapchain that matches.",
             to_string(layout.extent), describe(layout.format).name, to_string(spec.buffers.extent), format);
    }
    const PlaneInfo* plane = display.plane(spec.plane);
    const PlaneFormat* entry = plane != nullptr ? find_format(*plane, layout.format) : nullptr;
    if (entry == nullptr || std::ranges::count(entry->modifiers, layout.modifier) == 0) {
        fail(ErrorCode::unsupported, "{} cannot scan out {} with modifier {:#x}. See `dispctl planes`.", display.name,
             format, layout.modifier);
    }
    const std::size_t least = layout.format == Format::nv12 ? 2 : 1;
    const std::size_t most = layout.modifier == linear_modifier ? least : max_memory_planes;
    if (layout.planes.size() < least || layout.planes.size() > most)
        fail(ErrorCode::invalid, "this {} buffer cannot have {} memory planes. Give {}.", format, layout.planes.size(),
             least);
}

void require_fit(const BufferLayout& layout) {
    const std::uint64_t row = std::uint64_t{layout.extent.width} * describe(layout.format).bytes_per_pixel;
    for (std::size_t index = 0; index < layout.planes.size(); ++index) {
        const auto [offset, pitch] = layout.planes[index];
        const std::uint64_t rows = layout.extent.height / (index + 1);
        // Only the driver knows how large any other layout is.
        const bool linear = layout.modifier == linear_modifier;
        if (linear && pitch < row)
            fail(ErrorCode::invalid, "a row of {} bytes does not fit in the buffer's pitch of {}.", row, pitch);
        if (const std::uint64_t end = offset + (linear ? (rows - 1) * pitch + row : 1); end > layout.bytes) {
            fail(ErrorCode::invalid,
                 "memory plane {} ends at byte {}, and the buffer has {}. Check its offset and pitch.", index, end,
                 layout.bytes);
        }
    }
    if (layout.format == Format::nv12 && layout.planes[1].offset < layout.planes[0].offset)
        fail(ErrorCode::unsupported, "the buffer's chroma lies before its luma. Put it after.");
}

std::uint64_t bytes_needed(const SwapchainSpec& spec) {
    const BufferRequest& buffers = spec.buffers;
    const std::uint64_t row = std::max(buffers.pitch, buffers.extent.width * describe(buffers.format).bytes_per_pixel);
    const std::uint64_t each = std::max(row * rows_of(buffers.format, buffers.extent.height), buffers.min_bytes);
    const std::uint64_t backdrop =
        spec.plane == 0 ? 0 : std::uint64_t{4} * spec.mode.extent.width * spec.mode.extent.height;
    return std::min(each, std::uint64_t{1} << 48U) * spec.image_count + backdrop;  // Capped so that sums cannot wrap.
}

void validate(const SwapchainSpec& spec, const DisplayInfo& display) {
    if (display.planes.empty()) {
        fail(ErrorCode::busy, "{} has no CRTC left for {}. Unplug or turn off another display of that card.",
             display.card, display.name);
    }
    const PlaneInfo* plane = display.plane(spec.plane);
    if (plane == nullptr) {
        fail(ErrorCode::invalid, "{} has no plane {}. See `dispctl planes`.", display.name, spec.plane);
    }
    validate_images(spec);
    validate_mode(spec.mode, display);
    validate_present_modes(spec, display);
    validate_buffers(spec.buffers, display, *plane);
    if (spec.buffers.format == Format::nv12) validate_nv12(spec, display, *plane);
    validate_plane(spec, display, *plane);
}

}  // namespace dispd
