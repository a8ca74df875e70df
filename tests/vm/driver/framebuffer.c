// Framebuffers, each mapped for as long as it exists so that the beam can read it in its interrupt.

#include <drm/drm_damage_helper.h>
#include <drm/drm_gem.h>
#include <drm/drm_gem_framebuffer_helper.h>
#include <drm/drm_modeset_helper.h>
#include <linux/iosys-map.h>

#include "mimic.h"

struct mimic_framebuffer {
    struct drm_framebuffer base;
    struct iosys_map map;
};

#define own(framebuffer) container_of(framebuffer, struct mimic_framebuffer, base)

const u8* mimic_framebuffer_pixels(const struct drm_framebuffer* framebuffer) {
    return own(framebuffer)->map.vaddr + framebuffer->offsets[0];
}

static void discard(struct drm_framebuffer* framebuffer) {
    if (own(framebuffer)->map.vaddr) drm_gem_vunmap_unlocked(framebuffer->obj[0], &own(framebuffer)->map);
    for (int i = 0; i < DRM_FORMAT_MAX_PLANES; ++i) drm_gem_object_put(framebuffer->obj[i]);
    kfree(own(framebuffer));
}

static void destroy(struct drm_framebuffer* framebuffer) {
    drm_framebuffer_cleanup(framebuffer);
    discard(framebuffer);
}

static int dirty(struct drm_framebuffer* framebuffer, struct drm_file* file, unsigned flags, unsigned colour,
                 struct drm_clip_rect* clips, unsigned count) {
    struct mimic_card* card = card_of(framebuffer->dev);
    // With no file it is the kernel's console.
    if (file) {
        if (card->traits.dirty == DIRTY_NONE) return -ENOSYS;
        mimic_log_event(card, -1, "dirty", ",\"framebuffer\":%u", framebuffer->base.id);
        if (card->traits.dirty == DIRTY_BLOCKS)
            return drm_atomic_helper_dirtyfb(framebuffer, file, flags, colour, clips, count);
    }
    for (int i = 0; i < card->head_count; ++i) mimic_beam_wake(&card->heads[i]);
    return 0;
}

static const struct drm_framebuffer_funcs framebuffer_funcs = {
    .destroy = destroy, .create_handle = drm_gem_fb_create_handle, .dirty = dirty};

static int take_buffers(struct drm_framebuffer* framebuffer, struct drm_file* file, const u32* handles) {
    for (int i = 0; i < framebuffer->format->num_planes; ++i) {
        const u64 rows = i == 0 ? framebuffer->height : framebuffer->format->is_yuv ? framebuffer->height / 2 : 1;
        framebuffer->obj[i] = drm_gem_object_lookup(file, handles[i]);
        if (!framebuffer->obj[i]) return -ENOENT;
        if (framebuffer->offsets[i] + rows * framebuffer->pitches[i] > framebuffer->obj[i]->size)
            return mimic_refuse(card_of(framebuffer->dev), EINVAL, "buffer size");
    }
    return drm_gem_vmap_unlocked(framebuffer->obj[0], &own(framebuffer)->map);
}

static bool any_plane_takes(struct drm_device* drm, u32 format, u64 modifier) {
    // No plane takes more than a primary.
    struct drm_plane* primary = card_of(drm)->heads[0].crtc.primary;
    return drm_plane_has_format(primary, format, modifier);
}

struct drm_framebuffer* mimic_framebuffer_create(struct drm_device* drm, struct drm_file* file,
                                                 const struct drm_mode_fb_cmd2* request) {
    const struct mimic_card* card = card_of(drm);
    if (!any_plane_takes(drm, request->pixel_format, request->modifier[0]))
        return ERR_PTR(mimic_refuse(card, EINVAL, "modifiers"));
    if (request->pitches[0] % card->traits.pitch) return ERR_PTR(mimic_refuse(card, EINVAL, "pitch"));

    struct mimic_framebuffer* made = kzalloc(sizeof *made, GFP_KERNEL);
    if (!made) return ERR_PTR(-ENOMEM);
    drm_helper_mode_fill_fb_struct(drm, &made->base, request);
    const int error =
        take_buffers(&made->base, file, request->handles) ?: drm_framebuffer_init(drm, &made->base, &framebuffer_funcs);
    if (!error) return &made->base;
    discard(&made->base);
    return ERR_PTR(error);
}
