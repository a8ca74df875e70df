// A card: a platform device with a DRM device on it, under the name of the driver that it imitates.

#include <drm/drm_drv.h>
#include <drm/drm_fbdev_shmem.h>
#include <drm/drm_gem_shmem_helper.h>
#include <drm/drm_managed.h>
#include <drm/drm_vblank.h>
#include <linux/backlight.h>
#include <linux/delay.h>
#include <linux/dma-mapping.h>
#include <linux/platform_device.h>

#include "mimic.h"

static int open_card(struct drm_device* drm, struct drm_file* file) {
    const unsigned long cost_us = card_of(drm)->traits.open_us;
    if (cost_us) usleep_range(cost_us, cost_us);
    return 0;
}

static void master_set(struct drm_device* drm, struct drm_file* file, bool from_open) {
    mimic_log_event(card_of(drm), -1, "master_set", ",\"pid\":%d", task_tgid_nr(current));
}

static void master_drop(struct drm_device* drm, struct drm_file* file) {
    mimic_log_event(card_of(drm), -1, "master_drop", ",\"pid\":%d", task_tgid_nr(current));
    if (card_of(drm)->traits.drop_blanks) drm_atomic_helper_shutdown(drm);
}

DEFINE_DRM_GEM_FOPS(card_fops);

static const struct drm_driver any_driver = {
    .driver_features = DRIVER_MODESET | DRIVER_ATOMIC | DRIVER_GEM,
    .fops = &card_fops,
    .open = open_card,
    .master_set = master_set,
    .master_drop = master_drop,
    .gem_create_object = mimic_buffer_create,
    .gem_prime_import_sg_table = drm_gem_shmem_prime_import_sg_table,
    .dumb_create = mimic_dumb_create,
    .desc = "An imitation, for tests",
    .date = "0",
    .major = 1,
};

/// The core reads a card's driver until the last moment of its release, so these are never freed.
static const struct drm_driver* driver_named(const char* name) {
    struct drm_driver* driver = kmemdup(&any_driver, sizeof any_driver, GFP_KERNEL | __GFP_NOFAIL);
    driver->name = kstrdup(name, GFP_KERNEL | __GFP_NOFAIL);
    return driver;
}

static const struct drm_mode_config_funcs config_funcs = {
    .fb_create = mimic_framebuffer_create,
    .get_format_info = mimic_format_info,
    .atomic_check = mimic_check,
    .atomic_commit = mimic_commit,
};

static void forget_latest(struct drm_device* drm, void* unused) {
    if (card_of(drm)->latest) drm_crtc_commit_put(card_of(drm)->latest);
}

static int init_config(struct mimic_card* card) {
    struct drm_device* drm = &card->drm;
    const int error = drmm_mode_config_init(drm) ?: drmm_add_action(drm, forget_latest, NULL);
    if (error) return error;
    struct drm_mode_config* config = &drm->mode_config;
    config->funcs = &config_funcs;
    config->min_width = config->min_height = 1;
    config->max_width = config->max_height = 8192;
    config->preferred_depth = 24;
    if (card->traits.cursor == CURSOR_SQUARE) config->cursor_width = config->cursor_height = 256;
    config->async_page_flip = card->traits.async != ASYNC_NONE;
    if (!card->traits.vblank) return 0;
    drm->max_vblank_count = U32_MAX;
    return drm_vblank_init(drm, card->head_count);
}

static int add_head(struct mimic_card* card, struct mimic_head* head) {
    head->card = card;
    struct kthread_worker* worker = kthread_create_worker(0, "mimic-head%d", mimic_index(head));
    if (IS_ERR(worker)) return PTR_ERR(worker);
    sched_set_fifo(worker->task);
    head->worker = worker;
    return mimic_head_init(head);
}

static int connect(struct mimic_head* head) {
    struct drm_connector* connector = mimic_connector_create(head);
    if (IS_ERR(connector)) return PTR_ERR(connector);
    head->connector = connector;
    head->plugged = true;
    mimic_probe(head);
    return 0;
}

static int build(struct mimic_card* card) {
    const struct mimic_traits* traits = &card->traits;
    card->head_count = traits->heads + traits->composite;
    spin_lock_init(&card->latest_lock);
    int error = init_config(card) ?: mimic_connector_properties_init(card);
    for (int i = 0; !error && i < card->head_count; ++i) error = add_head(card, &card->heads[i]);
    if (error) return error;
    drm_mode_config_reset(&card->drm);
    if (traits->composite) error = connect(&card->heads[traits->heads]);
    for (int i = 0; !error && i < traits->heads; ++i) error = connect(&card->heads[i]);
    return error ?: drm_dev_register(&card->drm, 0);
}

/// The card itself lives on while a file is open.
static void dismantle(struct mimic_card* card) {
    struct platform_device* device = card->device;
    for (int i = 0; i < card->head_count; ++i) {
        if (card->heads[i].worker) kthread_destroy_worker(card->heads[i].worker);
    }
    devres_release_group(&device->dev, NULL);
    platform_device_unregister(device);
}

static struct mimic_card* allocate(struct platform_device* device, const char* name) {
    if (dma_coerce_mask_and_coherent(&device->dev, DMA_BIT_MASK(64)) ||
        !devres_open_group(&device->dev, NULL, GFP_KERNEL))
        return ERR_PTR(-ENOMEM);
    return devm_drm_dev_alloc(&device->dev, driver_named(name), struct mimic_card, drm);
}

static int take_brightness(struct backlight_device* backlight) {
    return 0;
}

/// Where intel_backlight_device_register puts it.
static void add_backlight(struct mimic_card* card) {
    static const struct backlight_ops no_hardware = {.update_status = take_brightness};
    const struct backlight_properties properties = {.type = BACKLIGHT_RAW, .max_brightness = 255, .brightness = 200};
    struct backlight_device* made =
        backlight_device_register("mimic", card->heads[0].connector->kdev, NULL, &no_hardware, &properties);
    if (!IS_ERR(made)) card->backlight = made;
}

struct mimic_card* mimic_card_add(const struct mimic_traits* traits) {
    struct platform_device* device = platform_device_register_simple("mimic", PLATFORM_DEVID_AUTO, NULL, 0);
    if (IS_ERR(device)) return ERR_CAST(device);
    struct mimic_card* card = allocate(device, traits->name);
    if (IS_ERR(card)) {
        platform_device_unregister(device);
        return card;
    }
    card->device = device;
    card->traits = *traits;
    const int error = build(card);
    if (error) {
        dismantle(card);
        return ERR_PTR(error);
    }
    mimic_log_event(card, -1, "added", ",\"driver\":\"%s\"", traits->name);
    if (traits->backlight) add_backlight(card);
    if (traits->console) drm_fbdev_shmem_setup(&card->drm, 32);
    return card;
}

void mimic_card_remove(struct mimic_card* card) {
    mimic_log_event(card, -1, "removed", ",\"driver\":\"%s\"", card->traits.name);
    backlight_device_unregister(card->backlight);
    drm_dev_unplug(&card->drm);
    drm_atomic_helper_shutdown(&card->drm);
    dismantle(card);
}
