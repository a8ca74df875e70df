// Takes a scene from the atomic state, and composes its pixels.

#include <drm/drm_blend.h>

#include "mimic.h"

static bool scales_beyond(const struct mimic_layer* layer, int factor) {
    int width = drm_rect_width(&layer->src), height = drm_rect_height(&layer->src);
    if (drm_rotation_90_or_270(layer->rotation)) swap(width, height);
    const int shown_width = drm_rect_width(&layer->dst), shown_height = drm_rect_height(&layer->dst);
    return shown_width > width * factor || width > shown_width * factor || shown_height > height * factor ||
           height > shown_height * factor;
}

static int shortest_side(const struct drm_rect* rect) {
    return min(drm_rect_width(rect), drm_rect_height(rect));
}

/// With no z order, overlays lie between the primary and the cursor.
static u32 level_of(const struct drm_plane_state* state) {
    if (state->plane->zpos_property) return state->zpos;
    return state->plane->type == DRM_PLANE_TYPE_PRIMARY ? 0 : state->plane->type == DRM_PLANE_TYPE_OVERLAY ? 1 : 2;
}

static void describe(struct mimic_layer* layer, const struct drm_plane_state* state,
                     const struct mimic_traits* traits) {
    layer->plane = state->plane->base.id;
    layer->type = state->plane->type;
    drm_rect_fp_to_int(&layer->src, &state->src);
    layer->dst = state->dst;
    layer->rotation = state->rotation;
    layer->alpha = state->alpha;
    layer->blend = state->pixel_blend_mode;
    layer->z = level_of(state);
    layer->format = state->fb->format->format;
    layer->encoding = traits->yuv == YUV_BT709 ? DRM_COLOR_YCBCR_BT709 : state->color_encoding;
    layer->range = state->color_range;
    layer->modifier = state->fb->modifier;
    layer->hidden = min(shortest_side(&layer->src), shortest_side(&layer->dst)) < max(traits->hides_below, 1);
    layer->wrong =
        (traits->turns == TURNS_WRONGLY && !mimic_layout_can_turn(layer->modifier, layer->rotation)) ||
        (traits->true_scale && layer->type == DRM_PLANE_TYPE_PRIMARY && scales_beyond(layer, traits->true_scale));
}

void mimic_scene_capture(struct mimic_scene* scene, struct mimic_head* head) {
    const struct drm_crtc_state* state = head->crtc.state;
    struct drm_plane* plane;

    // Scenes are compared as bytes, padding and all.
    memset(scene, 0, sizeof *scene);
    scene->arrived = mimic_state_of(state)->arrived;
    memcpy(&scene->signal, &head->signal, sizeof scene->signal);
    scene->signal.width = state->mode.hdisplay;
    scene->signal.height = state->mode.vdisplay;
    scene->signal.refresh = drm_mode_vrefresh(&state->mode);
    scene->signal.vrr = state->vrr_enabled && head->card->traits.vrr;
    scene->signal.gamma = state->gamma_lut;
    scene->signal.ctm = state->ctm;
    scene->signal.interlaced = state->mode.flags & DRM_MODE_FLAG_INTERLACE;

    drm_for_each_plane_mask(plane, head->crtc.dev, state->plane_mask) {
        if (!plane->state->visible) continue;
        int place = scene->count++;
        for (; place > 0 && scene->layers[place - 1].z > level_of(plane->state); --place) {
            memcpy(&scene->layers[place], &scene->layers[place - 1], sizeof scene->layers[0]);
            scene->framebuffers[place] = scene->framebuffers[place - 1];
        }
        describe(&scene->layers[place], plane->state, &head->card->traits);
        scene->framebuffers[place] = plane->state->fb;
    }
}

bool mimic_scene_same_arrangement(const struct mimic_scene* a, const struct mimic_scene* b) {
    return a->count == b->count && memcmp(&a->signal, &b->signal, sizeof a->signal) == 0 &&
           memcmp(a->layers, b->layers, a->count * sizeof a->layers[0]) == 0;
}

static bool covers(const struct mimic_layer* layer, int x, int y) {
    return !layer->hidden && x >= layer->dst.x1 && x < layer->dst.x2 && y >= layer->dst.y1 && y < layer->dst.y2;
}

int mimic_scene_top(const struct mimic_scene* scene, int x, int y) {
    int index = scene->count - 1;
    while (index >= 0 && !covers(&scene->layers[index], x, y)) --index;
    return index;
}

static u32 swap_red_and_blue(u32 argb) {
    return (argb & 0xff00ff00) | (argb >> 16 & 0xff) | (argb & 0xff) << 16;
}

static u32 from_ten_bits(u32 pixel) {
    return (pixel >> 30) * 0x55 << 24 | (pixel >> 22 & 0xff) << 16 | (pixel >> 12 & 0xff) << 8 | (pixel >> 2 & 0xff);
}

static u32 read_nv12(const struct mimic_layer* layer, const struct drm_framebuffer* framebuffer, int x, int y) {
    // In thousandths: V's share of red, U's and V's of green, and U's of blue.
    static const int matrices[][4] = {[DRM_COLOR_YCBCR_BT601] = {1402, -344, -714, 1772},
                                      [DRM_COLOR_YCBCR_BT709] = {1575, -187, -468, 1856},
                                      [DRM_COLOR_YCBCR_BT2020] = {1475, -165, -571, 1881}};
    const int* matrix = matrices[layer->encoding];
    const bool full = layer->range == DRM_COLOR_YCBCR_FULL_RANGE;
    const u8* first = mimic_framebuffer_pixels(framebuffer);
    const u8* pair =
        first - framebuffer->offsets[0] + framebuffer->offsets[1] + y / 2 * framebuffer->pitches[1] + x / 2 * 2;
    const int luma = first[y * framebuffer->pitches[0] + x], u = pair[0] - 128, v = pair[1] - 128;
    const int grey = full ? luma * 1000 : (luma - 16) * 255000 / 219;
    const int tints[] = {matrix[0] * v, matrix[1] * u + matrix[2] * v, matrix[3] * u};
    u32 pixel = 0xff;
    for (int i = 0; i < 3; ++i)
        pixel = pixel << 8 | clamp((grey + tints[i] * 255 / (full ? 255 : 224) + 500) / 1000, 0, 255);
    return pixel;
}

/// 0xAARRGGBB
static u32 read_pixel(const struct mimic_layer* layer, const struct drm_framebuffer* framebuffer, int x, int y) {
    if (layer->format == DRM_FORMAT_NV12) return read_nv12(layer, framebuffer, x, y);
    const struct drm_format_info* format = framebuffer->format;
    const u8* place = mimic_framebuffer_pixels(framebuffer) + (size_t)y * framebuffer->pitches[0] + x * format->cpp[0];
    u32 pixel = format->cpp[0] == 2 ? *(const u16*)place : *(const u32*)place;
    switch (format->format) {
        case DRM_FORMAT_XBGR8888:
        case DRM_FORMAT_ABGR8888: pixel = swap_red_and_blue(pixel); break;
        case DRM_FORMAT_XRGB2101010:
        case DRM_FORMAT_ARGB2101010: pixel = from_ten_bits(pixel); break;
        case DRM_FORMAT_XBGR2101010:
        case DRM_FORMAT_ABGR2101010: pixel = swap_red_and_blue(from_ten_bits(pixel)); break;
        case DRM_FORMAT_RGB565:
            pixel = (pixel >> 11) * 255 / 31 << 16 | (pixel >> 5 & 63) * 255 / 63 << 8 | (pixel & 31) * 255 / 31;
            break;
    }
    return format->has_alpha ? pixel : pixel | 0xff000000;
}

/// The nearest pixel of the source. A layer that is drawn wrongly is not turned.
static u32 sample(const struct mimic_layer* layer, const struct drm_framebuffer* framebuffer, int x, int y) {
    const u32 rotation = layer->wrong ? DRM_MODE_ROTATE_0 : layer->rotation;
    int width = drm_rect_width(&layer->dst), height = drm_rect_height(&layer->dst);
    struct drm_rect dot = DRM_RECT_INIT(x - layer->dst.x1, y - layer->dst.y1, 1, 1);
    if (drm_rotation_90_or_270(rotation)) swap(width, height);
    drm_rect_rotate_inv(&dot, width, height, rotation);
    return read_pixel(layer, framebuffer, layer->src.x1 + (2 * dot.x1 + 1) * drm_rect_width(&layer->src) / (2 * width),
                      layer->src.y1 + (2 * dot.y1 + 1) * drm_rect_height(&layer->src) / (2 * height));
}

/// By the formulas of the property "pixel blend mode".
static u32 blend(u32 below, u32 pixel, const struct mimic_layer* layer) {
    const u32 plane_alpha = layer->alpha >> 8;
    const u32 cover = layer->blend == DRM_MODE_BLEND_PIXEL_NONE ? plane_alpha : plane_alpha * (pixel >> 24) / 255;
    const u32 weight = layer->blend == DRM_MODE_BLEND_COVERAGE ? cover : plane_alpha;
    u32 result = 0;
    for (int shift = 0; shift < 24; shift += 8) {
        const u32 sum = (pixel >> shift & 0xff) * weight + (below >> shift & 0xff) * (255 - cover);
        result |= min(DIV_ROUND_CLOSEST(sum, 255), 255U) << shift;
    }
    return result;
}

u32 mimic_scene_pixel(const struct mimic_scene* scene, int x, int y) {
    u32 colour = 0;
    for (int i = 0; i < scene->count; ++i) {
        const struct mimic_layer* layer = &scene->layers[i];
        if (covers(layer, x, y)) colour = blend(colour, sample(layer, scene->framebuffers[i], x, y), layer);
    }
    return colour;
}
