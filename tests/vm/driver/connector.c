// Connectors, and the properties that the traits give them.

#include <drm/drm_edid.h>
#include <drm/drm_probe_helper.h>
#include <linux/delay.h>

#include "mimic.h"

struct mimic_connector {
    struct drm_connector base;
    struct mimic_head* head;
};

struct mimic_connector_state {
    struct drm_connector_state base;
    int extras[EXTRAS];
};

#define head_behind(connector) container_of(connector, struct mimic_connector, base)->head
#define extras_of(state) container_of(state, struct mimic_connector_state, base)->extras

static bool is_composite(const struct mimic_head* head) {
    return mimic_index(head) == head->card->traits.heads;
}

static void destroy_state(struct drm_connector* connector, struct drm_connector_state* state) {
    __drm_atomic_helper_connector_destroy_state(state);
    kfree(container_of(state, struct mimic_connector_state, base));
}

static void reset(struct drm_connector* connector) {
    struct mimic_connector_state* state = kzalloc(sizeof *state, GFP_KERNEL | __GFP_NOFAIL);
    if (connector->state) destroy_state(connector, connector->state);
    __drm_atomic_helper_connector_reset(connector, &state->base);
    state->base.max_requested_bpc = card_of(connector->dev)->traits.max_bpc;
}

static struct drm_connector_state* duplicate_state(struct drm_connector* connector) {
    struct mimic_connector_state* state = kzalloc(sizeof *state, GFP_KERNEL);
    if (!state) return NULL;
    __drm_atomic_helper_connector_duplicate_state(connector, &state->base);
    memcpy(state->extras, extras_of(connector->state), sizeof state->extras);
    return &state->base;
}

static int extra_for(const struct drm_property* property) {
    for (int extra = 0; extra < EXTRAS; ++extra) {
        if (card_of(property->dev)->extras[extra] == property) return extra;
    }
    return -EINVAL;
}

static int set_property(struct drm_connector* connector, struct drm_connector_state* state,
                        struct drm_property* property, u64 value) {
    const int extra = extra_for(property);
    if (extra < 0) return extra;
    extras_of(state)[extra] = value;
    return 0;
}

static int get_property(struct drm_connector* connector, const struct drm_connector_state* state,
                        struct drm_property* property, u64* value) {
    const int extra = extra_for(property);
    if (extra < 0) return extra;
    *value = extras_of(state)[extra];
    return 0;
}

/// The helper that calls this holds the card's connector locks.
static enum drm_connector_status detect(struct drm_connector* connector, bool force) {
    const struct mimic_head* head = head_behind(connector);
    if (connector != head->connector) return connector_status_disconnected;
    if (connector->dev->registered) {
        const unsigned long cost_us = head->card->traits.probe_ms * USEC_PER_MSEC;
        mimic_log_event(head->card, mimic_index(head), "probe", "%s", "");
        if (cost_us) usleep_range(cost_us, cost_us);
    }
    if (is_composite(head)) return connector_status_unknown;
    return head->plugged ? connector_status_connected : connector_status_disconnected;
}

static void destroy(struct drm_connector* connector) {
    drm_connector_cleanup(connector);
    kfree(container_of(connector, struct mimic_connector, base));
}

static const struct drm_connector_funcs connector_funcs = {
    .reset = reset,
    .atomic_duplicate_state = duplicate_state,
    .atomic_destroy_state = destroy_state,
    .atomic_set_property = set_property,
    .atomic_get_property = get_property,
    .detect = detect,
    .fill_modes = drm_helper_probe_single_connector_modes,
    .destroy = destroy,
};

static int get_modes(struct drm_connector* connector) {
    const struct mimic_head* head = head_behind(connector);
    const struct mimic_traits* traits = &head->card->traits;
    if (!traits->firmware && !is_composite(head)) mimic_monitor_set_edid(connector, head);
    if (connector->vrr_capable_property) drm_connector_set_vrr_capable_property(connector, true);
    return mimic_monitor_add_modes(connector, traits);
}

static bool needs_modeset(const struct mimic_traits* traits, struct drm_connector_state* old,
                          struct drm_connector_state* new) {
    const bool toggles_hdr = !old->hdr_output_metadata != !new->hdr_output_metadata;
    return (traits->hdr == CHANGE_MODESET && !drm_connector_atomic_hdr_metadata_equal(old, new)) ||
           (traits->hdr == CHANGE_TOGGLE && toggles_hdr) ||
           (traits->colorspace == CHANGE_MODESET && old->colorspace != new->colorspace) ||
           old->content_type != new->content_type || extras_of(old)[BROADCAST_RGB] != extras_of(new)[BROADCAST_RGB];
}

static int check(struct drm_connector* connector, struct drm_atomic_state* state) {
    const struct mimic_card* card = card_of(connector->dev);
    struct drm_connector_state* new = drm_atomic_get_new_connector_state(state, connector);
    if (!new->crtc) return 0;
    if (card->traits.fits_bpc && new->max_requested_bpc > card->traits.fits_bpc)
        return mimic_refuse(card, EINVAL, "fits_bpc");
    if (new->hdr_output_metadata&& new->hdr_output_metadata->length != sizeof(struct hdr_output_metadata))
        return mimic_refuse(card, EINVAL, "hdr");

    struct drm_crtc_state* crtc = drm_atomic_get_crtc_state(state, new->crtc);
    if (IS_ERR(crtc)) return PTR_ERR(crtc);
    if (needs_modeset(&card->traits, drm_atomic_get_old_connector_state(state, connector), new))
        crtc->mode_changed = true;
    return 0;
}

static const struct drm_connector_helper_funcs connector_hooks = {.get_modes = get_modes, .atomic_check = check};

void mimic_connector_program(const struct drm_connector_state* state, bool modeset) {
    struct mimic_head* head = head_of(state->crtc);
    struct mimic_signal* signal = &head->signal;
    strscpy_pad(signal->connector, state->connector->name);
    signal->max_bpc = state->max_requested_bpc;
    signal->bpc = state->connector->max_bpc_property ? state->max_bpc : 8;
    signal->colorspace = state->colorspace;
    signal->content_type = state->content_type;
    memcpy(signal->extras, extras_of(state), sizeof signal->extras);
    signal->margins[0] = state->tv.margins.top;
    signal->margins[1] = state->tv.margins.right;
    signal->margins[2] = state->tv.margins.bottom;
    signal->margins[3] = state->tv.margins.left;

    if (head->card->traits.hdr == CHANGE_IGNORED && !modeset) return;
    const struct hdr_output_metadata* hdr = state->hdr_output_metadata ? state->hdr_output_metadata->data : NULL;
    signal->hdr_eotf = hdr ? hdr->hdmi_metadata_type1.eotf : -1;
    signal->max_cll = hdr ? hdr->hdmi_metadata_type1.max_cll : 0;
}

int mimic_connector_properties_init(struct mimic_card* card) {
    static const struct drm_prop_enum_list ranges[] = {{0, "Automatic"}, {1, "Full"}, {2, "Limited 16:235"}};
    static const struct drm_prop_enum_list scalings[] = {{0, "None"}, {1, "Full"}, {2, "Center"}, {3, "Full aspect"}};
    static const struct drm_prop_enum_list underscans[] = {{0, "off"}, {1, "on"}, {2, "auto"}};
    struct drm_device* drm = &card->drm;
    struct drm_property** extras = card->extras;
    extras[BROADCAST_RGB] = drm_property_create_enum(drm, 0, "Broadcast RGB", ranges, ARRAY_SIZE(ranges));
    extras[SCALING_MODE] = drm_property_create_enum(drm, 0, "scaling mode", scalings, ARRAY_SIZE(scalings));
    extras[UNDERSCAN] = drm_property_create_enum(drm, 0, "underscan", underscans, ARRAY_SIZE(underscans));
    extras[UNDERSCAN_HBORDER] = drm_property_create_range(drm, 0, "underscan hborder", 0, 128);
    extras[UNDERSCAN_VBORDER] = drm_property_create_range(drm, 0, "underscan vborder", 0, 128);
    for (int extra = 0; extra < EXTRAS; ++extra) {
        if (!extras[extra]) return -ENOMEM;
    }
    return drm_mode_create_tv_margin_properties(drm);
}

static int attach_colorspace(struct drm_connector* connector) {
    const int error = connector->connector_type == DRM_MODE_CONNECTOR_HDMIA
                          ? drm_mode_create_hdmi_colorspace_property(connector, 0)
                          : drm_mode_create_dp_colorspace_property(connector, 0);
    return error ?: drm_connector_attach_colorspace_property(connector);
}

static int attach_properties(struct drm_connector* connector, struct mimic_head* head) {
    const struct mimic_traits* traits = &head->card->traits;
    const bool wanted[EXTRAS] = {traits->broadcast_rgb, traits->scaling_mode, traits->underscan, traits->underscan,
                                 traits->underscan};
    for (int extra = 0; extra < EXTRAS; ++extra) {
        if (wanted[extra]) drm_object_attach_property(&connector->base, head->card->extras[extra], 0);
    }
    if (traits->margins) drm_connector_attach_tv_margin_properties(connector);

    connector->max_bpc_property = head->max_bpc;
    connector->colorspace_property = head->colorspace;
    int error = 0;
    if (traits->max_bpc) error = drm_connector_attach_max_bpc_property(connector, 8, traits->max_bpc);
    if (!error && traits->colorspace) error = attach_colorspace(connector);
    if (!error && traits->hdr) error = drm_connector_attach_hdr_output_metadata_property(connector);
    if (!error && traits->content_type) error = drm_connector_attach_content_type_property(connector);
    if (!error && traits->orientation) error = drm_connector_set_panel_orientation(connector, traits->orientation - 1);
    if (head->vrr_capable) {
        connector->vrr_capable_property = head->vrr_capable;
        drm_object_attach_property(&connector->base, head->vrr_capable, 0);
    } else if (!error && traits->vrr) {
        error = drm_connector_attach_vrr_capable_property(connector);
    }
    head->max_bpc = connector->max_bpc_property;
    head->colorspace = connector->colorspace_property;
    head->vrr_capable = connector->vrr_capable_property;
    if (error || traits->connector != SOCKET_MST) return error;

    char path[32];
    snprintf(path, sizeof path, "mst:%u-%d", head->card->heads[0].encoder.base.id, 1 + mimic_index(head));
    drm_object_attach_property(&connector->base, connector->dev->mode_config.path_property, 0);
    return drm_connector_set_path_property(connector, path);
}

struct drm_connector* mimic_connector_create(struct mimic_head* head) {
    static const int types[] = {[SOCKET_HDMI] = DRM_MODE_CONNECTOR_HDMIA,
                                [SOCKET_DP] = DRM_MODE_CONNECTOR_DisplayPort,
                                [SOCKET_EDP] = DRM_MODE_CONNECTOR_eDP,
                                [SOCKET_MST] = DRM_MODE_CONNECTOR_DisplayPort,
                                [SOCKET_UNKNOWN] = DRM_MODE_CONNECTOR_Unknown};
    struct mimic_connector* made = kzalloc(sizeof *made, GFP_KERNEL);
    if (!made) return ERR_PTR(-ENOMEM);
    made->head = head;
    struct drm_connector* connector = &made->base;
    const int type = is_composite(head) ? DRM_MODE_CONNECTOR_Composite : types[head->card->traits.connector];
    int error = drm_connector_init(&head->card->drm, connector, &connector_funcs, type);
    if (error) {
        kfree(made);
        return ERR_PTR(error);
    }
    drm_connector_helper_add(connector, &connector_hooks);
    reset(connector);
    error = drm_connector_attach_encoder(connector, &head->encoder);
    if (!error && !is_composite(head)) error = attach_properties(connector, head);
    if (!error) return connector;
    drm_connector_put(connector);
    return ERR_PTR(error);
}
