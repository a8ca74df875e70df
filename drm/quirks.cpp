#include "drm/quirks.hpp"

#include <sys/utsname.h>

#include <cstring>

namespace dispd::drm {
namespace {

bool kernel_is_before(const char* release) {
    utsname system{};
    return uname(&system) == 0 && strverscmp(system.release, release) < 0;
}

}  // namespace

// The functions named are those of Linux 6.12, and of NVIDIA's open module.
Quirks quirks_of(std::string_view driver) {
    if (driver == "i915" || driver == "xe") {
        return {.early_deadline = std::chrono::microseconds(100),  // intel_vblank_evade_init
                .flips_share_no_lock = true,                       // intel_atomic_get_global_obj_state
                .hdr_metadata_needs_modeset = true};               // intel_digital_connector_atomic_check
    }
    if (driver == "amdgpu") {
        return {.flips_share_no_lock = true,           // amdgpu_dm_atomic_check
                .underscan_counts_both_sides = true};  // update_stream_scaling_settings
    }
    if (driver == "nvidia-drm") {
        return {.hidden_vblank = true,           // nv_drm_load
                .blanks_on_master_drop = true};  // nv_drm_master_drop
    }
    if (driver == "vc4") {
        return {.tears_only_by_legacy_flip = true,    // vc4_page_flip
                .hdr_metadata_needs_modeset = true};  // vc4_hdmi_connector_atomic_check
    }
    if (driver == "rockchip") {
        // It has no private objects to lock. vop2_plane_atomic_check allows what vop2_plane_atomic_update cannot draw.
        return {.flips_share_no_lock = true,
                .turns_no_linear_buffer = true,
                .most_scaling = 4,
                .least_side = 4,
                .stacking_planes_decode_bt709 = true};  // vop2_convert_csc_mode. The older VOP has no zpos, and BT.601.
    }
    if (driver == "vkms") return {.turns_only_full_screen = kernel_is_before("6.14")};  // vkms_compose_row
    return {.firmware = driver == "simpledrm" || driver == "ofdrm" || driver == "efidrm" || driver == "vesadrm"};
}

}  // namespace dispd::drm
