// The ways in which a card can differ from the most forgiving one. Each is a switch of its own, so that a test can turn
// on one alone. personalities.c says which real driver has which, and where in its source.
#pragma once

#include <linux/types.h>

enum { MAX_HEADS = 4, MAX_OVERLAYS = 16 };

enum mimic_latch { LATCH_SCANOUT, LATCH_BLANKING, LATCH_VSYNC };
enum mimic_stamp { STAMP_SCANOUT, STAMP_INTERRUPT };
enum mimic_async { ASYNC_NONE, ASYNC_LEGACY, ASYNC_WAITS, ASYNC_ATOMIC };
enum mimic_async_modifiers { TEARS_ANY, TEARS_UNCOMPRESSED, TEARS_TILED };
enum mimic_alpha { ALPHA_NONE, ALPHA_OVERLAYS, ALPHA_ALL };
enum mimic_zpos { ZPOS_NONE, ZPOS_FIXED, ZPOS_ABOVE, ZPOS_AROUND, ZPOS_FREE };
enum mimic_rotation { ROTATION_NONE, ROTATION_FLIPS, ROTATION_QUARTERS, ROTATION_SIDEWAYS, ROTATION_ALL };
enum mimic_turns { TURNS_ANY, TURNS_TILED, TURNS_WRONGLY };
enum mimic_family { FAMILY_LINEAR, FAMILY_INTEL, FAMILY_AMD, FAMILY_NVIDIA, FAMILY_BROADCOM, FAMILY_ARM };
enum mimic_yuv { YUV_NONE, YUV_CHOSEN, YUV_BT601, YUV_BT709 };
enum mimic_cursor { CURSOR_ANY, CURSOR_SQUARE, CURSOR_NONE };
enum mimic_dirty { DIRTY_NONE, DIRTY_FLUSH, DIRTY_BLOCKS };
enum mimic_socket { SOCKET_HDMI, SOCKET_DP, SOCKET_EDP, SOCKET_MST, SOCKET_UNKNOWN };
enum mimic_change { CHANGE_NONE, CHANGE_FLIP, CHANGE_MODESET, CHANGE_TOGGLE, CHANGE_IGNORED };

struct mimic_traits {
    char name[24];    // of the driver, as DRM_IOCTL_VERSION gives it
    int heads;        // CRTCs, each with one connector
    int mode;         // the preferred one
    int console;      // the kernel's console is on the card
    int firmware;     // it has only the preferred mode, no EDID and no cursor
    int evicts;       // adding it removes the firmware's cards
    int drop_blanks;  // every output goes off when the master leaves

    int latch;      // where in the frame a flip is taken, and the interrupt raised
    int guard_us;   // a flip that is programmed less than this before the latch waits for the next
    int commit_us;  // from the ioctl until the flip is programmed
    int stamp;      // which moment an event names
    int jitter_us;  // the interrupt is up to this late
    int drift_ppm;  // the true period is this much longer than the mode's
    int vblank;     // 0: no vblank ioctls, and events have sequence 0 and the time of sending
    int instant;    // there is no refresh: a flip shows and completes at once

    int modeset_ms;
    int probe_ms;
    int open_us;           // for each opening of the card
    int modeset_in_ioctl;  // even in a non-blocking one
    int serial_commits;    // a commit waits for the card's previous one, on whichever CRTC
    int check_waits;       // checking anything more than a flip waits for every CRTC

    int async;              // `waits`: the legacy ioctl tears, and the atomic one is accepted and does not
    int async_modifiers;    // which are accepted
    int async_first_waits;  // the first of a run of async flips waits for the vblank
    int async_same_layout;  // no change of pitch, format or modifier
    int async_holds_vrr;    // an async flip does not end the wait of a variable refresh

    int overlays;       // for each head, or in all if they are shared
    int shared_planes;  // any CRTC can use any overlay
    int upscale;        // the largest factors that are accepted
    int downscale;
    int true_scale;      // the primary draws a larger factor wrongly
    int alpha;           // which planes have it, and blend modes
    int zpos;            // `above` and `around`: where overlays can go beside a primary that is fixed
    int rotation;        // what the property offers. `sideways`: no half turn, and only on the primary
    int turns;           // what becomes of a quarter turn or a reflection in a layout that cannot do it
    int primary_covers;  // the whole screen
    int primary_needed;  // while the CRTC is enabled
    int min_size;        // a smaller plane is refused
    int hides_below;     // a smaller plane is accepted and not shown
    int bandwidth;       // the area of a CRTC's planes together, in percent of the screen

    int yuv;     // NV12's encoding: `chosen` by properties, or always the same in limited range
    int cursor;  // `square`: a whole buffer of 64, 128 or 256 pixels each way, with no padding

    int modifiers;
    int pitch;        // its alignment in bytes
    int pool_kb;      // all buffers together
    int dmabuf_mmap;  // 0: only the card's own file can map a buffer
    int uncached;     // reading a buffer is slow
    int dirty;        // what DirtyFB does
    int in_fence;     // 0: IN_FENCE_FD is answered with EPERM

    int connector;
    int composite;    // one more head, whose connector is listed first and cannot tell if anything is plugged in
    int non_desktop;  // a mask of heads
    int max_bpc;      // the top of that property's range, and its first value
    int fits_bpc;     // a higher `max bpc` is refused
    int broadcast_rgb;
    int content_type;
    int scaling_mode;
    int underscan;
    int margins;
    int television;  // the monitor prefers 64x1080 interlaced at 50 Hz, and has that size and rate progressive too
    int max_khz;     // a mode with a faster clock is refused
    int backlight;   // under the first connector, with 255 steps

    int vrr;
    int hdr;           // what new metadata takes. `toggle`: a modeset to enter or leave. `ignored`: until a modeset
    int colorspace;    // likewise
    int self_refresh;  // after this many idle frames the panel keeps its picture, and the counter stops
    int orientation;   // 0, or 1 more than the kernel's enum drm_panel_orientation
};

/// Reads PERSONALITY[,trait=value]...
int mimic_traits_parse(struct mimic_traits* traits, char* spec);
/// Reads trait=value, for a card that is in use.
int mimic_traits_change(struct mimic_traits* traits, char* setting);

/// Its settings with commas between them, or NULL.
const char* mimic_personality(const char* name);
