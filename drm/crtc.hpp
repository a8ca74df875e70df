// A CRTC blends its planes into one picture and sends that out in the timing of a mode.
#pragma once

#include <xf86drmMode.h>

#include "device/device.hpp"
#include "drm/properties.hpp"

namespace dispd::drm {

struct Crtc {
    std::uint32_t id = 0;
    std::uint32_t gamma_size = 0;  ///< Of the table behind the legacy ioctl.
    Property active, mode_id, vrr_enabled;
    Property degamma_lut, ctm, gamma_lut;
};

/// Throws Error.
[[nodiscard]] Crtc read_crtc(int fd, std::uint32_t id);

/// The timing that a CRTC is set to, if any.
[[nodiscard]] std::optional<drmModeModeInfo> read_timing(int fd, std::uint32_t crtc);

/// The latest vblank, if the CRTC is on. Without its `index` among the file's CRTCs, this waits for the CRTC's lock,
/// which a blocking commit holds until the vblank.
[[nodiscard]] std::optional<DriverVblank> read_vblank(int fd, std::uint32_t crtc, std::optional<std::uint32_t> index);

/// Makes the gamma table a straight line, through the legacy ioctl.
void reset_legacy_gamma(int fd, const Crtc& crtc);

}  // namespace dispd::drm
