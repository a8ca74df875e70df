/* libdispd for C99, and for any language that calls C: put frames on a display with no compositor.
 *
 *     dispd_connection* connection;
 *     dispd_swapchain* swapchain;
 *     const dispd_image* image;
 *     dispd_connect(&connection);
 *     dispd_create_swapchain(connection, NULL, &swapchain);
 *     while (dispd_acquire(swapchain, DISPD_FOREVER, &image) == DISPD_OK) {
 *         ... draw into image->pixels ...
 *         dispd_present(swapchain, image, -1, NULL);
 *     }
 *
 * A struct that begins with `size` can grow at its end. Set `size` to its sizeof in one that you pass in, and zero the
 * rest: zero is every field's default. One that you get is only ever behind a pointer, and its `size` tells which
 * fields the library knows. Enums can grow too.
 *
 * Times are nanoseconds on CLOCK_MONOTONIC. Sizes and positions are upright, as the viewer sees them.
 */
#ifndef DISPD_DISPD_H
#define DISPD_DISPD_H

/* NOLINTBEGIN: this is C */
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

typedef enum dispd_result {
    DISPD_OK = 0,
    DISPD_AGAIN = 1,              /* Nothing yet. Not an error. */
    DISPD_ERROR_INVALID = -1,     /* The request makes no sense. */
    DISPD_ERROR_NOT_FOUND = -2,   /* No such card, display or mode. */
    DISPD_ERROR_PERMISSION = -3,  /* This user may not. */
    DISPD_ERROR_BUSY = -4,        /* Another program or swapchain has the display or the plane. */
    DISPD_ERROR_UNSUPPORTED = -5, /* The hardware cannot, or the library is too old. */
    DISPD_ERROR_LIMIT = -6,       /* Out of memory or descriptors, or past one of the service's limits. */
    DISPD_ERROR_LOST = -7,        /* The card or the service has gone. */
    DISPD_ERROR_SYSTEM = -8       /* Anything else that the system refused. */
} dispd_result;

/* This thread's last error, for people: what failed, why, and what to do. Valid until its next one. */
const char* dispd_error_message(void);

/* Any DRM fourcc code that a plane lists will do. These are the usual ones. */
#define DISPD_FORMAT_XRGB8888 0x34325258u
#define DISPD_FORMAT_ARGB8888 0x34325241u
#define DISPD_FORMAT_RGB565 0x36314752u
#define DISPD_FORMAT_NV12 0x3231564eu

enum dispd_present_mode {
    DISPD_PRESENT_FIFO = 0,             /* Every frame is shown, one at each vblank. */
    DISPD_PRESENT_MAILBOX = 1,          /* The newest finished frame is shown at each vblank. */
    DISPD_PRESENT_IMMEDIATE = 2,        /* Shown at once; may tear. */
    DISPD_PRESENT_FIFO_RELAXED = 3,     /* As FIFO, but a late frame is shown at once. */
    DISPD_PRESENT_FIFO_LATEST_READY = 4 /* As FIFO, but the newest frame that is due overtakes those before it. */
};

typedef struct dispd_rect {
    int32_t x, y;
    uint32_t width, height;
} dispd_rect;

typedef struct dispd_mode {
    uint32_t width, height;
    uint32_t millihertz;
} dispd_mode;

typedef struct dispd_memory_plane {
    uint32_t offset;
    uint32_t pitch; /* Bytes from one row to the next. */
} dispd_memory_plane;

/* ---- Connections. Each is safe to use from any thread, but only one may take its events. ---- */

typedef struct dispd_connection dispd_connection;

/* Reaches the daemon, or where none listens runs the service on a thread of this process. It obeys the environment
 * that `dispctl run` sets. */
dispd_result dispd_connect(dispd_connection** connection);
/* Its swapchains may outlive it. Takes NULL, as do the other calls that free something. */
void dispd_disconnect(dispd_connection* connection);

typedef struct dispd_format {
    uint64_t modifier;
    uint32_t fourcc;
    uint32_t reserved;
} dispd_format;

typedef struct dispd_plane {
    uint32_t size;
    uint32_t format_count;
    const dispd_format* formats; /* What it shows with no copy. */
} dispd_plane;

typedef struct dispd_display {
    uint32_t size;
    uint32_t present_modes;           /* 1 << dispd_present_mode, for each that the primary plane has. */
    const struct dispd_display* next; /* NULL after the last. */
    const char* name;                 /* The connector: "HDMI-A-1". */
    const char* monitor;              /* Empty if the monitor gives no name. */
    const dispd_mode* modes;          /* The preferred one first. */
    const dispd_plane* const* planes; /* The primary, then the overlays from the bottom up. */
    uint32_t mode_count, plane_count;
    uint32_t cursor_width, cursor_height; /* The most that the cursor plane takes, or 0 if there is none. */
} dispd_display;

/* There is at least one, and the first is the default. */
dispd_result dispd_list_displays(dispd_connection* connection, const dispd_display** first);
void dispd_free_displays(const dispd_display* first);

/* ---- Swapchains. Use each from one thread at a time. ----
 *
 * A swapchain follows a change of monitor and a restart of the daemon by itself, so the size of its images can change
 * from one to the next. */

typedef struct dispd_swapchain dispd_swapchain;

#define DISPD_PLANE_PRIMARY 0u /* Overlays count from 1. */
#define DISPD_PLANE_CURSOR 0xffffffffu

enum dispd_swapchain_flag {
    DISPD_LOW_LATENCY = 1,    /* In the FIFO modes, an image is free only when just enough time is left to draw. */
    DISPD_STRAIGHT_ALPHA = 2, /* An overlay's colours are not premultiplied. */
    DISPD_FULL_RANGE = 4      /* NV12's values run from 0 to 255, not from 16. */
};

enum dispd_matrix { DISPD_MATRIX_BT709 = 0, DISPD_MATRIX_BT601 = 1, DISPD_MATRIX_BT2020 = 2 };

typedef struct dispd_swapchain_options {
    uint32_t size;
    uint32_t plane;
    const char* display; /* A connector or monitor name. NULL means the first display. */
    /* For drawing with a GPU: the DRM format modifiers that it can import. None means linear images for the CPU. */
    const uint64_t* modifiers;
    uint32_t modifier_count;
    /* The size of the images; 0 means the screen's, or the cursor plane's. On the primary plane this also chooses the
     * display's mode, and a size that is not listed is scaled to fit. */
    dispd_mode mode;
    uint32_t format;       /* 0 means XRGB8888 on the primary plane, which ignores alpha, and else ARGB8888. */
    uint32_t matrix;       /* A dispd_matrix, for NV12. */
    uint32_t present_mode; /* A dispd_present_mode. The cursor is always in MAILBOX. */
    uint32_t image_count;  /* 0 means the fewest that the present mode needs. */
    uint32_t flags;        /* Of dispd_swapchain_flag. */
    uint32_t transparency; /* Of a whole overlay, up to 0xffff. */
    dispd_rect area; /* Where an overlay or the cursor lies. An overlay is scaled to its size, unless that is 0. */
} dispd_swapchain_options;

/* Takes the plane. The picture changes at the first present. `options` may be NULL. */
dispd_result dispd_create_swapchain(dispd_connection* connection, const dispd_swapchain_options* options,
                                    dispd_swapchain** swapchain);
/* An overlay or the cursor goes with it. The primary plane's last frame stays. */
void dispd_destroy_swapchain(dispd_swapchain* swapchain);

/* The swapchain owns this and all that it points to. It is valid until it is presented or discarded. */
typedef struct dispd_image {
    uint32_t size;
    /* 1 if it holds the last frame that was presented, 2 if the one before, and so on. 0 if it must be drawn whole. */
    uint32_t age;
    uint64_t id; /* The same each time this buffer comes round, and never that of another. */
    uint64_t modifier;
    uint32_t width, height;
    uint32_t format;
    int32_t fd; /* A dma-buf to import; a memfd on the virtual display; -1 if the library converts the pixels. */
    dispd_memory_plane planes[4];
    void* pixels; /* The first row. NULL if the swapchain was made with modifiers. */
    void* chroma; /* The first row of planes[1], for NV12. */
    uint32_t plane_count;
} dispd_image;

#define DISPD_FOREVER (-1)

/* Waits up to `timeout` nanoseconds for a free image, and then returns DISPD_AGAIN. While the daemon is away, any
 * timeout but 0 waits up to 10 s for it. */
dispd_result dispd_acquire(dispd_swapchain* swapchain, int64_t timeout, const dispd_image** image);
/* Gives an acquired image back without showing it. */
dispd_result dispd_discard(dispd_swapchain* swapchain, const dispd_image* image);

typedef struct dispd_frame {
    uint32_t size;
    uint32_t damage_count;
    uint64_t id;              /* Comes back in DISPD_EVENT_FRAME. 0 means the number of this present, from 1. */
    int64_t not_before;       /* It is shown at the first vblank from this time on. */
    const dispd_rect* damage; /* What differs from the previous frame, in the image's pixels. None means all of it. */
} dispd_frame;

/* Queues an acquired image, and does not wait. `fence`, unless it is -1, is a sync file that signals when the image has
 * been drawn; the caller still owns it. `frame` may be NULL. */
dispd_result dispd_present(dispd_swapchain* swapchain, const dispd_image* image, int fence, const dispd_frame* frame);

/* Moves the cursor at the next vblank, and an overlay with its next frame. It may hang over the screen's edge. */
dispd_result dispd_move(dispd_swapchain* swapchain, int32_t x, int32_t y);

/* The size of the images, and the display's rate. */
dispd_result dispd_get_mode(dispd_swapchain* swapchain, dispd_mode* mode);
/* The display's latest vblank. After the first call it reads shared memory. Either result may be NULL. */
dispd_result dispd_get_vblank(dispd_swapchain* swapchain, uint64_t* counter, int64_t* time);
/* Turns DISPD_EVENT_VBLANK on or off. It starts off. */
dispd_result dispd_watch_vblanks(dispd_swapchain* swapchain, int on);

/* ---- A decoder's or a camera's own buffers ---- */

/* It has the swapchain's size and format, and all its memory planes lie behind one descriptor. */
typedef struct dispd_dma_buf {
    uint32_t size;
    int32_t fd; /* The caller still owns it. */
    uint64_t modifier;
    dispd_memory_plane planes[4]; /* Those up to the first whose pitch is 0. */
} dispd_dma_buf;

/* Waits for the service to check the buffer with the driver. Do it once for each buffer, of up to 32. */
dispd_result dispd_import(dispd_swapchain* swapchain, const dispd_dma_buf* dma_buf, uint64_t* buffer);
/* As dispd_present. With no fence, the frame waits for the writes that the dma-buf itself knows of. Do not write or
 * present the buffer again before DISPD_EVENT_RELEASED. While the daemon is away, it returns DISPD_AGAIN. */
dispd_result dispd_present_buffer(dispd_swapchain* swapchain, uint64_t buffer, int fence, const dispd_frame* frame);
dispd_result dispd_forget(dispd_swapchain* swapchain, uint64_t buffer);

/* ---- Events ---- */

enum dispd_event_type {
    DISPD_EVENT_IMAGE_FREE = 1, /* One or more can be acquired with no wait. */
    DISPD_EVENT_FRAME = 2,      /* `id` has had its `outcome`, at `time` and `vblank`. */
    DISPD_EVENT_VBLANK = 3,     /* The latest one, in `time` and `vblank`. */
    DISPD_EVENT_HOTPLUG = 4,    /* A monitor or a card has come or gone. It has no swapchain. */
    DISPD_EVENT_RELEASED = 5,   /* The imported buffer `id` is the app's again. */
    DISPD_EVENT_REDRAW = 6      /* The picture is lost, and any queued frames with it. Present a whole one. */
};

enum dispd_outcome {
    DISPD_SHOWN = 0,    /* At a vblank. */
    DISPD_TORN = 1,     /* Between two vblanks. */
    DISPD_REPLACED = 2, /* A newer frame took its place. */
    DISPD_UNSEEN = 3    /* Its turn came while the display was dark or covered. */
};

typedef struct dispd_event {
    uint32_t size;
    uint32_t type;
    uint64_t id;
    int64_t time;
    uint64_t vblank;
    dispd_swapchain* swapchain;
    uint32_t outcome;
} dispd_event;

/* It polls readable while there is an event. The connection owns it: do not read or close it. */
int dispd_get_fd(const dispd_connection* connection);
/* Never waits. NULL if there is none. The event is valid until the next call. */
const dispd_event* dispd_next_event(dispd_connection* connection);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
/* NOLINTEND */

#endif
