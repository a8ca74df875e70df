// The module, and its files in /sys/kernel/debug/mimic. tests/vm/scenario.sh has a function for each use.
//
//   control   takes one command at each write, and says in the kernel's log why one failed:
//               add PERSONALITY[,TRAIT=VALUE]...
//               remove CARD
//               tell CARD TRAIT=VALUE|plug=HEAD|unplug=HEAD|pulse=HEAD|bad_link=HEAD|suspend|resume
//               picture CARD HEAD
//               clear                  empties the log
//   cards     a line for each, oldest first: its name, and the colour in the middle of each head's screen
//   picture   the last one taken, as a PPM file
//   log       see log.c

#include <drm/drm_file.h>
#include <drm/drm_modeset_helper.h>
#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/seq_file.h>

#include "mimic.h"

static DEFINE_MUTEX(commands);  // guards all below
static LIST_HEAD(cards);
static u8* picture;
static size_t picture_size;

static void remove(struct mimic_card* card) {
    list_del(&card->link);
    mimic_card_remove(card);
}

static int add(char* spec) {
    struct mimic_card *card, *next;
    struct mimic_traits traits;
    const int error = mimic_traits_parse(&traits, spec);
    if (error) return error;
    list_for_each_entry_safe(card, next, &cards, link) {
        if (traits.evicts && card->traits.firmware) remove(card);
    }
    card = mimic_card_add(&traits);
    if (IS_ERR(card)) return PTR_ERR(card);
    list_add_tail(&card->link, &cards);
    return 0;
}

static struct mimic_card* find_card(const char* name) {
    struct mimic_card* card;
    list_for_each_entry(card, &cards, link) {
        if (strcmp(name, dev_name(card->drm.primary->kdev)) == 0) return card;
    }
    pr_err("mimic: '%s' is not one of this driver's cards\n", name);
    return NULL;
}

static int on_head(struct mimic_card* card, const char* number, int (*act)(struct mimic_head*)) {
    unsigned index;
    if (kstrtouint(number, 10, &index) == 0 && index < card->head_count) return act(&card->heads[index]);
    pr_err("mimic: there is no head '%s'; the card has 0 to %d\n", number, card->head_count - 1);
    return -EINVAL;
}

static int tell(struct mimic_card* card, char* word) {
    static const struct {
        const char* prefix;
        int (*act)(struct mimic_head*);
    } events[] = {
        {"plug=", mimic_plug}, {"unplug=", mimic_unplug}, {"pulse=", mimic_pulse}, {"bad_link=", mimic_break_link}};

    for (size_t i = 0; i < ARRAY_SIZE(events); ++i) {
        const size_t length = str_has_prefix(word, events[i].prefix);
        if (length) return on_head(card, word + length, events[i].act);
    }
    const bool suspended = card->drm.mode_config.suspend_state;
    if (strcmp(word, "suspend") == 0) return suspended ? -EALREADY : drm_mode_config_helper_suspend(&card->drm);
    if (strcmp(word, "resume") == 0) return suspended ? drm_mode_config_helper_resume(&card->drm) : -EALREADY;
    return mimic_traits_change(&card->traits, word);
}

static int compose(const struct mimic_scene* scene) {
    enum { HEADER_ROOM = 32 };
    const int width = scene->signal.width, height = scene->signal.height;
    if (width == 0) {
        pr_err("mimic: the screen is dark, so there is no picture\n");
        return -ENODATA;
    }
    kvfree(picture);
    picture_size = 0;
    picture = kvmalloc(HEADER_ROOM + 3UL * width * height, GFP_KERNEL);
    if (!picture) return -ENOMEM;
    picture_size = snprintf(picture, HEADER_ROOM, "P6 %d %d 255\n", width, height);
    for (int y = 0; y < height; ++y) {
        for (int x = 0; x < width; ++x) {
            const u32 colour = mimic_scene_pixel(scene, x, y);
            for (int shift = 16; shift >= 0; shift -= 8) picture[picture_size++] = colour >> shift;
        }
        cond_resched();
    }
    return 0;
}

static int take_picture(struct mimic_head* head) {
    static struct mimic_scene scene;
    scoped_guard(spinlock_irqsave, &head->beam.lock) {
        scene = head->beam.shown;
        for (int i = 0; i < scene.count; ++i) drm_framebuffer_get(scene.framebuffers[i]);
    }
    const int error = compose(&scene);
    for (int i = 0; i < scene.count; ++i) drm_framebuffer_put(scene.framebuffers[i]);
    return error;
}

static int run(char* line) {
    const char* verb = strsep(&line, " ");
    if (strcmp(verb, "clear") == 0) {
        mimic_log_clear();
        return 0;
    }
    if (line && strcmp(verb, "add") == 0) return add(line);

    struct mimic_card* card = find_card(strsep(&line, " ") ?: "");
    if (!card) return -ENODEV;
    if (strcmp(verb, "remove") == 0) {
        remove(card);
        return 0;
    }
    if (line && strcmp(verb, "tell") == 0) return tell(card, line);
    if (line && strcmp(verb, "picture") == 0) return on_head(card, line, take_picture);
    pr_err("mimic: '%s' is no command, or lacks a word; tests/vm/driver/control.c lists them\n", verb);
    return -EINVAL;
}

static ssize_t write_control(struct file* file, const char __user* bytes, size_t size, loff_t* position) {
    if (size > PAGE_SIZE) return -E2BIG;
    char* line __free(kfree) = memdup_user_nul(bytes, size);
    if (IS_ERR(line)) return PTR_ERR(no_free_ptr(line));
    guard(mutex)(&commands);
    return run(strim(line)) ?: (ssize_t)size;
}

static ssize_t read_picture(struct file* file, char __user* bytes, size_t size, loff_t* position) {
    guard(mutex)(&commands);
    return simple_read_from_buffer(bytes, size, position, picture, picture_size);
}

static int cards_show(struct seq_file* file, void* unused) {
    const struct mimic_card* card;
    guard(mutex)(&commands);
    list_for_each_entry(card, &cards, link) {
        seq_puts(file, dev_name(card->drm.primary->kdev));
        for (int i = 0; i < card->head_count; ++i) seq_printf(file, " %06x", READ_ONCE(card->heads[i].beam.colour));
        seq_putc(file, '\n');
    }
    return 0;
}
DEFINE_SHOW_ATTRIBUTE(cards);

static int __init load(void) {
    static const struct file_operations control_fops = {.owner = THIS_MODULE, .write = write_control};
    static const struct file_operations picture_fops = {.owner = THIS_MODULE, .read = read_picture};
    mimic_layouts_init();
    struct dentry* folder = debugfs_create_dir("mimic", NULL);
    debugfs_create_file("control", 0200, folder, NULL, &control_fops);
    debugfs_create_file("cards", 0444, folder, NULL, &cards_fops);
    debugfs_create_file("picture", 0444, folder, NULL, &picture_fops);
    debugfs_create_file("log", 0444, folder, NULL, &mimic_log_fops);
    return PTR_ERR_OR_ZERO(folder);
}

// It stays until the VM ends.
module_init(load);
MODULE_DESCRIPTION("Imitates the KMS drivers of real hardware, for dispd's tests");
MODULE_LICENSE("Dual MIT/GPL");
