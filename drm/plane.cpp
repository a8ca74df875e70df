#include "drm/plane.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "drm/handles.hpp"
#include "drm/values.hpp"
#include "present/format.hpp"

namespace dispd::drm {
namespace {

std::vector<std::uint64_t> modifiers_of(const drmModePropertyBlobRes& in_formats, std::uint32_t fourcc) {
    std::vector<std::uint64_t> modifiers;
    for (drmModeFormatModifierIterator pair{}; drmModeFormatModifierBlobIterNext(&in_formats, &pair);) {
        if (pair.fmt == fourcc) modifiers.push_back(pair.mod);
    }
    return modifiers;
}

/// Null if the plane lacks the property.
BlobPtr read_format_blob(int fd, const Property& property) {
    if (property.value == 0) return nullptr;
    BlobPtr blob(drmModeGetPropertyBlob(fd, static_cast<std::uint32_t>(property.value)));
    if (!blob) fail_errno("read the formats of a plane");
    return blob;
}

std::optional<std::vector<PlaneFormat>> read_async_formats(int fd, const Property& in_formats_async) {
    const BlobPtr blob = read_format_blob(fd, in_formats_async);
    if (!blob) return std::nullopt;
    std::vector<PlaneFormat> formats;
    for (const FormatInfo& known : all_formats()) {
        auto modifiers = modifiers_of(*blob, static_cast<std::uint32_t>(known.format));
        if (!modifiers.empty()) formats.push_back({known.format, std::move(modifiers)});
    }
    return formats;
}

PlaneInfo read_formats(int fd, const drmModePlane& plane, const Property& in_formats) {
    const BlobPtr blob = read_format_blob(fd, in_formats);
    const auto entry_of = [&](Format format) -> std::optional<PlaneFormat> {
        const auto fourcc = static_cast<std::uint32_t>(format);
        if (std::ranges::count(std::span(plane.formats, plane.count_formats), fourcc) == 0) return {};
        auto modifiers = blob ? modifiers_of(*blob, fourcc) : std::vector<std::uint64_t>();
        if (modifiers.empty()) modifiers.push_back(linear_modifier);
        return PlaneFormat{format, std::move(modifiers)};
    };
    PlaneInfo info{.id = plane.plane_id, .nv12 = entry_of(Format::nv12)};
    for (const FormatInfo& known : all_formats()) {
        if (auto entry = entry_of(known.format)) info.formats.push_back(std::move(*entry));
    }
    return info;
}

Plane::Type plane_type(const Property& type) {
    switch (type.value) {
        case DRM_PLANE_TYPE_PRIMARY: return Plane::Type::primary;
        case DRM_PLANE_TYPE_CURSOR: return Plane::Type::cursor;
        default: return Plane::Type::overlay;
    }
}

}  // namespace

Plane read_plane(int fd, std::uint32_t id, bool modifiers) {
    const PlanePtr raw(drmModeGetPlane(fd, id));
    if (!raw) fail_errno("read a plane");
    const Properties properties(fd, id, DRM_MODE_OBJECT_PLANE);
    return {
        .info = read_formats(fd, *raw, modifiers ? properties["IN_FORMATS"] : Property{}),
        .async_formats = read_async_formats(fd, properties["IN_FORMATS_ASYNC"]),
        .type = plane_type(properties["type"]),
        .possible_crtcs = raw->possible_crtcs,
        .fb_id = properties["FB_ID"],
        .crtc_id = properties["CRTC_ID"],
        .src_x = properties["SRC_X"],
        .src_y = properties["SRC_Y"],
        .src_w = properties["SRC_W"],
        .src_h = properties["SRC_H"],
        .crtc_x = properties["CRTC_X"],
        .crtc_y = properties["CRTC_Y"],
        .crtc_w = properties["CRTC_W"],
        .crtc_h = properties["CRTC_H"],
        .rotation = properties["rotation"],
        .alpha = properties["alpha"],
        .blend_mode = properties["pixel blend mode"],
        .zpos = properties["zpos"],
        .damage_clips = properties["FB_DAMAGE_CLIPS"],
        .in_fence_fd = properties["IN_FENCE_FD"],
        .color_encoding = properties["COLOR_ENCODING"],
        .color_range = properties["COLOR_RANGE"],
    };
}

void describe_abilities(Plane& plane) {
    PlaneInfo& info = plane.info;
    for (const Transform transform : all_transforms) {
        if (rotation_value(plane.rotation, transform)) info.transforms.add(transform);
    }
    info.global_alpha = static_cast<bool>(plane.alpha);

    for (const Matrix matrix : {Matrix::bt709, Matrix::bt601, Matrix::bt2020}) {
        // Drivers from before the property decode BT.601.
        if (plane.color_encoding ? matrix_value(plane.color_encoding, matrix).has_value() : matrix == Matrix::bt601)
            info.matrices.add(matrix);
    }
    info.full_range = range_value(plane.color_range, true).has_value();

    const auto has_alpha = [](const PlaneFormat& entry) { return describe(entry.format).alpha.bits != 0; };
    if (std::ranges::none_of(info.formats, has_alpha)) return;
    // A plane without the property takes its pixels as premultiplied.
    info.blends.add(Blend::premultiplied);
    if (blend_value(plane.blend_mode, Blend::coverage)) info.blends.add(Blend::coverage);
}

}  // namespace dispd::drm
