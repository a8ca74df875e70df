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

std::optional<DriverVblank> read_vblank(int fd, std::uint32_t crtc, std::optional<std::uint32_t> index) {
    std::uint64_t sequence = 0;
    Duration time{};
    drm_wait_vblank query{};
    // Waiting for none returns at once.
    query.request.type =
        static_cast<drm_vblank_seq_type>(_DRM_VBLANK_RELATIVE | index.value_or(0) << _DRM_VBLANK_HIGH_CRTC_SHIFT);
    if (index && drmIoctl(fd, DRM_IOCTL_WAIT_VBLANK, &query) == 0) {
        sequence = query.reply.sequence;
        time = std::chrono::seconds(query.reply.tval_sec) + std::chrono::microseconds(query.reply.tval_usec);
    } else if (!index || errno == EOPNOTSUPP) {  // Before Linux 5.15 some drivers have only the newer ioctl.
        std::uint64_t nanoseconds = 0;
        if (drmCrtcGetSequence(fd, crtc, &sequence, &nanoseconds) == 0) time = Duration(nanoseconds);
    }
    if (time == Duration::zero()) return std::nullopt;
    return DriverVblank{sequence, Time(time)};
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
