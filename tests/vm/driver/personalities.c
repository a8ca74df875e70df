// Which real driver has which traits, each beside the function that it was read from: Linux 6.12's, or that of NVIDIA's
// open module. The source gives no durations, so those marked as guesses are only of the right order.

#include <linux/kernel.h>
#include <linux/string.h>

#include "traits.h"

// Display version 12 (Tiger Lake).
static const char intel[] =
    "name=i915,"
    "evicts,"                                 // i915_driver_hw_probe
    "latch=blanking,guard_us=100,"            // intel_vblank_evade_init
    "stamp=scanout,"                          // intel_crtc_get_vblank_timestamp
    "commit_us=50,modeset_ms=100,"            // guesses
    "probe_ms=30,"                            // a guess: two blocks of EDID at 100 kHz
    "async=atomic,async_first_waits,"         // intel_plane_do_async_flip
    "async_modifiers=uncompressed,"           // intel_async_flip_check_hw, which also refuses linear before version 12
    "async_same_layout,"                      // the same
    "async_holds_vrr,"                        // intel_pipe_update_end
    "overlays=3,zpos=fixed,alpha=all,"        // skl_universal_plane_create, with fewer planes
    "rotation=all,turns=tiled,"               // skl_plane_check_fb
    "upscale=16384,downscale=3,"              // skl_plane_max_scale, which stops just short of 3
    "yuv=chosen,"                             // skl_universal_plane_create
    "cursor=square,"                          // i9xx_check_cursor
    "modifiers=intel,"                        // intel_fb_plane_get_modifiers
    "pitch=64,"                               // intel_fb_stride_alignment
    "dirty=flush,"                            // intel_user_framebuffer_dirty
    "max_bpc=12,broadcast_rgb,content_type,"  // intel_hdmi_add_properties
    "hdr=modeset,colorspace=modeset,"         // intel_digital_connector_atomic_check, intel_pipe_config_compare
    "vrr";                                    // intel_vrr_is_capable, though only on DisplayPort

// DCN 2 to 3.1.
static const char amd[] =
    "name=amdgpu,"
    "evicts,"                              // amdgpu_device_init
    "latch=blanking,"                      // amdgpu_dm_commit_planes
    "stamp=scanout,"                       // dm_pflip_high_irq
    "commit_us=100,modeset_ms=100,"        // guesses
    "probe_ms=30,"                         // a guess
    "check_waits,"                         // should_reset_plane, do_aquire_global_lock
    "async=atomic,async_same_layout,"      // amdgpu_dm_crtc_helper_atomic_check
    "primary_needed,"                      // the same
    "overlays=1,shared_planes,"            // amdgpu_dm_initialize_drm_device
    "zpos=around,alpha=overlays,"          // amdgpu_dm_plane_init
    "rotation=quarters,"                   // the same
    "upscale=16,downscale=4,min_size=12,"  // amdgpu_dm_plane_helper_check_state
    "yuv=chosen,"                          // amdgpu_dm_plane_init, though on overlays only from DCN 3.2
    "cursor=square,"                       // dm_check_cursor_fb
    "modifiers=amd,"                       // amdgpu_dm_plane_get_plane_modifiers
    "pitch=256,"                           // amdgpu_display_verify_plane
    "dirty=none,"                          // amdgpu_dirtyfb
    "max_bpc=16,content_type,"             // amdgpu_dm_connector_init_helper
    "scaling_mode,underscan,vrr,"          // the same
    "hdr=toggle,colorspace=modeset";       // amdgpu_dm_connector_atomic_check

// Release 550, with no fbdev.
static const char nvidia[] =
    "name=nvidia-drm,"
    "vblank=0,"                      // nv_drm_load
    "stamp=interrupt,"               // __nv_drm_handle_flip_event
    "latch=blanking,jitter_us=100,"  // guesses: the deadline is not public, and the event comes through a thread
    "commit_us=100,drift_ppm=100,"   // guesses
    "modeset_ms=100,probe_ms=30,"    // guesses
    "modeset_in_ioctl,"              // nv_drm_atomic_commit
    "drop_blanks,"                   // nv_drm_master_drop
    "async=atomic,"                  // nv_drm_init_mode_config
    "in_fence=0,"                    // plane_req_config_update
    "overlays=1,alpha=overlays,"     // nv_drm_plane_create
    "modifiers=nvidia,pitch=256,"    // nv_drm_load, nv_drm_dumb_create
    "dmabuf_mmap=0,"                 // nv_drm_gem_funcs, which has no mmap
    "hdr=flip,colorspace=flip,vrr";  // __nv_drm_connector_atomic_check

// The Raspberry Pi 4.
static const char raspberry[] =
    "name=vc4,"
    "evicts,"                                // vc4_drm_bind
    "latch=blanking,"                        // vc4_crtc_handle_page_flip
    "stamp=scanout,"                         // vc4_crtc_get_scanout_position
    "commit_us=100,modeset_ms=100,"          // guesses
    "probe_ms=30,"                           // a guess
    "serial_commits,"                        // vc4_atomic_commit_tail
    "async=waits,"                           // vc4_page_flip
    "overlays=16,shared_planes,zpos=above,"  // vc4_plane_create_additional_planes
    "alpha=all,rotation=flips,"              // vc4_plane_init
    "upscale=16384,downscale=16384,"         // vc4_plane_setup_clipping_and_scaling
    "bandwidth=400,"                         // vc4_load_tracker_atomic_check, whose limit is in bytes and cycles
    "yuv=chosen,"                            // vc4_plane_init
    "modifiers=broadcom,"                    // vc4_format_mod_supported
    "pool_kb=65536,uncached,"                // drm_gem_dma_create, with cma=64M
    "dirty=none,"                            // vc4_fb_create
    "max_bpc=12,broadcast_rgb,margins,"      // vc4_hdmi_connector_init
    "hdr=ignored,colorspace=modeset";        // vc4_hdmi_connector_atomic_check

// The RK3588's VOP2.
static const char rockchip[] =
    "name=rockchip,"
    "evicts,"                               // rockchip_drm_bind
    "latch=vsync,stamp=interrupt,"          // vop2_isr
    "jitter_us=50,commit_us=100,"           // guesses
    "modeset_ms=100,probe_ms=30,"           // guesses
    "overlays=3,shared_planes,"             // vop2_create_crtcs
    "zpos=free,alpha=all,"                  // vop2_plane_init
    "upscale=8,downscale=8,hides_below=4,"  // vop2_plane_atomic_check
    "turns=wrongly,"                        // vop2_plane_atomic_update
    "rotation=sideways,true_scale=4,"       // rk3588_vop_win_data
    "yuv=bt709,"                            // vop2_convert_csc_mode
    "cursor=none,"                          // vop2_create_crtcs
    "modifiers=arm,"                        // rockchip_vop2_mod_supported
    "pitch=64,"                             // rockchip_gem_dumb_create
    "uncached,"                             // rockchip_drm_gem_object_mmap
    "dirty=blocks,"                         // rockchip_fb_create
    "max_bpc=16,hdr=modeset";               // dw_hdmi_connector_create, dw_hdmi_connector_atomic_check (RK356x)

static const char firmware[] =
    "name=simpledrm,firmware,"
    "connector=unknown,vblank=0,instant,"  // simpledrm_device_create
    "primary_covers,primary_needed,"       // simpledrm_primary_plane_helper_atomic_check
    "dirty=blocks";                        // drm_gem_fb_create_with_dirty

const char* mimic_personality(const char* name) {
    static const char* const all[][2] = {
        {"intel", intel},       {"amd", amd},           {"nvidia", nvidia}, {"raspberry", raspberry},
        {"rockchip", rockchip}, {"firmware", firmware}, {"plain", ""}};
    for (size_t i = 0; i < ARRAY_SIZE(all); ++i) {
        if (strcmp(name, all[i][0]) == 0) return all[i][1];
    }
    return NULL;
}
