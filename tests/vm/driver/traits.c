// The traits' names and ranges, and their parser.

#include "traits.h"

#include <linux/kernel.h>
#include <linux/slab.h>
#include <linux/string.h>

struct trait {
    const char* name;
    size_t offset;
    bool live;  // it shapes no KMS object, so it can change at any time
    int least;
    int most;
    const char* const* words;  // in the order of its enum, if it has one
};

#define FIXED false
#define LIVE true
#define NUMBER(field, live, least, most) {#field, offsetof(struct mimic_traits, field), live, least, most}
#define SWITCH(field, live) NUMBER(field, live, 0, 1)
#define CHOICE(field, live, ...)                                                             \
    {                                                                                        \
        #field, offsetof(struct mimic_traits, field), live, .words = (const char* const[]) { \
            __VA_ARGS__, NULL                                                                \
        }                                                                                    \
    }

static const struct trait known[] = {
    NUMBER(heads, FIXED, 1, MAX_HEADS),
    CHOICE(mode, LIVE, "tiny", "narrow", "narrow144", "full", "full144"),
    SWITCH(console, FIXED),
    SWITCH(firmware, FIXED),
    SWITCH(evicts, FIXED),
    SWITCH(drop_blanks, LIVE),

    CHOICE(latch, LIVE, "scanout", "blanking", "vsync"),
    NUMBER(guard_us, LIVE, 0, 100000),
    NUMBER(commit_us, LIVE, 0, 1000000),
    CHOICE(stamp, LIVE, "scanout", "interrupt"),
    NUMBER(jitter_us, LIVE, 0, 5000),
    NUMBER(drift_ppm, LIVE, -100000, 100000),
    SWITCH(vblank, FIXED),
    SWITCH(instant, FIXED),

    NUMBER(modeset_ms, LIVE, 0, 5000),
    NUMBER(probe_ms, LIVE, 0, 5000),
    NUMBER(open_us, LIVE, 0, 5000000),
    SWITCH(modeset_in_ioctl, LIVE),
    SWITCH(serial_commits, LIVE),
    SWITCH(check_waits, LIVE),

    CHOICE(async, FIXED, "none", "legacy", "waits", "atomic"),
    CHOICE(async_modifiers, LIVE, "any", "uncompressed", "tiled"),
    SWITCH(async_first_waits, LIVE),
    SWITCH(async_same_layout, LIVE),
    SWITCH(async_holds_vrr, LIVE),

    NUMBER(overlays, FIXED, 0, MAX_OVERLAYS),
    SWITCH(shared_planes, FIXED),
    NUMBER(upscale, LIVE, 1, 16384),
    NUMBER(downscale, LIVE, 1, 16384),
    NUMBER(true_scale, LIVE, 0, 16384),
    CHOICE(alpha, FIXED, "none", "overlays", "all"),
    CHOICE(zpos, FIXED, "none", "fixed", "above", "around", "free"),
    CHOICE(rotation, FIXED, "none", "flips", "quarters", "sideways", "all"),
    CHOICE(turns, LIVE, "any", "tiled", "wrongly"),
    SWITCH(primary_covers, LIVE),
    SWITCH(primary_needed, LIVE),
    NUMBER(min_size, LIVE, 0, 4096),
    NUMBER(hides_below, LIVE, 0, 4096),
    NUMBER(bandwidth, LIVE, 0, 10000),
    CHOICE(yuv, FIXED, "none", "chosen", "bt601", "bt709"),
    CHOICE(cursor, FIXED, "any", "square", "none"),

    CHOICE(modifiers, FIXED, "linear", "intel", "amd", "nvidia", "broadcom", "arm"),
    NUMBER(pitch, LIVE, 1, 4096),
    NUMBER(pool_kb, LIVE, 0, INT_MAX),
    SWITCH(dmabuf_mmap, LIVE),
    SWITCH(uncached, LIVE),
    CHOICE(dirty, LIVE, "none", "flush", "blocks"),
    SWITCH(in_fence, LIVE),

    CHOICE(connector, FIXED, "hdmi", "dp", "edp", "mst", "unknown"),
    SWITCH(composite, FIXED),
    NUMBER(non_desktop, FIXED, 0, (1 << MAX_HEADS) - 1),
    NUMBER(max_bpc, FIXED, 0, 16),
    NUMBER(fits_bpc, LIVE, 0, 16),
    SWITCH(broadcast_rgb, FIXED),
    SWITCH(content_type, FIXED),
    SWITCH(scaling_mode, FIXED),
    SWITCH(underscan, FIXED),
    SWITCH(margins, FIXED),
    SWITCH(television, FIXED),
    NUMBER(max_khz, LIVE, 0, INT_MAX),
    SWITCH(backlight, FIXED),

    SWITCH(vrr, FIXED),
    CHOICE(hdr, FIXED, "none", "flip", "modeset", "toggle", "ignored"),
    CHOICE(colorspace, FIXED, "none", "flip", "modeset"),
    NUMBER(self_refresh, LIVE, 0, 10000),
    CHOICE(orientation, FIXED, "none", "normal", "upside_down", "left", "right"),
};

static const struct mimic_traits forgiving = {.name = "mimic",
                                              .heads = 1,
                                              .vblank = 1,
                                              .upscale = 1,
                                              .downscale = 1,
                                              .pitch = 1,
                                              .dmabuf_mmap = 1,
                                              .in_fence = 1};

static int read_value(const struct trait* trait, const char* text, int* value) {
    if (trait->words) {
        *value = match_string(trait->words, -1, text);
        if (*value >= 0) return 0;
        pr_err("mimic: %s cannot be '%s'; it takes:", trait->name, text);
        for (const char* const* word = trait->words; *word; ++word) pr_cont(" %s", *word);
        pr_cont("\n");
    } else {
        if (kstrtoint(text, 0, value) == 0 && *value >= trait->least && *value <= trait->most) return 0;
        pr_err("mimic: %s cannot be '%s'; it takes %d to %d\n", trait->name, text, trait->least, trait->most);
    }
    return -EINVAL;
}

/// A name with no value turns a switch on.
static int apply(struct mimic_traits* traits, char* setting, bool in_use) {
    const char* name = strsep(&setting, "=");
    const char* text = setting ?: "1";
    if (!in_use && strcmp(name, "name") == 0) return strscpy(traits->name, text) > 0 ? 0 : -EINVAL;

    for (const struct trait* trait = known; trait < known + ARRAY_SIZE(known); ++trait) {
        int value;
        if (strcmp(name, trait->name) != 0) continue;
        if (in_use && !trait->live) {
            pr_err("mimic: %s cannot change on a card that exists; add a new card\n", name);
            return -EBUSY;
        }
        if (read_value(trait, text, &value)) return -EINVAL;
        WRITE_ONCE(*(int*)((char*)traits + trait->offset), value);
        return 0;
    }
    pr_err("mimic: there is no trait '%s'; tests/vm/driver/traits.h lists them\n", name);
    return -EINVAL;
}

static int apply_all(struct mimic_traits* traits, char* settings) {
    int error = 0;
    while (!error && settings && *settings) error = apply(traits, strsep(&settings, ","), false);
    return error;
}

int mimic_traits_parse(struct mimic_traits* traits, char* spec) {
    const char* name = strsep(&spec, ",");
    const char* personality = mimic_personality(name);
    if (!personality) {
        pr_err("mimic: there is no personality '%s'; tests/vm/driver/personalities.c lists them\n", name);
        return -EINVAL;
    }
    char* settings __free(kfree) = kstrdup(personality, GFP_KERNEL);
    if (!settings) return -ENOMEM;
    *traits = forgiving;
    return apply_all(traits, settings) ?: apply_all(traits, spec);
}

int mimic_traits_change(struct mimic_traits* traits, char* setting) {
    return apply(traits, setting, true);
}
