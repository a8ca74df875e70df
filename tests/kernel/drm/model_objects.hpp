// KMS objects with the properties that the test kernel lacks, as drm_blend.c and drm_connector.c create them.
#pragma once

#include "drm/plane.hpp"

namespace dispd::test {

inline drm::Property rotation_property(unsigned supported) {
    drm::Property rotation{.id = 20};
    for (unsigned bit = 0; bit < 6; ++bit) {
        if ((supported >> bit & 1U) != 0) rotation.choices.push_back({"", bit});
    }
    return rotation;
}

inline drm::Property blend_property() {
    return {.id = 22, .choices = {{"None", 2}, {"Pre-multiplied", 0}, {"Coverage", 1}}};
}

inline drm::Plane full_plane(std::uint32_t id, drm::Plane::Type type, std::uint32_t possible_crtcs = 1) {
    drm::Plane plane{.info = {.id = id, .formats = {{Format::xrgb8888}, {Format::argb8888}}},
                     .type = type,
                     .possible_crtcs = possible_crtcs,
                     .fb_id = {10},
                     .crtc_id = {11},
                     .src_x = {12},
                     .src_y = {13},
                     .src_w = {14},
                     .src_h = {15},
                     .crtc_x = {16},
                     .crtc_y = {17},
                     .crtc_w = {18},
                     .crtc_h = {19},
                     .rotation = rotation_property(0x3f),
                     .alpha = {.id = 21, .max = 0xffff},
                     .blend_mode = blend_property(),
                     .zpos = {.id = 23, .max = 255},
                     .damage_clips = {24},
                     .in_fence_fd = {25}};
    describe_abilities(plane);
    return plane;
}

}  // namespace dispd::test
