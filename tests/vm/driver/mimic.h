// A KMS driver for the test VM that behaves as the drivers of real hardware do, and records what reaches the screen.
//
//   control.c  takes commands from debugfs, and adds and removes a
//   card.c     which has heads (head.c), planes (plane.c), connectors (connector.c) and buffers (buffer.c).
//   check.c    refuses what the card's traits rule out. What passes,
//   commit.c   turns into a scene (scene.c), and hands to the
//   beam.c     which stands in for the hardware: it takes the scene at its deadline, and tells the
//   log.c      which is the witness.
#pragma once

#include <drm/drm_atomic.h>
#include <drm/drm_atomic_helper.h>
#include <drm/drm_connector.h>
#include <drm/drm_crtc.h>
#include <drm/drm_device.h>
#include <drm/drm_encoder.h>
#include <drm/drm_fourcc.h>
#include <drm/drm_framebuffer.h>
#include <drm/drm_modeset_helper_vtables.h>
#include <linux/hrtimer.h>
#include <linux/kthread.h>

#include "scene.h"
#include "traits.h"

enum { LOWEST_VARIABLE_HZ = 40 };

/// The hardware of one head. `lock` guards it all, and comes before the device's event_lock.
struct mimic_beam {
    spinlock_t lock;
    struct hrtimer interrupt;
    bool running;
    s64 period_ns, blanking_ns, front_porch_ns;  // by the mode
    ktime_t next_scanout;
    bool stretching;  // a variable refresh is waiting for a flip
    u32 counter;
    ktime_t stamp;
    int idle_frames;

    struct mimic_scene shown;
    u32 colour;  // in the middle of the screen
    struct mimic_scene pending;
    bool has_pending;
    ktime_t programmed;  // when `pending` is in the registers
    struct drm_pending_vblank_event* event;
    unsigned described;  // the log's generation that has the arrangement of `shown`, or 0
};

struct mimic_head {
    struct drm_crtc crtc;
    struct drm_encoder encoder;
    struct mimic_card* card;
    struct kthread_worker* worker;
    struct mimic_beam beam;

    // Under the CRTC's lock.
    struct mimic_signal signal;
    bool in_legacy_flip;

    // Changed only by commands, which come one at a time.
    struct drm_connector* connector;  // NULL while a dock's is unplugged
    bool plugged;
    u32 last_connector_id, last_connector_number;
    /// A registered card can make no properties, so a connector that returns takes its predecessor's.
    struct drm_property *max_bpc, *colorspace, *vrr_capable;
};

struct mimic_card {
    struct drm_device drm;
    struct platform_device* device;
    struct list_head link;
    struct mimic_traits traits;
    int head_count;
    struct mimic_head heads[MAX_HEADS + 1];
    struct drm_property* extras[EXTRAS];
    struct backlight_device* backlight;
    atomic_long_t allocated;
    spinlock_t latest_lock;
    struct drm_crtc_commit* latest;  // on any CRTC
};

struct mimic_crtc_state {
    struct drm_crtc_state base;
    ktime_t arrived;
    bool asked_to_tear;  // unlike base.async_flip, the next state can see it
    bool tears;
};

/// What is known of a modifier.
struct mimic_layout {
    u64 modifier;
    int planes;  // of memory
    bool compressed;
    bool turns;  // it can be scanned out sideways
};

#define card_of(device) container_of(device, struct mimic_card, drm)
#define head_of(the_crtc) container_of(the_crtc, struct mimic_head, crtc)
#define mimic_state_of(crtc_state) container_of(crtc_state, struct mimic_crtc_state, base)

static inline int mimic_index(const struct mimic_head* head) {
    return head - head->card->heads;
}

// card.c
struct mimic_card* mimic_card_add(const struct mimic_traits* traits);
void mimic_card_remove(struct mimic_card* card);

// head.c
int mimic_head_init(struct mimic_head* head);

// plane.c
struct drm_plane* mimic_plane_add(struct mimic_card* card, enum drm_plane_type type, u32 crtcs, int level);

// layouts.c
enum { MIMIC_FORMATS = 10, MAX_LAYOUTS = 6 };
/// NV12 is the last.
extern const u32 mimic_formats[MIMIC_FORMATS];
void mimic_layouts_init(void);
/// Ends with DRM_FORMAT_MOD_INVALID.
void mimic_modifiers(enum mimic_family family, u64 modifiers[MAX_LAYOUTS + 1]);
const struct mimic_layout* mimic_layout(u64 modifier);
const struct drm_format_info* mimic_format_info(const struct drm_mode_fb_cmd2* request);
bool mimic_layout_can_turn(u64 modifier, u32 rotation);

// buffer.c
struct drm_gem_object* mimic_buffer_create(struct drm_device* drm, size_t size);
int mimic_dumb_create(struct drm_file* file, struct drm_device* drm, struct drm_mode_create_dumb* request);

// framebuffer.c
struct drm_framebuffer* mimic_framebuffer_create(struct drm_device* drm, struct drm_file* file,
                                                 const struct drm_mode_fb_cmd2* request);
const u8* mimic_framebuffer_pixels(const struct drm_framebuffer* framebuffer);

// connector.c
int mimic_connector_properties_init(struct mimic_card* card);
struct drm_connector* mimic_connector_create(struct mimic_head* head);
/// Brings head->signal up to date with a connector's new state.
void mimic_connector_program(const struct drm_connector_state* state, bool modeset);

// hotplug.c
void mimic_probe(struct mimic_head* head);
int mimic_plug(struct mimic_head* head);
int mimic_unplug(struct mimic_head* head);
int mimic_pulse(struct mimic_head* head);
int mimic_break_link(struct mimic_head* head);

// monitor.c
int mimic_monitor_add_modes(struct drm_connector* connector, const struct mimic_traits* traits);
void mimic_monitor_set_edid(struct drm_connector* connector, const struct mimic_head* head);

// check.c
int mimic_check(struct drm_device* drm, struct drm_atomic_state* state);

// commit.c
int mimic_commit(struct drm_device* drm, struct drm_atomic_state* state, bool nonblock);

// beam.c
void mimic_beam_init(struct mimic_head* head);
void mimic_beam_start(struct mimic_head* head, const struct drm_display_mode* mode);
void mimic_beam_stop(struct mimic_head* head);
/// Sends `event` when the scene is on screen.
void mimic_beam_flip(struct mimic_head* head, const struct mimic_scene* scene, struct drm_pending_vblank_event* event,
                     bool tears);
/// Ends self-refresh.
void mimic_beam_wake(struct mimic_head* head);

// log.c
extern const struct file_operations mimic_log_fops;
void mimic_log_clear(void);
/// `fields` continues a JSON object: each starts with a comma.
__printf(4, 5) void mimic_log_event(const struct mimic_card* card, int head, const char* kind, const char* fields, ...);
/// What the beam shows. The caller holds its lock.
void mimic_log_sample(struct mimic_head* head, const char* kind, u64 sequence, ktime_t time, ktime_t deadline);
/// Logs why, and returns -error.
int mimic_refuse(const struct mimic_card* card, int error, const char* why);
