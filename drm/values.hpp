// How the project's values are written in KMS's terms, and back. There is no I/O here.
#pragma once

#include <xf86drmMode.h>

#include <span>

#include "drm/properties.hpp"
#include "present/display.hpp"
#include "present/tuning.hpp"

namespace dispd::drm {

/// The rate is worked out from the pixel clock, since `vrefresh` is rounded to whole hertz.
[[nodiscard]] Mode mode_of(const drmModeModeInfo& timing);

/// From the last line of one picture to the first of the next.
[[nodiscard]] Duration blanking_of(const drmModeModeInfo& timing);

/// Whether a change from one to the other needs no modeset. Name and type are only labels.
[[nodiscard]] bool same_timing(const drmModeModeInfo& a, const drmModeModeInfo& b);

[[nodiscard]] inline bool is_interlaced(const drmModeModeInfo& timing) {
    return (timing.flags & DRM_MODE_FLAG_INTERLACE) != 0;
}

/// The best of the timings that give `mode`: those that are `interlaced` or not as asked, then the preferred. May be
/// null.
[[nodiscard]] const drmModeModeInfo* find_timing(std::span<const drmModeModeInfo> timings, Mode mode,
                                                 bool interlaced = false);

[[nodiscard]] drmModeModeInfo timing_of(const Modeline& modeline);

/// The value of a plane's "rotation", or nothing if the plane cannot do the transform.
[[nodiscard]] std::optional<std::uint64_t> rotation_value(const Property& rotation, Transform transform);

/// What a picture needs in order to be upright, from a connector's "panel orientation".
[[nodiscard]] Transform panel_rotation(const Property& orientation);

/// The value of a plane's "pixel blend mode", or nothing if it lists no such mode.
[[nodiscard]] std::optional<std::uint64_t> blend_value(const Property& blend_mode, Blend blend);

/// The value of a connector's "Colorspace", or nothing if it lists no such space.
[[nodiscard]] std::optional<std::uint64_t> colorspace_value(const Property& colorspace, bool hdr10);

/// The value of a connector's "max bpc". Changing it costs a modeset, so it stays as found unless `depth` is more.
[[nodiscard]] std::uint64_t max_bpc_value(const Property& max_bpc, unsigned depth);
/// The value to try when the driver refuses `refused`, if there is one.
[[nodiscard]] std::optional<std::uint64_t> lower_max_bpc(const Property& max_bpc, std::uint64_t refused);

/// Most of i915's generations refuse an async flip of such a buffer (intel_async_flip_check_hw).
[[nodiscard]] bool is_intel_compressed(std::uint64_t modifier);

/// The blob for a connector's "HDR_OUTPUT_METADATA".
void write_hdr_blob(const HdrMetadata& metadata, hdr_output_metadata& blob);

/// One entry of a plane's "FB_DAMAGE_CLIPS".
[[nodiscard]] std::optional<std::uint64_t> matrix_value(const Property& color_encoding, Matrix matrix);
[[nodiscard]] std::optional<std::uint64_t> range_value(const Property& color_range, bool full);
[[nodiscard]] drm_mode_rect damage_clip(Rect damage);

/// A plane's source rectangle is in 16.16 fixed point.
[[nodiscard]] constexpr std::uint64_t fixed_point(std::int64_t pixels) {
    return static_cast<std::uint64_t>(pixels) << 16;
}

}  // namespace dispd::drm
