#include "drm/crtc.hpp"

#include "base/error.hpp"
#include "base/log.hpp"
#include "drm/handles.hpp"

namespace dispd::drm {

Crtc read_crtc(int fd, std::uint32_t id) {
    const CrtcPtr raw(drmModeGetCrtc(fd, id));
    if (!raw) fail_errno("read a CRTC");
    const Properties properties(fd, id, DRM_MODE_OBJECT_CRTC);
    return {
        .id = id,
        .gamma_size = static_cast<std::uint32_t>(raw->gamma_size),
        .active = properties["ACTIVE"],
        .mode_id = properties["MODE_ID"],
        .vrr_enabled = properties["VRR_ENABLED"],
        .degamma_lut = properties["DEGAMMA_LUT"],
        .ctm = properties["CTM"],
        .gamma_lut = properties["GAMMA_LUT"],
    };
}

std::optional<drmModeModeInfo> read_timing(int fd, std::uint32_t crtc) {
    const CrtcPtr raw(drmModeGetCrtc(fd, crtc));
    return raw && raw->mode_valid != 0 ? std::optional(raw->mode) : std::nullopt;
}

void reset_legacy_gamma(int fd, const Crtc& crtc) {
    if (crtc.gamma_size < 2) return;
    std::vector<std::uint16_t> ramp(crtc.gamma_size);
    for (std::size_t i = 0; i < ramp.size(); ++i) ramp[i] = static_cast<std::uint16_t>(i * 0xffff / (ramp.size() - 1));
    if (const auto error =
            result_of(drmModeCrtcSetGamma(fd, crtc.id, crtc.gamma_size, ramp.data(), ramp.data(), ramp.data()))) {
        log::debug("cannot reset the gamma of CRTC {}: {}", crtc.id, error.message());
    }
}

}  // namespace dispd::drm
