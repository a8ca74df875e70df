#include "drm/values.hpp"

#include <drm_fourcc.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <tuple>

#include "present/modes.hpp"

namespace dispd::drm {

Mode mode_of(const drmModeModeInfo& timing) {
    std::uint64_t millipixels_per_second = std::uint64_t{timing.clock} * 1'000'000;
    std::uint64_t pixels = std::uint64_t{timing.htotal} * timing.vtotal * std::max<std::uint64_t>(timing.vscan, 1);
    if (is_interlaced(timing)) millipixels_per_second *= 2;  // Each field has a vblank.
    if ((timing.flags & DRM_MODE_FLAG_DBLSCAN) != 0) pixels *= 2;

    const std::uint64_t rate = pixels == 0 ? 0 : (millipixels_per_second + pixels / 2) / pixels;
    // Panels on SPI and USB have no pixel clock, and their drivers make up one that can mean a fraction of a hertz.
    const Millihertz refresh{rate < 1000 ? 60'000 : static_cast<std::uint32_t>(rate)};
    return {{timing.hdisplay, timing.vdisplay}, refresh};
}

Duration blanking_of(const drmModeModeInfo& timing) {
    if (timing.vtotal <= timing.vdisplay) return {};
    return period_of(mode_of(timing).refresh) * (timing.vtotal - timing.vdisplay) / timing.vtotal;
}

bool same_timing(const drmModeModeInfo& a, const drmModeModeInfo& b) {
    const auto signal = [](const drmModeModeInfo& t) {
        return std::tie(t.clock, t.hdisplay, t.hsync_start, t.hsync_end, t.htotal, t.hskew, t.vdisplay, t.vsync_start,
                        t.vsync_end, t.vtotal, t.vscan, t.flags);
    };
    return signal(a) == signal(b);
}

drmModeModeInfo timing_of(const Modeline& modeline) {
    const auto& [hdisplay, hsync_start, hsync_end, htotal] = modeline.horizontal;
    const auto& [vdisplay, vsync_start, vsync_end, vtotal] = modeline.vertical;
    drmModeModeInfo timing{modeline.clock_khz, hdisplay,    hsync_start, hsync_end, htotal, 0,
                           vdisplay,           vsync_start, vsync_end,   vtotal};
    timing.vrefresh = (modeline.mode().refresh.value + 500) / 1000;
    timing.flags = static_cast<std::uint32_t>((modeline.positive_hsync ? DRM_MODE_FLAG_PHSYNC : DRM_MODE_FLAG_NHSYNC) |
                                              (modeline.positive_vsync ? DRM_MODE_FLAG_PVSYNC : DRM_MODE_FLAG_NVSYNC) |
                                              (modeline.interlaced ? DRM_MODE_FLAG_INTERLACE : 0));
    timing.type = DRM_MODE_TYPE_USERDEF;
    std::snprintf(timing.name, sizeof timing.name, "%ux%u", timing.hdisplay, timing.vdisplay);
    return timing;
}

const drmModeModeInfo* find_timing(std::span<const drmModeModeInfo> timings, Mode mode, bool interlaced) {
    const auto merit = [&](const drmModeModeInfo& timing) {
        return std::pair(is_interlaced(timing) == interlaced, (timing.type & DRM_MODE_TYPE_PREFERRED) != 0);
    };
    const drmModeModeInfo* best = nullptr;
    for (const drmModeModeInfo& timing : timings) {
        if (mode_of(timing) == mode && (best == nullptr || merit(timing) > merit(*best))) best = &timing;
    }
    return best;
}

std::optional<std::uint64_t> rotation_value(const Property& rotation, Transform transform) {
    std::uint64_t supported = DRM_MODE_ROTATE_0;
    for (const Property::Choice& bit : rotation.choices) supported |= std::uint64_t{1} << bit.value;

    // KMS too reflects first and turns second (drm_rect_rotate), but it turns counter-clockwise.
    const auto turn = [](unsigned clockwise) { return std::uint64_t{DRM_MODE_ROTATE_0} << (4 - clockwise % 4) % 4; };
    const std::uint64_t reflect = mirrors(transform) ? DRM_MODE_REFLECT_X : 0;
    const std::uint64_t direct = turn(quarter_turns(transform)) | reflect;
    // Reflecting in both axes is a half turn, so each transform has a second spelling that a plane may know instead.
    const std::uint64_t other = turn(quarter_turns(transform) + 2) | (reflect ^ DRM_MODE_REFLECT_MASK);

    for (const std::uint64_t value : {direct, other}) {
        if ((value & ~supported) == 0) return value;
    }
    return std::nullopt;
}

Transform panel_rotation(const Property& orientation) {
    // The name says which side of the panel is at the top of the casing. The picture's top must go to that side.
    if (orientation.choice("Left Side Up") == orientation.value) return Transform::rotate_270;
    if (orientation.choice("Right Side Up") == orientation.value) return Transform::rotate_90;
    if (orientation.choice("Upside Down") == orientation.value) return Transform::rotate_180;
    return Transform::identity;
}

std::optional<std::uint64_t> blend_value(const Property& blend_mode, Blend blend) {
    // With no alpha in the pixels all modes give one result, and this is the only one that every driver must have.
    return blend_mode.choice(blend == Blend::coverage ? "Coverage" : "Pre-multiplied");
}

std::optional<std::uint64_t> colorspace_value(const Property& colorspace, bool hdr10) {
    return colorspace.choice(hdr10 ? "BT2020_RGB" : "Default");
}

std::uint64_t max_bpc_value(const Property& max_bpc, unsigned depth) {
    return std::clamp<std::uint64_t>(std::max<std::uint64_t>(max_bpc.value, depth), max_bpc.min, max_bpc.max);
}

std::optional<std::uint64_t> lower_max_bpc(const Property& max_bpc, std::uint64_t refused) {
    for (const std::uint64_t depth : {10U, 8U}) {
        if (depth < refused && depth >= max_bpc.min) return depth;
    }
    return std::nullopt;
}

bool is_intel_compressed(std::uint64_t modifier) {
    constexpr std::array<std::uint64_t, 4> plain{I915_FORMAT_MOD_X_TILED, I915_FORMAT_MOD_Y_TILED,
                                                 I915_FORMAT_MOD_Yf_TILED, I915_FORMAT_MOD_4_TILED};
    return modifier >> 56 == DRM_FORMAT_MOD_VENDOR_INTEL && std::ranges::count(plain, modifier) == 0;
}

void write_hdr_blob(const HdrMetadata& metadata, hdr_output_metadata& blob) {
    // CTA-861 gives these two numbers. The kernel has names for them, but not in its public headers.
    constexpr std::uint8_t static_metadata_type_1 = 0;
    constexpr std::uint8_t smpte_st_2084 = 2;

    // The kernel compares blobs byte by byte, padding too, and some drivers answer a difference with a modeset.
    std::memset(&blob, 0, sizeof blob);
    blob.metadata_type = static_metadata_type_1;
    hdr_metadata_infoframe& frame = blob.hdmi_metadata_type1;
    frame.eotf = smpte_st_2084;
    frame.metadata_type = static_metadata_type_1;
    frame.display_primaries[0] = {metadata.red.x, metadata.red.y};
    frame.display_primaries[1] = {metadata.green.x, metadata.green.y};
    frame.display_primaries[2] = {metadata.blue.x, metadata.blue.y};
    frame.white_point = {metadata.white.x, metadata.white.y};
    frame.max_display_mastering_luminance = metadata.max_luminance;
    frame.min_display_mastering_luminance = metadata.min_luminance;
    frame.max_cll = metadata.max_content_light;
    frame.max_fall = metadata.max_frame_average_light;
}

std::optional<std::uint64_t> matrix_value(const Property& color_encoding, Matrix matrix) {
    constexpr std::array names{"ITU-R BT.709 YCbCr", "ITU-R BT.601 YCbCr", "ITU-R BT.2020 YCbCr"};
    return color_encoding.choice(names.at(static_cast<std::size_t>(matrix)));
}

std::optional<std::uint64_t> range_value(const Property& color_range, bool full) {
    return color_range.choice(full ? "YCbCr full range" : "YCbCr limited range");
}

drm_mode_rect damage_clip(Rect damage) {
    return {.x1 = damage.x,
            .y1 = damage.y,
            .x2 = damage.x + static_cast<std::int32_t>(damage.extent.width),
            .y2 = damage.y + static_cast<std::int32_t>(damage.extent.height)};
}

}  // namespace dispd::drm
