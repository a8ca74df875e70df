// Turns, scales and converts an image into a linear scan-out buffer, and writes zero around it.
// The target is a buffer because every driver can write one, whatever the pitch and pixel format.
#version 450

layout(local_size_x = 16, local_size_y = 8) in;

// These mirror Constants in copy_shader.cpp.
layout(constant_id = 0) const uint pixel_bytes = 4;
layout(constant_id = 1) const bool half_float = false;
layout(constant_id = 2) const bool smoothly = false;
layout(constant_id = 3) const uint red_shift = 16;
layout(constant_id = 4) const uint green_shift = 8;
layout(constant_id = 5) const uint blue_shift = 0;
layout(constant_id = 6) const uint alpha_shift = 24;
layout(constant_id = 7) const uint red_max = 255;
layout(constant_id = 8) const uint green_max = 255;
layout(constant_id = 9) const uint blue_max = 255;
layout(constant_id = 10) const uint alpha_max = 255;

// This mirrors Geometry in copy_shader.cpp.
layout(push_constant) uniform Geometry {
    ivec4 destination;  // Left, top, right, bottom.
    vec4 source;        // The same, of texel centres.
    vec2 origin;        // The point of the image at the destination's top left corner.
    vec2 step_right;
    vec2 step_down;
    uvec2 size;  // In invocations.
    uint first_word;
    uint words_per_row;
};

layout(binding = 0) uniform sampler2D image;
layout(binding = 1, std430) writeonly buffer Target { uint words[]; };

vec4 colour_at(ivec2 pixel) {
    vec2 along = vec2(pixel - destination.xy) + 0.5;
    vec2 point = clamp(origin + along.x * step_right + along.y * step_down, source.xy, source.zw);
    vec4 colour = smoothly ? textureLod(image, point, 0.0) : texelFetch(image, ivec2(point), 0);
    bool inside = all(greaterThanEqual(pixel, destination.xy)) && all(lessThan(pixel, destination.zw));
    return inside ? colour : vec4(0.0);
}

uint packed_at(ivec2 pixel) {
    vec4 maxima = vec4(red_max, green_max, blue_max, alpha_max);
    uvec4 levels = uvec4(clamp(colour_at(pixel), 0.0, 1.0) * maxima + 0.5);
    return levels.r << red_shift | levels.g << green_shift | levels.b << blue_shift | levels.a << alpha_shift;
}

void main() {
    uvec2 id = gl_GlobalInvocationID.xy;
    if (any(greaterThanEqual(id, size))) return;
    uint row = first_word + id.y * words_per_row;
    if (pixel_bytes == 2) {
        ivec2 left = ivec2(id.x * 2, id.y);
        words[row + id.x] = packed_at(left) | packed_at(left + ivec2(1, 0)) << 16;
    } else if (pixel_bytes == 4) {
        words[row + id.x] = packed_at(ivec2(id));
    } else {
        vec4 colour = colour_at(ivec2(id));
        words[row + id.x * 2] = half_float ? packHalf2x16(colour.rg) : packUnorm2x16(colour.rg);
        words[row + id.x * 2 + 1] = half_float ? packHalf2x16(colour.ba) : packUnorm2x16(colour.ba);
    }
}
