/* Plays raw NV12 video with an even cadence, under an overlay that shows each second pass. It is all one poll() loop.
 *
 *     ffmpeg -i film.mkv -s 1280x720 -pix_fmt nv12 -f rawvideo - | example_player 1280x720 24
 */
#define _POSIX_C_SOURCE 200809L
#include <dispd/dispd.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>

static dispd_swapchain *video, *bar;
static unsigned rate;
static uint64_t queued, finished;
static uint64_t first_vblank, first_frame = 1;

static dispd_result check(dispd_result result) {
    if (result >= 0) return result;
    fprintf(stderr, "player: %s\n", dispd_error_message());
    exit(1);
}

static int read_rows(char* row, uint32_t pitch, uint32_t width, uint32_t rows) {
    for (; rows > 0; --rows, row += pitch) {
        if (fread(row, width, 1, stdin) != 1) return 0;
    }
    return 1;
}

/* Counting vblanks keeps the cadence even, though the display's clock drifts from the system's. */
static int64_t time_of(uint64_t frame) {
    dispd_mode mode;
    uint64_t vblank;
    int64_t time;
    check(dispd_get_mode(video, &mode));
    check(dispd_get_vblank(video, &vblank, &time));
    uint64_t target = first_vblank + ((frame - first_frame) * mode.millihertz + 250u * rate) / (1000u * rate);
    if (target <= vblank) { /* After a stall. */
        target = first_vblank = vblank + 4;
        first_frame = frame;
    }
    const int64_t period = 1000000000000 / mode.millihertz;
    return time + (int64_t)(target - vblank) * period - period / 2;
}

/* Returns 0 at the end of the input. */
static int queue_frames(void) {
    const dispd_image* image;
    /* The first frame may take a modeset, so the clock starts when that is on screen. */
    while ((queued == 0 || finished > 0) && check(dispd_acquire(video, 0, &image)) == DISPD_OK) {
        if (!read_rows(image->pixels, image->planes[0].pitch, image->width, image->height) ||
            !read_rows(image->chroma, image->planes[1].pitch, image->width, image->height / 2))
            return check(dispd_discard(video, image));
        ++queued;
        const dispd_frame frame = {.size = sizeof frame, .id = queued, .not_before = queued > 1 ? time_of(queued) : 0};
        check(dispd_present(video, image, -1, &frame));
    }
    return 1;
}

static void draw_bar(void) {
    const dispd_image* image;
    if (check(dispd_acquire(bar, 0, &image)) != DISPD_OK) return;
    for (uint32_t y = 0; y < image->height; ++y) {
        uint32_t* row = (uint32_t*)((char*)image->pixels + y * image->planes[0].pitch);
        for (uint32_t x = 0; x < image->width; ++x)
            row[x] = x * rate < finished % rate * image->width ? 0xffffffff : 0x80000000;
    }
    check(dispd_present(bar, image, -1, NULL));
}

int main(int count, char** arguments) {
    dispd_swapchain_options options = {.size = sizeof options, .format = DISPD_FORMAT_NV12, .image_count = 4};
    if (count != 3 || sscanf(arguments[1], "%ux%u", &options.mode.width, &options.mode.height) != 2 ||
        sscanf(arguments[2], "%u", &rate) != 1 || rate == 0) {
        fputs("usage: example_player WIDTHxHEIGHT FRAMES_A_SECOND <VIDEO.nv12\n", stderr);
        return 2;
    }
    const dispd_swapchain_options overlay = {
        .size = sizeof overlay, .plane = 1, .mode = {48, 16, 0}, .area = {8, 8, 0, 0}};
    dispd_connection* connection;
    check(dispd_connect(&connection));
    check(dispd_create_swapchain(connection, &options, &video));
    if (dispd_create_swapchain(connection, &overlay, &bar) < 0) fprintf(stderr, "player: %s\n", dispd_error_message());

    struct pollfd events = {.fd = dispd_get_fd(connection), .events = POLLIN};
    for (int playing = 1; playing || finished < queued;) {
        poll(&events, 1, -1);
        for (const dispd_event* event; (event = dispd_next_event(connection)) != NULL;) {
            if (event->swapchain != video) continue;
            if (event->type == DISPD_EVENT_REDRAW) finished = queued;
            if (event->type == DISPD_EVENT_FRAME) {
                finished = event->id;
                if (finished == 1) first_vblank = event->vblank;
                if (bar) draw_bar();
            }
            if (playing) playing = queue_frames();
        }
    }
    dispd_destroy_swapchain(bar);
    dispd_destroy_swapchain(video);
    dispd_disconnect(connection);
    return 0;
}
