// The test that every commit goes through. Each refusal is logged under the name of the trait that caused it.

#include <drm/drm_blend.h>

#include "mimic.h"

static int check_plane(const struct mimic_card* card, struct drm_plane_state* plane) {
    const struct mimic_traits* traits = &card->traits;
    if (!plane->crtc) {
        plane->visible = false;
        return 0;
    }
    if (plane->fence && !traits->in_fence) return mimic_refuse(card, EPERM, "in_fence");
    if (traits->turns == TURNS_TILED && !mimic_layout_can_turn(plane->fb->modifier, plane->rotation))
        return mimic_refuse(card, EINVAL, "turns");

    const bool cursor = plane->plane->type == DRM_PLANE_TYPE_CURSOR;
    const u32 side = plane->fb->width;
    if (cursor && traits->cursor == CURSOR_SQUARE &&
        ((side != 64 && side != 128 && side != 256) || plane->fb->height != side || plane->fb->pitches[0] != side * 4 ||
         plane->src_w != side << 16 || plane->src_h != side << 16))
        return mimic_refuse(card, EINVAL, "cursor");
    const bool can_move = !(traits->primary_covers && plane->plane->type == DRM_PLANE_TYPE_PRIMARY);
    const int error =
        drm_atomic_helper_check_plane_state(plane, drm_atomic_get_new_crtc_state(plane->state, plane->crtc),
                                            DRM_PLANE_NO_SCALING / (cursor ? 1 : traits->upscale),
                                            DRM_PLANE_NO_SCALING * (cursor ? 1 : traits->downscale), can_move, true);
    if (error) return mimic_refuse(card, -error, error == -ERANGE ? "scale" : "primary_covers");

    if (!cursor && plane->visible && min(drm_rect_width(&plane->dst), drm_rect_height(&plane->dst)) < traits->min_size)
        return mimic_refuse(card, EINVAL, "min_size");
    return 0;
}

static bool changes_layout(const struct drm_framebuffer* old, const struct drm_framebuffer* new) {
    if (!old || !new) return old != new;
    return old->format != new->format || old->modifier != new->modifier || old->pitches[0] != new->pitches[0];
}

static int check_async(struct mimic_head* head, const struct drm_crtc_state* old, struct drm_crtc_state* new) {
    const struct mimic_card* card = head->card;
    const struct mimic_traits* traits = &card->traits;
    const struct drm_plane_state* before = drm_atomic_get_old_plane_state(new->state, head->crtc.primary);
    const struct drm_plane_state* after = drm_atomic_get_new_plane_state(new->state, head->crtc.primary);
    if (!new->active || drm_atomic_crtc_needs_modeset(new) || !after || !after->fb ||
        (traits->async == ASYNC_LEGACY && !head->in_legacy_flip))
        return mimic_refuse(card, EINVAL, "async");

    const u64 modifier = after->fb->modifier;
    if ((traits->async_modifiers != TEARS_ANY && mimic_layout(modifier)->compressed) ||
        (traits->async_modifiers == TEARS_TILED && modifier == DRM_FORMAT_MOD_LINEAR))
        return mimic_refuse(card, EINVAL, "async_modifiers");

    const bool waits = (traits->async == ASYNC_WAITS && !head->in_legacy_flip) ||
                       (traits->async_first_waits && !mimic_state_of(old)->asked_to_tear);
    if (!waits && traits->async_same_layout && changes_layout(before->fb, after->fb))
        return mimic_refuse(card, EINVAL, "async_same_layout");
    mimic_state_of(new)->asked_to_tear = true;
    mimic_state_of(new)->tears = !waits;
    return 0;
}

static bool exceeds_bandwidth(const struct drm_crtc_state* crtc, int percent) {
    const struct drm_plane_state* state;
    struct drm_plane* plane;
    s64 area = 0;
    drm_atomic_crtc_state_for_each_plane_state(plane, state, crtc) {
        if (state->visible) area += drm_rect_width(&state->dst) * drm_rect_height(&state->dst);
    }
    return area * 100 > (s64)percent * crtc->mode.hdisplay * crtc->mode.vdisplay;
}

static int check_crtc(struct mimic_head* head, const struct drm_crtc_state* old, struct drm_crtc_state* new) {
    const struct mimic_card* card = head->card;
    if (card->traits.primary_needed && new->enable && !(new->plane_mask& drm_plane_mask(head->crtc.primary)))
        return mimic_refuse(card, EINVAL, "primary_needed");
    if (card->traits.bandwidth && exceeds_bandwidth(new, card->traits.bandwidth))
        return mimic_refuse(card, ENOSPC, "bandwidth");
    return new->async_flip ? check_async(head, old, new) : 0;
}

static bool is_more_than_a_flip(struct drm_atomic_state* state) {
    const struct drm_plane_state *old, *new;
    const struct drm_crtc_state* crtc_state;
    struct drm_plane* plane;
    struct drm_crtc* crtc;
    int i;
    for_each_new_crtc_in_state(state, crtc, crtc_state, i) {
        if (drm_atomic_crtc_needs_modeset(crtc_state) || crtc_state->color_mgmt_changed) return true;
    }
    for_each_oldnew_plane_in_state(state, plane, old, new, i) {
        if (plane->type == DRM_PLANE_TYPE_CURSOR || (!old->crtc && !new->crtc)) continue;
        // Leave to set a mode is enough, even if none is set.
        if (state->allow_modeset || old->crtc != new->crtc || old->src_w != new->src_w || old->src_h != new->src_h ||
            old->crtc_w != new->crtc_w || old->crtc_h != new->crtc_h || old->rotation != new->rotation ||
            old->alpha != new->alpha || old->pixel_blend_mode != new->pixel_blend_mode || old->zpos != new->zpos ||
            old->fb->format != new->fb->format || old->fb->modifier != new->fb->modifier)
            return true;
    }
    return false;
}

/// The locks are then held to the end of the ioctl.
static int wait_for_every_crtc(struct drm_atomic_state* state) {
    struct drm_crtc* crtc;
    const int error = drm_modeset_lock_all_ctx(state->dev, state->acquire_ctx);
    if (error) return error;
    drm_for_each_crtc(crtc, state->dev) drm_crtc_commit_wait(crtc->state->commit);
    return 0;
}

int mimic_check(struct drm_device* drm, struct drm_atomic_state* state) {
    const ktime_t arrived = ktime_get();
    const struct mimic_card* card = card_of(drm);
    struct drm_crtc_state *old, *new;
    struct drm_plane_state* plane_state;
    struct drm_plane* plane;
    struct drm_crtc* crtc;
    int i;

    // The beam may read a cursor's old framebuffer until the next frame, so that too must wait for it.
    state->legacy_cursor_update = false;
    int error = drm_atomic_helper_check(drm, state);
    if (error) return error;
    for_each_new_plane_in_state(state, plane, plane_state, i) {
        error = check_plane(card, plane_state);
        if (error) return error;
    }
    for_each_oldnew_crtc_in_state(state, crtc, old, new, i) {
        mimic_state_of(new)->arrived = arrived;
        if (new->enable && card->traits.max_khz&& new->mode.clock > card->traits.max_khz)
            return mimic_refuse(card, EINVAL, "max_khz");
        error = check_crtc(head_of(crtc), old, new);
        if (error) return error;
    }
    return card->traits.check_waits && is_more_than_a_flip(state) ? wait_for_every_crtc(state) : 0;
}
