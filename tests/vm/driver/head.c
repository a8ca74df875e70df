// A head as KMS sees it: a CRTC with its own planes, and the encoder that ties it to one connector.

#include <drm/drm_managed.h>
#include <drm/drm_vblank.h>

#include "mimic.h"

enum { GAMMA_SIZE = 256 };

static void destroy_state(struct drm_crtc* crtc, struct drm_crtc_state* state) {
    __drm_atomic_helper_crtc_destroy_state(state);
    kfree(mimic_state_of(state));
}

static void reset(struct drm_crtc* crtc) {
    struct mimic_crtc_state* state = kzalloc(sizeof *state, GFP_KERNEL | __GFP_NOFAIL);
    if (crtc->state) destroy_state(crtc, crtc->state);
    __drm_atomic_helper_crtc_reset(crtc, &state->base);
}

static struct drm_crtc_state* duplicate_state(struct drm_crtc* crtc) {
    struct mimic_crtc_state* state = kzalloc(sizeof *state, GFP_KERNEL);
    if (!state) return NULL;
    __drm_atomic_helper_crtc_duplicate_state(crtc, &state->base);
    return &state->base;
}

static int page_flip(struct drm_crtc* crtc, struct drm_framebuffer* framebuffer, struct drm_pending_vblank_event* event,
                     u32 flags, struct drm_modeset_acquire_ctx* locks) {
    head_of(crtc)->in_legacy_flip = true;
    const int error = drm_atomic_helper_page_flip(crtc, framebuffer, event, flags, locks);
    head_of(crtc)->in_legacy_flip = false;
    return error;
}

// The beam interrupts at every frame, whether or not anyone listens.
static int enable_vblank(struct drm_crtc* crtc) {
    return 0;
}

static void disable_vblank(struct drm_crtc* crtc) {}

static u32 read_counter(struct drm_crtc* crtc) {
    return READ_ONCE(head_of(crtc)->beam.counter);
}

static bool read_stamp(struct drm_crtc* crtc, int* max_error, ktime_t* stamp, bool in_interrupt) {
    *stamp = READ_ONCE(head_of(crtc)->beam.stamp);
    return true;
}

static const struct drm_crtc_funcs crtc_funcs = {
    .reset = reset,
    .atomic_duplicate_state = duplicate_state,
    .atomic_destroy_state = destroy_state,
    .set_config = drm_atomic_helper_set_config,
    .page_flip = page_flip,
    .enable_vblank = enable_vblank,
    .disable_vblank = disable_vblank,
    .get_vblank_counter = read_counter,
    .get_vblank_timestamp = read_stamp,
};

static void enable(struct drm_crtc* crtc, struct drm_atomic_state* state) {
    mimic_beam_start(head_of(crtc), &drm_atomic_get_new_crtc_state(state, crtc)->mode);
}

static void disable(struct drm_crtc* crtc, struct drm_atomic_state* state) {
    mimic_beam_stop(head_of(crtc));
}

static const struct drm_crtc_helper_funcs crtc_hooks = {.atomic_enable = enable, .atomic_disable = disable};

static void cancel_interrupt(struct drm_device* drm, void* interrupt) {
    hrtimer_cancel(interrupt);
}

int mimic_head_init(struct mimic_head* head) {
    struct mimic_card* card = head->card;
    const struct mimic_traits* traits = &card->traits;
    const u32 mask = BIT(mimic_index(head));
    mimic_beam_init(head);

    struct drm_plane* primary = mimic_plane_add(card, DRM_PLANE_TYPE_PRIMARY, mask, 0);
    if (IS_ERR(primary)) return PTR_ERR(primary);
    // Shared overlays come with the last head, so that they too are listed after every primary.
    const bool last = mimic_index(head) == card->head_count - 1;
    for (int i = 0; i < traits->overlays && (last || !traits->shared_planes); ++i) {
        const u32 crtcs = traits->shared_planes ? BIT(card->head_count) - 1 : mask;
        const struct drm_plane* overlay = mimic_plane_add(card, DRM_PLANE_TYPE_OVERLAY, crtcs, 1 + i);
        if (IS_ERR(overlay)) return PTR_ERR(overlay);
    }
    struct drm_plane* cursor = traits->firmware || traits->cursor == CURSOR_NONE
                                   ? NULL
                                   : mimic_plane_add(card, DRM_PLANE_TYPE_CURSOR, mask, 1 + traits->overlays);
    if (IS_ERR(cursor)) return PTR_ERR(cursor);

    const int error = drmm_crtc_init_with_planes(&card->drm, &head->crtc, primary, cursor, &crtc_funcs, NULL)
                          ?: drmm_encoder_init(&card->drm, &head->encoder, NULL, DRM_MODE_ENCODER_TMDS, NULL)
                          ?: drmm_add_action(&card->drm, cancel_interrupt, &head->beam.interrupt);
    if (error) return error;
    drm_crtc_helper_add(&head->crtc, &crtc_hooks);
    head->encoder.possible_crtcs = mask;
    if (traits->firmware) return 0;
    drm_crtc_enable_color_mgmt(&head->crtc, 0, true, GAMMA_SIZE);
    return drm_mode_crtc_set_gamma_size(&head->crtc, GAMMA_SIZE);
}
