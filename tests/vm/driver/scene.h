// What a head sends to its monitor, as plain values: the part of the atomic state that hardware would hold in
// registers.
#pragma once

#include <drm/drm_rect.h>
#include <linux/ktime.h>

#include "traits.h"

struct drm_framebuffer;
struct mimic_head;

enum { MAX_LAYERS = MAX_OVERLAYS + 2 };

/// The connector properties that the kernel's core does not keep.
enum mimic_extra { BROADCAST_RGB, SCALING_MODE, UNDERSCAN, UNDERSCAN_HBORDER, UNDERSCAN_VBORDER, EXTRAS };

struct mimic_signal {
    char connector[24];
    int width, height, refresh;
    int bpc, max_bpc;
    int hdr_eotf;  // -1 with no metadata
    int max_cll;
    int colorspace, content_type;
    int extras[EXTRAS];
    int margins[4];  // top, right, bottom, left
    bool vrr, gamma, ctm, interlaced;
};

/// A plane, apart from which framebuffer it shows.
struct mimic_layer {
    u32 plane;
    int type;
    struct drm_rect src, dst;  // in whole pixels, clipped to the screen
    u32 rotation, alpha, blend, z;
    u32 format;
    int encoding, range;  // of YUV
    u64 modifier;
    bool hidden, wrong;
};

/// It holds no references. A commit lets go of the old framebuffers only when its own scene has replaced theirs.
struct mimic_scene {
    ktime_t arrived;  // when its ioctl reached the driver
    struct mimic_signal signal;
    int count;
    struct mimic_layer layers[MAX_LAYERS];  // from the bottom up
    struct drm_framebuffer* framebuffers[MAX_LAYERS];
};

/// Takes the head's newest state. The caller holds the CRTC's lock.
void mimic_scene_capture(struct mimic_scene* scene, struct mimic_head* head);
bool mimic_scene_same_arrangement(const struct mimic_scene* a, const struct mimic_scene* b);

/// The index of the uppermost layer at a place, or -1.
int mimic_scene_top(const struct mimic_scene* scene, int x, int y);
/// 0xRRGGBB, before any colour table.
u32 mimic_scene_pixel(const struct mimic_scene* scene, int x, int y);
