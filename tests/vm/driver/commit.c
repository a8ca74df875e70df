// Carries a commit out, with the costs and the ties between CRTCs that the traits ask for.
//
// The helpers would finish a non-blocking commit on an ordinary kernel thread. On a real machine that finds an idle
// core, but the steady VM has one CPU, where it would queue behind the app's rendering. So each head has a real-time
// one.

#include <drm/drm_drv.h>
#include <linux/delay.h>

#include <drm/drm_damage_helper.h>

#include "mimic.h"

struct commit {
    struct kthread_work work;
    struct drm_atomic_state* state;
    struct drm_crtc_commit* previous;  // to wait for, if any
    struct mimic_scene scenes[];       // one for each CRTC of the state, in its order
};

static void set_modes(struct drm_atomic_state* state) {
    const struct mimic_card* card = card_of(state->dev);
    const struct drm_crtc_state* new;
    struct drm_crtc* crtc;
    int i;

    drm_atomic_helper_commit_modeset_disables(state->dev, state);
    for_each_new_crtc_in_state(state, crtc, new, i) {
        if (!new->active || !drm_atomic_crtc_needs_modeset(new)) continue;
        mimic_log_event(card, i, "modeset", ",\"width\":%d,\"height\":%d,\"refresh\":%d", new->mode.hdisplay,
                        new->mode.vdisplay, drm_mode_vrefresh(&new->mode));
        const unsigned long cost_us = card->traits.modeset_ms * USEC_PER_MSEC;
        if (cost_us) usleep_range(cost_us, cost_us);
    }
    drm_atomic_helper_commit_modeset_enables(state->dev, state);
}

static void finish(struct kthread_work* work) {
    struct commit* commit = container_of(work, struct commit, work);
    struct drm_atomic_state* state = commit->state;
    const struct mimic_scene* scene = commit->scenes;
    struct drm_crtc_state* new;
    struct drm_crtc* crtc;
    int i;

    drm_atomic_helper_wait_for_fences(state->dev, state, false);
    drm_atomic_helper_wait_for_dependencies(state);
    if (commit->previous) {
        drm_crtc_commit_wait(commit->previous);
        drm_crtc_commit_put(commit->previous);
    }
    set_modes(state);
    for_each_new_crtc_in_state(state, crtc, new, i) {
        mimic_beam_flip(head_of(crtc), scene++, new->event, mimic_state_of(new)->tears);
        new->event = NULL;
    }
    drm_atomic_helper_commit_hw_done(state);
    drm_atomic_helper_wait_for_flip_done(state->dev, state);
    drm_atomic_helper_cleanup_planes(state->dev, state);
    drm_atomic_helper_commit_cleanup_done(state);
    drm_atomic_state_put(state);
    kfree(commit);
}

/// Makes `next` the card's latest commit, and returns the one before with its reference.
static struct drm_crtc_commit* succeed(struct mimic_card* card, struct drm_crtc_commit* next) {
    struct drm_crtc_commit* previous = drm_crtc_commit_get(next);
    guard(spinlock)(&card->latest_lock);
    swap(previous, card->latest);
    return previous;
}

/// Takes what `finish` needs while the locks are held. Returns the head whose thread may run it, or NULL for this one.
static struct mimic_head* prepare(struct commit* commit) {
    struct drm_atomic_state* state = commit->state;
    struct mimic_card* card = card_of(state->dev);
    struct mimic_scene* scene = commit->scenes;
    const struct drm_connector_state* connector_state;
    const struct drm_crtc_state* new, *last = NULL;
    struct drm_connector* connector;
    struct drm_crtc* crtc;
    bool modeset = false;
    int i;

    for_each_new_connector_in_state(state, connector, connector_state, i) {
        if (connector_state->crtc)
            mimic_connector_program(connector_state, drm_atomic_crtc_needs_modeset(connector_state->crtc->state));
    }
    for_each_new_crtc_in_state(state, crtc, new, i) {
        mimic_scene_capture(scene++, head_of(crtc));
        modeset |= drm_atomic_crtc_needs_modeset(new);
        last = new;
    }
    if (!last) return NULL;
    if (card->traits.serial_commits && !mimic_state_of(last)->tears) commit->previous = succeed(card, last->commit);
    return modeset && card->traits.modeset_in_ioctl ? NULL : head_of(last->crtc);
}

/// What a panel on SPI or USB would be sent, for the planes that name any damage.
static void log_damage(struct drm_atomic_state* state) {
    struct drm_plane_state *old, *new;
    struct drm_plane* plane;
    int i;
    for_each_oldnew_plane_in_state(state, plane, old, new, i) {
        struct drm_atomic_helper_damage_iter clips;
        struct drm_rect clip;
        if (!new->fb_damage_clips) continue;
        drm_atomic_helper_damage_iter_init(&clips, old, new);
        drm_atomic_for_each_plane_damage(&clips, &clip) {
            mimic_log_event(card_of(state->dev), -1, "damage", ",\"rect\":[%d,%d,%d,%d]", clip.x1, clip.y1,
                            drm_rect_width(&clip), drm_rect_height(&clip));
        }
    }
}

int mimic_commit(struct drm_device* drm, struct drm_atomic_state* state, bool nonblock) {
    const struct drm_crtc_state* new;
    struct drm_crtc* crtc;
    int crtcs = 0, i, section;
    for_each_new_crtc_in_state(state, crtc, new, i) {
        ++crtcs;
    }

    log_damage(state);
    struct commit* commit = kzalloc(struct_size(commit, scenes, crtcs), GFP_KERNEL);
    if (!commit) return -ENOMEM;
    int error = drm_atomic_helper_setup_commit(state, nonblock) ?: drm_atomic_helper_prepare_planes(drm, state);
    if (!error) {
        error = nonblock ? 0 : drm_atomic_helper_wait_for_fences(drm, state, true);
        if (!error) error = drm_atomic_helper_swap_state(state, true);
        if (error) drm_atomic_helper_unprepare_planes(drm, state);
    }
    if (error) {
        kfree(commit);
        return error == -EBUSY ? mimic_refuse(card_of(drm), EBUSY, "busy") : error;
    }

    commit->state = drm_atomic_state_get(state);
    kthread_init_work(&commit->work, finish);
    const struct mimic_head* head = prepare(commit);
    // The threads of a card that has been removed are gone.
    if (nonblock && head && drm_dev_enter(drm, &section)) {
        kthread_queue_work(head->worker, &commit->work);
        drm_dev_exit(section);
    } else {
        finish(&commit->work);
    }
    return 0;
}
