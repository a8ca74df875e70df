// A rotation as people have seen it written. A spelling is taken only if every tool that has it means the same by it.
#include <algorithm>

#include "base/error.hpp"
#include "present/names.hpp"

namespace dispd {
namespace {

constexpr auto other_transform_words = std::to_array<std::pair<std::string_view, Transform>>({
    // xrandr
    {"normal", Transform::identity},
    {"right", Transform::rotate_90},
    {"inverted", Transform::rotate_180},
    {"left", Transform::rotate_270},
    // xorg.conf and fbcon
    {"cw", Transform::rotate_90},
    {"ud", Transform::rotate_180},
    {"ccw", Transform::rotate_270},
    // The kernel's panel_orientation= and reflections
    {"right-side-up", Transform::rotate_90},
    {"upside-down", Transform::rotate_180},
    {"left-side-up", Transform::rotate_270},
    {"reflect-x", Transform::mirror},
    {"reflect-y", Transform::mirror_rotate_180},
    // Wayland compositors and KMS
    {"rotate-0", Transform::identity},
    {"rotate-180", Transform::rotate_180},
    {"flipped", Transform::mirror},
    {"flipped-180", Transform::mirror_rotate_180},
    {"flipped-rotate-180", Transform::mirror_rotate_180},
    // Plain English
    {"none", Transform::identity},
    {"clockwise", Transform::rotate_90},
    {"counterclockwise", Transform::rotate_270},
    {"counter-clockwise", Transform::rotate_270},
    {"anticlockwise", Transform::rotate_270},
    {"-90", Transform::rotate_270},
    {"-180", Transform::rotate_180},
    {"-270", Transform::rotate_90},
    {"360", Transform::identity},
});

/// Empty unless `word` means different things to different tools.
std::string_view ambiguity_of(std::string_view word) {
    if (word == "rotate-90" || word == "rotate-270") {
        return "counts counter-clockwise in KMS and Weston, and clockwise in Vulkan. Use 90 to turn the picture "
               "clockwise, or 270";
    }
    if (word.starts_with("flipped-") && (word.ends_with("-90") || word.ends_with("-270"))) {
        return "counts clockwise in sway, and counter-clockwise in Wayland's protocol. Use mirror-90 to mirror the "
               "picture and then turn it clockwise, or mirror-270";
    }
    if (word == "1" || word == "2" || word == "3") {
        return "counts quarter turns, which go clockwise for fbcon and counter-clockwise for xrandr. Use degrees "
               "clockwise: 90, 180 or 270";
    }
    if (word.starts_with("portrait") || word.starts_with("landscape")) {
        return "depends on how the panel is built and which way it was turned. Use degrees clockwise: 0, 90, 180 or "
               "270";
    }
    return {};
}

}  // namespace

Transform parse_transform(std::string_view text) {
    std::string lowered = lower_case(trimmed(text));
    std::ranges::replace(lowered, '_', '-');
    std::string_view word = lowered;
    for (const std::string_view unit : {"°", "deg", "degrees"}) {
        if (word.ends_with(unit)) word = trimmed(word.substr(0, word.size() - unit.size()));
    }
    std::vector<std::string> own_words;
    for (const Transform transform : all_transforms) {
        if (own_words.emplace_back(name_of(transform)) == word) return transform;
    }
    for (const auto& [other, transform] : other_transform_words) {
        if (other == word) return transform;
    }
    if (const std::string_view why = ambiguity_of(word); !why.empty()) {
        fail(ErrorCode::invalid, "\"{}\" {}.", printable(text), why);
    }
    fail(ErrorCode::invalid, "\"{}\" is not a rotation. Use one of: {}.", printable(text), joined(own_words));
}

}  // namespace dispd
