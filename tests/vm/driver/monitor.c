// The monitor at the end of each cable: its modes and its EDID.

#include <drm/drm_edid.h>
#include <drm/drm_modes.h>

#include "mimic.h"

#define MODE(khz, width, h_start, h_end, h_total, height, v_start, v_end, v_total)                               \
    {DRM_MODE(#width "x" #height, DRM_MODE_TYPE_DRIVER, khz, width, h_start, h_end, h_total, 0, height, v_start, \
              v_end, v_total, 0, DRM_MODE_FLAG_PHSYNC | DRM_MODE_FLAG_PVSYNC)}

/// In the order of the trait `mode`. The small ones cost little to draw, and keep the times of the large ones: the tiny
/// one its period and blanking, and the narrow ones each line too. The full ones are CTA-861's and CVT-RB2's.
static const struct drm_display_mode modes[] = {
    MODE(960, 128, 136, 144, 160, 96, 97, 98, 100),
    MODE(5940, 64, 68, 72, 88, 1080, 1084, 1089, 1125),
    MODE(20826, 64, 72, 104, 125, 1080, 1143, 1151, 1157),
    MODE(148500, 1920, 2008, 2052, 2200, 1080, 1084, 1089, 1125),
    MODE(333216, 1920, 1928, 1960, 2000, 1080, 1143, 1151, 1157),
};

/// With the lines of 1080i50 and 1080p50.
static int add_television_modes(struct drm_connector* connector) {
    static const struct drm_display_mode progressive = MODE(4950, 64, 68, 72, 88, 1080, 1084, 1089, 1125);
    connector->interlace_allowed = true;
    for (int interlaced = 0; interlaced < 2; ++interlaced) {
        struct drm_display_mode* mode = drm_mode_duplicate(connector->dev, &progressive);
        if (!mode) return interlaced;
        if (interlaced) {
            mode->clock /= 2;
            mode->flags |= DRM_MODE_FLAG_INTERLACE;
            mode->type |= DRM_MODE_TYPE_PREFERRED;
        }
        drm_mode_probed_add(connector, mode);
    }
    return 2;
}

int mimic_monitor_add_modes(struct drm_connector* connector, const struct mimic_traits* traits) {
    int count = traits->television ? add_television_modes(connector) : 0;
    for (int i = 0; i < ARRAY_SIZE(modes); ++i) {
        if (traits->firmware && i != traits->mode) continue;
        struct drm_display_mode* mode = drm_mode_duplicate(connector->dev, &modes[i]);
        if (!mode) break;
        if (i == traits->mode && !traits->television) mode->type |= DRM_MODE_TYPE_PREFERRED;
        drm_mode_probed_add(connector, mode);
        ++count;
    }
    return count;
}

static void write_text(struct detailed_timing* descriptor, u8 tag, const char* text) {
    u8* letters = descriptor->data.other_data.data.str.str;
    const size_t length = strlen(text);
    descriptor->data.other_data.type = tag;
    memset(letters, ' ', sizeof(struct detailed_data_string));
    memcpy(letters, text, length);
    letters[length] = '\n';
}

static void write_base_block(struct edid* edid, int number) {
    static const u8 header[] = {0x00, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x00};
    static const u8 srgb_primaries[] = {0xee, 0x91, 0xa3, 0x54, 0x4c, 0x99, 0x26, 0x0f, 0x50, 0x54};
    static const u8 linux_foundation[] = {0x31, 0xd8};  // "LNX"
    char text[sizeof(struct detailed_data_string)];

    memcpy(edid->header, header, sizeof header);
    memcpy(edid->mfg_id, linux_foundation, sizeof linux_foundation);
    edid->prod_code[0] = 1;
    edid->serial = 77031000 + number;
    edid->mfg_year = 2024 - 1990;
    edid->version = 1;
    edid->revision = 4;
    edid->input = DRM_EDID_INPUT_DIGITAL | DRM_EDID_DIGITAL_DEPTH_12;
    edid->width_cm = 53;
    edid->height_cm = 30;
    edid->gamma = 220 - 100;
    edid->features = DRM_EDID_FEATURE_CONTINUOUS_FREQ;
    memcpy((u8*)edid + offsetof(struct edid, red_green_lo), srgb_primaries, sizeof srgb_primaries);
    memset(edid->standard_timings, 1, sizeof edid->standard_timings);  // unused

    struct detailed_non_pixel* limits = &edid->detailed_timings[1].data.other_data;
    limits->type = EDID_DETAIL_MONITOR_RANGE;
    limits->data.range = (struct detailed_data_monitor_range){.min_vfreq = LOWEST_VARIABLE_HZ,
                                                              .max_vfreq = 144,
                                                              .min_hfreq_khz = 1,
                                                              .max_hfreq_khz = 170,
                                                              .pixel_clock_mhz = 34,  // in tens
                                                              .flags = DRM_EDID_RANGE_LIMITS_ONLY_FLAG};
    edid->detailed_timings[0].data.other_data.type = 0x10;  // a dummy
    snprintf(text, sizeof text, "Mimic %hhu", (u8)number);
    write_text(&edid->detailed_timings[2], EDID_DETAIL_MONITOR_NAME, text);
    snprintf(text, sizeof text, "MIMICSN%03hhu", (u8)number);
    write_text(&edid->detailed_timings[3], EDID_DETAIL_MONITOR_SERIAL, text);
}

/// CTA-861, revision 3.
static const u8 hdr_extension[] = {
    0x02, 0x03, 15,   0x00,                    // its data blocks end at byte 15
    0xe3, 0x05, 0xc0, 0x00,                    // colorimetry: BT.2020
    0xe6, 0x06, 0x0d, 0x01, 0x8b, 0x60, 0x12,  // static metadata: SDR, PQ and HLG, up to 1000 nits
};

static void seal(u8* block) {
    for (int i = 0; i < EDID_LENGTH - 1; ++i) block[EDID_LENGTH - 1] -= block[i];
}

void mimic_monitor_set_edid(struct drm_connector* connector, const struct mimic_head* head) {
    const struct mimic_traits* traits = &head->card->traits;
    struct {
        struct edid base;
        u8 extension[EDID_LENGTH];
    } bytes = {};
    write_base_block(&bytes.base, 1 + mimic_index(head));
    if (traits->hdr) {
        bytes.base.extensions = 1;
        memcpy(bytes.extension, hdr_extension, sizeof hdr_extension);
        seal(bytes.extension);
    }
    seal((u8*)&bytes.base);

    const struct drm_edid* edid = drm_edid_alloc(&bytes, EDID_LENGTH * (1 + bytes.base.extensions));
    drm_edid_connector_update(connector, edid);
    drm_edid_free(edid);
    if (traits->non_desktop & BIT(mimic_index(head))) {
        connector->display_info.non_desktop = true;
        drm_object_property_set_value(&connector->base, connector->dev->mode_config.non_desktop_property, true);
    }
}
