// The witness: a JSON object on a line for each thing that happens on any card. tests/vm/scanout.py reads it.
//
// A sample (vblank, between or dark) tells what is in the middle of the screen. The planes and the signal have a line
// of their own, "arrangement", which comes before the first sample that it holds for.

#include <drm/drm_blend.h>
#include <drm/drm_file.h>
#include <linux/seq_buf.h>
#include <linux/seq_file.h>

#include "mimic.h"

enum { MOST_LINES = 2000000 };

struct line {
    struct list_head link;
    char text[];
};

static DEFINE_SPINLOCK(lock);
static DEFINE_MUTEX(reading);  // keeps the lines from being freed
static LIST_HEAD(lines);
static unsigned long count, lost;
static unsigned generation = 1;
static char scratch[8192];

static void begin(struct seq_buf* text, const struct mimic_card* card, int head, const char* kind, ktime_t time) {
    seq_buf_init(text, scratch, sizeof scratch);
    seq_buf_printf(text, "{\"kind\":\"%s\",\"card\":%d,\"head\":%d,\"time\":%lld", kind, card->drm.primary->index, head,
                   time);
}

static void end(struct seq_buf* text) {
    if (lost) seq_buf_printf(text, ",\"lost\":%lu", lost);
    seq_buf_puts(text, "}\n");
    const size_t size = seq_buf_used(text) + 1;
    // The last line that fits says that the rest are lost.
    struct line* line = count < MOST_LINES ? kmalloc(struct_size(line, text, size), GFP_ATOMIC) : NULL;
    if (!line || ++count == MOST_LINES - 1) ++lost;
    if (!line) return;
    strscpy(line->text, seq_buf_str(text), size);
    list_add_tail_rcu(&line->link, &lines);
}

void mimic_log_event(const struct mimic_card* card, int head, const char* kind, const char* fields, ...) {
    struct seq_buf text;
    va_list values;
    guard(spinlock_irqsave)(&lock);
    begin(&text, card, head, kind, ktime_get());
    va_start(values, fields);
    seq_buf_printf(&text, "%pV", &(struct va_format){fields, &values});
    va_end(values);
    end(&text);
}

int mimic_refuse(const struct mimic_card* card, int error, const char* why) {
    mimic_log_event(card, -1, "refused", ",\"errno\":%d,\"why\":\"%s\"", error, why);
    return -error;
}

static void print_rect(struct seq_buf* text, const char* name, const struct drm_rect* rect) {
    seq_buf_printf(text, ",\"%s\":[%d,%d,%d,%d]", name, rect->x1, rect->y1, drm_rect_width(rect),
                   drm_rect_height(rect));
}

static void print_layer(struct seq_buf* text, const struct mimic_layer* layer) {
    static const char* const types[] = {
        [DRM_PLANE_TYPE_PRIMARY] = "primary", [DRM_PLANE_TYPE_OVERLAY] = "overlay", [DRM_PLANE_TYPE_CURSOR] = "cursor"};
    static const char* const blends[] = {[DRM_MODE_BLEND_PREMULTI] = "premultiplied",
                                         [DRM_MODE_BLEND_COVERAGE] = "coverage",
                                         [DRM_MODE_BLEND_PIXEL_NONE] = "none"};
    seq_buf_printf(text, "{\"id\":%u,\"type\":\"%s\"", layer->plane, types[layer->type]);
    print_rect(text, "src", &layer->src);
    print_rect(text, "dst", &layer->dst);
    seq_buf_printf(text, ",\"rotation\":%u,\"alpha\":%u,\"blend\":\"%s\",\"z\":%u", layer->rotation, layer->alpha,
                   blends[layer->blend], layer->z);
    seq_buf_printf(text, ",\"format\":\"%.4s\",\"modifier\":%llu,\"hidden\":%d,\"wrong\":%d}",
                   (const char*)&layer->format, layer->modifier, layer->hidden, layer->wrong);
}

static void print_signal(struct seq_buf* text, const struct mimic_signal* signal) {
    const int *extras = signal->extras, *margins = signal->margins;
    seq_buf_printf(text, "{\"connector\":\"%s\",\"mode\":\"%dx%d@%d\",\"width\":%d,\"height\":%d,\"vrr\":%d",
                   signal->connector, signal->width, signal->height, signal->refresh, signal->width, signal->height,
                   signal->vrr);
    seq_buf_printf(text, ",\"interlaced\":%d", signal->interlaced);
    seq_buf_printf(text, ",\"bpc\":%d,\"max_bpc\":%d,\"hdr_eotf\":%d,\"max_cll\":%d,\"colorspace\":%d", signal->bpc,
                   signal->max_bpc, signal->hdr_eotf, signal->max_cll, signal->colorspace);
    seq_buf_printf(text, ",\"broadcast_rgb\":%d,\"content_type\":%d,\"scaling_mode\":%d", extras[BROADCAST_RGB],
                   signal->content_type, extras[SCALING_MODE]);
    seq_buf_printf(text, ",\"underscan\":%d,\"underscan_borders\":[%d,%d]", extras[UNDERSCAN],
                   extras[UNDERSCAN_HBORDER], extras[UNDERSCAN_VBORDER]);
    seq_buf_printf(text, ",\"margins\":[%d,%d,%d,%d],\"gamma\":%d,\"ctm\":%d}", margins[0], margins[1], margins[2],
                   margins[3], signal->gamma, signal->ctm);
}

static void log_arrangement(struct mimic_head* head, ktime_t time) {
    const struct mimic_scene* scene = &head->beam.shown;
    struct seq_buf text;
    begin(&text, head->card, mimic_index(head), "arrangement", time);
    seq_buf_puts(&text, ",\"signal\":");
    print_signal(&text, &scene->signal);
    seq_buf_puts(&text, ",\"planes\":[");
    for (int i = 0; i < scene->count; ++i) {
        if (i) seq_buf_puts(&text, ",");
        print_layer(&text, &scene->layers[i]);
    }
    seq_buf_puts(&text, "]");
    end(&text);
}

void mimic_log_sample(struct mimic_head* head, const char* kind, u64 sequence, ktime_t time, ktime_t deadline) {
    struct mimic_beam* beam = &head->beam;
    const struct mimic_scene* scene = &beam->shown;
    const int top = mimic_scene_top(scene, (scene->signal.width - 1) / 2, (scene->signal.height - 1) / 2);
    struct seq_buf text;

    guard(spinlock_irqsave)(&lock);
    if (beam->described != generation) log_arrangement(head, time);
    beam->described = generation;
    begin(&text, head->card, mimic_index(head), kind, time);
    seq_buf_printf(&text, ",\"sequence\":%llu,\"deadline\":%lld,\"arrived\":%lld", sequence, deadline, scene->arrived);
    seq_buf_printf(&text, ",\"top\":%d,\"framebuffer\":%u,\"colour\":%u", top,
                   top < 0 ? 0 : scene->framebuffers[top]->base.id, beam->colour);
    end(&text);
}

void mimic_log_clear(void) {
    struct line *line, *next;
    LIST_HEAD(old);
    guard(mutex)(&reading);
    scoped_guard(spinlock_irqsave, &lock) {
        list_splice_init(&lines, &old);
        count = lost = 0;
        ++generation;
    }
    list_for_each_entry_safe(line, next, &old, link) kfree(line);
}

/// Where a reader has got to, so that it need not count from the first line at each read.
struct cursor {
    struct list_head* last;  // the line before `position`
    loff_t position;
    unsigned generation;
};

static void* line_after(struct cursor* cursor) {
    struct list_head* next = smp_load_acquire(&cursor->last->next);
    return next == &lines ? NULL : next;
}

static void* start(struct seq_file* file, loff_t* position) {
    struct cursor* cursor = file->private;
    mutex_lock(&reading);
    if (cursor->generation != generation || cursor->position > *position)
        *cursor = (struct cursor){&lines, 0, generation};
    for (; cursor->position < *position && line_after(cursor); ++cursor->position) cursor->last = line_after(cursor);
    return line_after(cursor);
}

static void* next(struct seq_file* file, void* line, loff_t* position) {
    struct cursor* cursor = file->private;
    cursor->last = line;
    cursor->position = ++*position;
    return line_after(cursor);
}

static void stop(struct seq_file* file, void* line) {
    mutex_unlock(&reading);
}

static int show(struct seq_file* file, void* line) {
    seq_puts(file, list_entry(line, struct line, link)->text);
    return 0;
}

static int open_log(struct inode* inode, struct file* file) {
    static const struct seq_operations operations = {.start = start, .next = next, .stop = stop, .show = show};
    return seq_open_private(file, &operations, sizeof(struct cursor));
}

const struct file_operations mimic_log_fops = {
    .owner = THIS_MODULE, .open = open_log, .read = seq_read, .llseek = seq_lseek, .release = seq_release_private};
