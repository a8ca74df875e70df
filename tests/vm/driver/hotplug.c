// What happens to a cable.

#include <drm/drm_probe_helper.h>
#include <drm/drm_sysfs.h>
#include <linux/delay.h>

#include "mimic.h"

void mimic_probe(struct mimic_head* head) {
    struct drm_mode_config* config = &head->card->drm.mode_config;
    guard(mutex)(&config->mutex);
    head->connector->funcs->fill_modes(head->connector, config->max_width, config->max_height);
}

/// The modes stay stale until the master probes. With no master, a real machine's console would.
static void announce(struct mimic_head* head, bool plugged) {
    struct drm_device* drm = &head->card->drm;
    head->plugged = plugged;
    if (head->connector) {
        scoped_guard(mutex, &drm->mode_config.mutex) {
            head->connector->status = plugged ? connector_status_connected : connector_status_disconnected;
        }
        if (!READ_ONCE(drm->master)) mimic_probe(head);
    }
    drm_kms_helper_hotplug_event(drm);
}

static bool is_docked(const struct mimic_head* head) {
    return head->card->traits.connector == SOCKET_MST;
}

/// The kernel gives out the lowest id and number that are free. Holding on to those that the last connector had makes
/// certain what on a real machine is only likely.
static struct drm_connector* create_successor(struct mimic_head* head) {
    struct drm_connector* connector = mimic_connector_create(head);
    if (IS_ERR(connector) ||
        (connector->base.id != head->last_connector_id && connector->connector_type_id != head->last_connector_number))
        return connector;
    struct drm_connector* another = create_successor(head);
    drm_connector_put(connector);
    return another;
}

int mimic_plug(struct mimic_head* head) {
    if (!head->connector) {
        struct drm_connector* connector = create_successor(head);
        if (IS_ERR(connector)) return PTR_ERR(connector);
        head->connector = connector;
        const int error = drm_connector_register(connector);
        if (error) return error;
    }
    announce(head, true);
    return 0;
}

/// As after drm_dp_delayed_destroy_port, a dock's connector is still listed for as long as a CRTC feeds it.
int mimic_unplug(struct mimic_head* head) {
    struct drm_connector* connector = head->connector;
    if (connector && is_docked(head)) {
        head->last_connector_id = connector->base.id;
        head->last_connector_number = connector->connector_type_id;
        scoped_guard(mutex, &connector->dev->mode_config.mutex) {
            head->connector = NULL;
            connector->status = connector_status_disconnected;
        }
        drm_connector_unregister(connector);
        drm_connector_put(connector);
    }
    announce(head, false);
    return 0;
}

/// A TV that wakes drops its hot-plug line for about this long.
int mimic_pulse(struct mimic_head* head) {
    mimic_unplug(head);
    msleep(100);
    return mimic_plug(head);
}

int mimic_break_link(struct mimic_head* head) {
    if (!head->connector) return -ENODEV;
    drm_connector_set_link_status_property(head->connector, DRM_MODE_LINK_STATUS_BAD);
    drm_kms_helper_connector_hotplug_event(head->connector);
    return 0;
}
