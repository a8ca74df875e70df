// Planes, and the properties that the traits give them.

#include <drm/drm_blend.h>
#include <drm/drm_damage_helper.h>

#include "mimic.h"

static bool takes(struct drm_plane* plane, u32 format, u64 modifier) {
    if (format == DRM_FORMAT_NV12) return modifier == DRM_FORMAT_MOD_LINEAR;
    for (unsigned i = 0; i < plane->modifier_count; ++i) {
        if (plane->modifiers[i] == modifier) return !mimic_layout(modifier)->compressed || format != DRM_FORMAT_RGB565;
    }
    return false;
}

static const struct drm_plane_funcs plane_funcs = {
    .update_plane = drm_atomic_helper_update_plane,
    .disable_plane = drm_atomic_helper_disable_plane,
    .reset = drm_atomic_helper_plane_reset,
    .atomic_duplicate_state = drm_atomic_helper_plane_duplicate_state,
    .atomic_destroy_state = drm_atomic_helper_plane_destroy_state,
    .format_mod_supported = takes,
};

/// check.c and commit.c handle a CRTC's planes together. With no hook here, the helpers wait for implicit fences.
static const struct drm_plane_helper_funcs no_hooks;

static int add_zpos(struct drm_plane* plane, const struct mimic_traits* traits, int level) {
    const int top = traits->overlays;
    if (traits->zpos == ZPOS_NONE) return 0;
    // The primary stands higher, to leave room below it.
    const int lift = traits->zpos == ZPOS_AROUND ? top : 0;
    const bool movable = plane->type == DRM_PLANE_TYPE_OVERLAY   ? traits->zpos != ZPOS_FIXED
                         : plane->type == DRM_PLANE_TYPE_PRIMARY ? traits->zpos == ZPOS_FREE
                                                                 : false;
    if (!movable) return drm_plane_create_zpos_immutable_property(plane, lift + level);
    return drm_plane_create_zpos_property(plane, lift + level, traits->zpos == ZPOS_ABOVE ? 1 : 0, lift + top);
}

static int add_alpha(struct drm_plane* plane, const struct mimic_traits* traits) {
    if (traits->alpha == ALPHA_NONE || (traits->alpha == ALPHA_OVERLAYS && plane->type != DRM_PLANE_TYPE_OVERLAY))
        return 0;
    const unsigned modes = BIT(DRM_MODE_BLEND_PIXEL_NONE) | BIT(DRM_MODE_BLEND_PREMULTI) | BIT(DRM_MODE_BLEND_COVERAGE);
    return drm_plane_create_alpha_property(plane) ?: drm_plane_create_blend_mode_property(plane, modes);
}

static int add_rotation(struct drm_plane* plane, const struct mimic_traits* traits) {
    static const unsigned offered[] = {
        [ROTATION_FLIPS] = DRM_MODE_ROTATE_0 | DRM_MODE_ROTATE_180 | DRM_MODE_REFLECT_MASK,
        [ROTATION_QUARTERS] = DRM_MODE_ROTATE_MASK,
        [ROTATION_SIDEWAYS] = DRM_MODE_ROTATE_0 | DRM_MODE_ROTATE_90 | DRM_MODE_ROTATE_270 | DRM_MODE_REFLECT_MASK,
        [ROTATION_ALL] = DRM_MODE_ROTATE_MASK | DRM_MODE_REFLECT_MASK,
    };
    if (traits->rotation == ROTATION_NONE) return 0;
    if (traits->rotation == ROTATION_SIDEWAYS && plane->type != DRM_PLANE_TYPE_PRIMARY) return 0;
    return drm_plane_create_rotation_property(plane, DRM_MODE_ROTATE_0, offered[traits->rotation]);
}

struct mimic_plane {
    struct drm_plane base;
};

/// `level` is its place in the stack until a client says otherwise.
struct drm_plane* mimic_plane_add(struct mimic_card* card, enum drm_plane_type type, u32 crtcs, int level) {
    static const u32 cursor_format = DRM_FORMAT_ARGB8888;
    const struct mimic_traits* traits = &card->traits;
    const bool cursor = type == DRM_PLANE_TYPE_CURSOR;
    u64 modifiers[MAX_LAYOUTS + 1];
    mimic_modifiers(cursor ? FAMILY_LINEAR : traits->modifiers, modifiers);

    struct mimic_plane* made = drmm_universal_plane_alloc(
        &card->drm, struct mimic_plane, base, crtcs, &plane_funcs, cursor ? &cursor_format : mimic_formats,
        cursor ? 1 : MIMIC_FORMATS - (traits->yuv == YUV_NONE), modifiers, type, NULL);
    if (IS_ERR(made)) return ERR_CAST(made);
    struct drm_plane* plane = &made->base;
    drm_plane_helper_add(plane, &no_hooks);

    int error = add_zpos(plane, traits, level);
    if (!error && !cursor) error = add_alpha(plane, traits) ?: add_rotation(plane, traits);
    if (!error && !cursor && traits->yuv == YUV_CHOSEN) {
        error = drm_plane_create_color_properties(plane, BIT(DRM_COLOR_ENCODING_MAX) - 1, BIT(DRM_COLOR_RANGE_MAX) - 1,
                                                  DRM_COLOR_YCBCR_BT709, DRM_COLOR_YCBCR_LIMITED_RANGE);
    }
    if (!cursor && (traits->self_refresh || traits->firmware)) drm_plane_enable_fb_damage_clips(plane);
    return error ? ERR_PTR(error) : plane;
}
