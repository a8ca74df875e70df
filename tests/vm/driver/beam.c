// The hardware of a head: a timer that runs through the mode's frame, and registers that it takes at one moment of it.
//
//     ... picture ----------------|- front porch -|- sync, back porch -|---------------- picture ...
//     latch=                   blanking         vsync               scanout
//            |- commit_us -|- guard_us -|
//         deadline                   the latch, and up to jitter_us later the interrupt
//
// With a variable refresh the latch waits for a flip, until the frame is as long as the monitor can bear.

#include <drm/drm_vblank.h>
#include <linux/delay.h>
#include <linux/random.h>

#include "mimic.h"

static const struct mimic_traits* traits_of(const struct mimic_head* head) {
    return &head->card->traits;
}

static s64 true_period(const struct mimic_head* head) {
    return head->beam.period_ns + head->beam.period_ns * traits_of(head)->drift_ppm / 1000000;
}

static ktime_t next_latch(const struct mimic_head* head) {
    const struct mimic_beam* beam = &head->beam;
    switch (traits_of(head)->latch) {
        case LATCH_BLANKING: return beam->next_scanout - beam->blanking_ns;
        case LATCH_VSYNC: return beam->next_scanout - beam->blanking_ns + beam->front_porch_ns;
        default: return beam->next_scanout;
    }
}

/// The last moment for a flip to be programmed.
static ktime_t cut_off(const struct mimic_head* head) {
    return ktime_sub_us(next_latch(head), traits_of(head)->guard_us);
}

static void set_timer(struct mimic_head* head) {
    const u32 jitter = get_random_u32_below(traits_of(head)->jitter_us * NSEC_PER_USEC + 1);
    hrtimer_start(&head->beam.interrupt, next_latch(head) + jitter, HRTIMER_MODE_ABS);
}

static u64 sequence(struct mimic_head* head) {
    return traits_of(head)->vblank ? drm_crtc_vblank_count(&head->crtc) : head->beam.counter;
}

static void send_event(struct mimic_head* head) {
    if (!head->beam.event) return;
    spin_lock(&head->card->drm.event_lock);
    drm_crtc_send_vblank_event(&head->crtc, head->beam.event);
    spin_unlock(&head->card->drm.event_lock);
    head->beam.event = NULL;
}

static void take_pending(struct mimic_beam* beam) {
    if (!mimic_scene_same_arrangement(&beam->shown, &beam->pending)) beam->described = 0;
    beam->shown = beam->pending;
    beam->has_pending = false;
    beam->idle_frames = 0;
}

static void read_colour(struct mimic_beam* beam) {
    const struct mimic_signal* signal = &beam->shown.signal;
    beam->colour = mimic_scene_pixel(&beam->shown, (signal->width - 1) / 2, (signal->height - 1) / 2);
}

/// Brings a stretched frame's end forward to the first moment that takes the pending flip.
static void end_stretch(struct mimic_head* head) {
    struct mimic_beam* beam = &head->beam;
    if (beam->has_pending) beam->next_scanout -= max(0LL, cut_off(head) - beam->programmed);
}

static bool anyone_waits(struct mimic_head* head) {
    // One reference is the beam's own.
    return traits_of(head)->vblank && atomic_read(&drm_crtc_vblank_crtc(&head->crtc)->refcount) > 1;
}

static void begin_frame(struct mimic_head* head, bool flips, ktime_t now) {
    const struct mimic_traits* traits = traits_of(head);
    struct mimic_beam* beam = &head->beam;
    if (flips) take_pending(beam);
    const bool self_refreshing = traits->self_refresh && beam->idle_frames > traits->self_refresh;
    if (self_refreshing && !anyone_waits(head)) return;
    if (!self_refreshing) {
        read_colour(beam);
        ++beam->idle_frames;
    }

    WRITE_ONCE(beam->stamp, traits->stamp == STAMP_SCANOUT ? beam->next_scanout : now);
    WRITE_ONCE(beam->counter, beam->counter + 1);
    if (traits->vblank) drm_crtc_handle_vblank(&head->crtc);
    if (flips) send_event(head);
    mimic_log_sample(head, "vblank", sequence(head), beam->next_scanout,
                     ktime_sub_us(cut_off(head), traits->commit_us));
}

static enum hrtimer_restart interrupt(struct hrtimer* timer) {
    struct mimic_head* head = container_of(timer, struct mimic_head, beam.interrupt);
    struct mimic_beam* beam = &head->beam;
    guard(spinlock_irqsave)(&beam->lock);
    if (!beam->running) return HRTIMER_NORESTART;

    const ktime_t now = ktime_get();
    // It is early if a trait has changed, or if a flip on another CPU has set the timer again.
    if (now >= next_latch(head)) {
        const bool flips = beam->has_pending && beam->programmed <= cut_off(head);
        if (beam->shown.signal.vrr && !flips && !beam->stretching) {
            beam->stretching = true;
            beam->next_scanout += NSEC_PER_SEC / LOWEST_VARIABLE_HZ - true_period(head);
            end_stretch(head);
        } else {
            begin_frame(head, flips, now);
            beam->stretching = false;
            beam->next_scanout += true_period(head);
        }
    }
    set_timer(head);
    return HRTIMER_NORESTART;
}

void mimic_beam_init(struct mimic_head* head) {
    spin_lock_init(&head->beam.lock);
    hrtimer_init(&head->beam.interrupt, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
    head->beam.interrupt.function = interrupt;
}

static s64 duration_of_lines(const struct drm_display_mode* mode, s64 lines) {
    const int fields = mode->flags & DRM_MODE_FLAG_INTERLACE ? 2 : 1;
    return lines * mode->htotal * 1000000 / mode->clock / fields;
}

void mimic_beam_start(struct mimic_head* head, const struct drm_display_mode* mode) {
    struct mimic_beam* beam = &head->beam;
    const ktime_t now = ktime_get();
    WRITE_ONCE(beam->stamp, now);
    if (traits_of(head)->vblank) {
        drm_crtc_vblank_on(&head->crtc);
        // This keeps the kernel's count current, which the log gives.
        WARN_ON(drm_crtc_vblank_get(&head->crtc));
    }

    guard(spinlock_irqsave)(&beam->lock);
    beam->period_ns = duration_of_lines(mode, mode->vtotal);
    beam->blanking_ns = duration_of_lines(mode, mode->vtotal - mode->vdisplay);
    beam->front_porch_ns = duration_of_lines(mode, mode->vsync_start - mode->vdisplay);
    beam->next_scanout = now + true_period(head);
    beam->stretching = false;
    beam->idle_frames = 0;
    beam->running = true;
    if (!traits_of(head)->instant) set_timer(head);
}

void mimic_beam_stop(struct mimic_head* head) {
    struct mimic_beam* beam = &head->beam;
    scoped_guard(spinlock_irqsave, &beam->lock) {
        beam->running = false;
        beam->has_pending = false;
        send_event(head);
        memset(&beam->shown, 0, sizeof beam->shown);
        beam->colour = 0;
        beam->described = 0;
        mimic_log_sample(head, "dark", sequence(head), ktime_get(), 0);
    }
    hrtimer_cancel(&beam->interrupt);
    if (traits_of(head)->vblank) {
        drm_crtc_vblank_put(&head->crtc);
        drm_crtc_vblank_off(&head->crtc);
    }
}

void mimic_beam_flip(struct mimic_head* head, const struct mimic_scene* scene, struct drm_pending_vblank_event* event,
                     bool tears) {
    const struct mimic_traits* traits = traits_of(head);
    struct mimic_beam* beam = &head->beam;
    const int cost_us = traits->commit_us;
    const bool at_once = tears || traits->instant;
    if (at_once && cost_us) usleep_range(cost_us, cost_us);

    guard(spinlock_irqsave)(&beam->lock);
    beam->event = event;
    if (!beam->running) {
        send_event(head);
        return;
    }
    beam->pending = *scene;
    beam->has_pending = true;
    beam->programmed = ktime_add_us(ktime_get(), at_once ? 0 : cost_us);
    if (beam->stretching && !(tears && traits->async_holds_vrr)) {
        end_stretch(head);
        set_timer(head);
    } else if (at_once) {
        take_pending(beam);
        read_colour(beam);
        send_event(head);
        mimic_log_sample(head, "between", sequence(head), beam->programmed, 0);
    }
}

void mimic_beam_wake(struct mimic_head* head) {
    guard(spinlock_irqsave)(&head->beam.lock);
    head->beam.idle_frames = 0;
}
