// The formats, and each vendor's modifiers. Whatever the modifier, the first memory plane is taken to hold plain rows.

#include "mimic.h"

const u32 mimic_formats[MIMIC_FORMATS] = {
    DRM_FORMAT_XRGB8888,    DRM_FORMAT_ARGB8888,    DRM_FORMAT_XBGR8888,    DRM_FORMAT_ABGR8888, DRM_FORMAT_XRGB2101010,
    DRM_FORMAT_ARGB2101010, DRM_FORMAT_XBGR2101010, DRM_FORMAT_ABGR2101010, DRM_FORMAT_RGB565,   DRM_FORMAT_NV12};

#define AMD_TILED(tile) \
    (AMD_FMT_MOD | AMD_FMT_MOD_SET(TILE_VERSION, AMD_FMT_MOD_TILE_VER_GFX10) | AMD_FMT_MOD_SET(TILE, tile))
#define AMD_DCC \
    (AMD_TILED(AMD_FMT_MOD_TILE_GFX9_64K_R_X) | AMD_FMT_MOD_SET(DCC, 1) | AMD_FMT_MOD_SET(DCC_INDEPENDENT_64B, 1))
#define NVIDIA_BLOCKS(log2_height) DRM_FORMAT_MOD_NVIDIA_BLOCK_LINEAR_2D(0, 1, 2, 0x06, log2_height)
#define AFBC(flags) DRM_FORMAT_MOD_ARM_AFBC(AFBC_FORMAT_MOD_BLOCK_SIZE_16x16 | (flags))

/// Each list ends with linear.
static const struct mimic_layout families[][MAX_LAYOUTS] = {
    [FAMILY_LINEAR] = {{DRM_FORMAT_MOD_LINEAR, 1}},
    [FAMILY_INTEL] = {{I915_FORMAT_MOD_Y_TILED_GEN12_RC_CCS_CC, 3, .compressed = true},
                      {I915_FORMAT_MOD_Y_TILED_GEN12_RC_CCS, 2, .compressed = true},
                      {I915_FORMAT_MOD_Y_TILED, 1, .turns = true},
                      {I915_FORMAT_MOD_X_TILED, 1},
                      {DRM_FORMAT_MOD_LINEAR, 1}},
    [FAMILY_AMD] = {{AMD_DCC | AMD_FMT_MOD_SET(DCC_RETILE, 1), 3, .compressed = true, .turns = true},
                    {AMD_DCC, 2, .compressed = true, .turns = true},
                    {AMD_TILED(AMD_FMT_MOD_TILE_GFX9_64K_R_X), 1, .turns = true},
                    {AMD_TILED(AMD_FMT_MOD_TILE_GFX9_64K_S_X), 1, .turns = true},
                    {DRM_FORMAT_MOD_LINEAR, 1}},
    [FAMILY_NVIDIA] = {{NVIDIA_BLOCKS(5), 1, .turns = true},
                       {NVIDIA_BLOCKS(4), 1, .turns = true},
                       {DRM_FORMAT_MOD_LINEAR, 1}},
    [FAMILY_BROADCOM] = {{DRM_FORMAT_MOD_BROADCOM_VC4_T_TILED, 1}, {DRM_FORMAT_MOD_LINEAR, 1}},
    [FAMILY_ARM] = {{AFBC(AFBC_FORMAT_MOD_YTR | AFBC_FORMAT_MOD_SPARSE), 1, .compressed = true, .turns = true},
                    {AFBC(AFBC_FORMAT_MOD_SPARSE), 1, .compressed = true, .turns = true},
                    {DRM_FORMAT_MOD_LINEAR, 1}},
};

/// The formats again, with one and with two planes of metadata.
static struct drm_format_info with_metadata[MIMIC_FORMATS][2];

void mimic_layouts_init(void) {
    for (int format = 0; format < MIMIC_FORMATS; ++format) {
        for (int more = 0; more < 2; ++more) {
            with_metadata[format][more] = *drm_format_info(mimic_formats[format]);
            with_metadata[format][more].num_planes = 2 + more;
        }
    }
}

void mimic_modifiers(enum mimic_family family, u64 modifiers[MAX_LAYOUTS + 1]) {
    for (const struct mimic_layout* layout = families[family]; layout->planes; ++layout)
        *modifiers++ = layout->modifier;
    *modifiers = DRM_FORMAT_MOD_INVALID;
}

const struct mimic_layout* mimic_layout(u64 modifier) {
    for (size_t family = 0; family < ARRAY_SIZE(families); ++family) {
        for (const struct mimic_layout* layout = families[family]; layout->planes; ++layout) {
            if (layout->modifier == modifier) return layout;
        }
    }
    return NULL;
}

const struct drm_format_info* mimic_format_info(const struct drm_mode_fb_cmd2* request) {
    const struct mimic_layout* layout = mimic_layout(request->modifier[0]);
    if (!layout || layout->planes == 1) return NULL;
    for (int format = 0; format < MIMIC_FORMATS; ++format) {
        if (mimic_formats[format] == request->pixel_format) return &with_metadata[format][layout->planes - 2];
    }
    return NULL;
}

bool mimic_layout_can_turn(u64 modifier, u32 rotation) {
    const struct mimic_layout* layout = mimic_layout(modifier);
    if (layout->turns) return true;
    if (rotation & (DRM_MODE_ROTATE_90 | DRM_MODE_ROTATE_270)) return false;
    return !(rotation & DRM_MODE_REFLECT_X) || (modifier != DRM_FORMAT_MOD_LINEAR && !layout->compressed);
}
