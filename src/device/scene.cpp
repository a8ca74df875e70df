#include "device/scene.hpp"

#include <algorithm>
#include <cstring>

#include "base/memory.hpp"
#include "present/format.hpp"

namespace dispd {

void compose(const Scene& scene, const TargetRows& target) {
    if (!scene.active) return;
    for (const PlaneState& plane : scene.planes) {
        if (!plane.buffer) continue;
        const BufferLayout& layout = plane.buffer->layout();
        plane.buffer->read([&](std::span<const std::byte> rows, std::uint32_t pitch) {
            SourceRows source{rows, layout.extent, pitch, layout.format};
            if (layout.format == Format::nv12) {
                source.chroma = rows.subspan(layout.planes[1].offset - layout.planes[0].offset);
                source.chroma_pitch = layout.planes[1].pitch;
                source.encoding = plane.encoding;
            }
            draw(target, source, plane.placement, plane.blend, plane.global_alpha);
        });
    }
}

UniqueFd compose_in_memory(const Scene& scene) {
    const Extent extent = scene.mode.extent;
    const std::size_t size = std::size_t{extent.width} * extent.height * 4;
    UniqueFd fd = create_shared_memory("dispd-screenshot", size);
    const Mapping mapping(fd.get(), size, Access::read_write);
    compose(scene, {mapping.bytes(), extent, extent.width * 4});
    return fd;
}

std::vector<MemoryPlane> linear_planes(Format format, std::uint32_t height, std::uint32_t pitch) {
    if (format == Format::nv12) return {{0, pitch}, {pitch * height, pitch}};
    return {{0, pitch}};
}

void blacken_chroma(std::span<std::byte> pixels, const BufferLayout& layout) {
    if (layout.format == Format::nv12) std::ranges::fill(pixels.subspan(layout.planes[1].offset), std::byte{128});
}

void copy_area(std::span<std::byte> to, std::span<const std::byte> from, const BufferLayout& layout, Rect area) {
    const std::size_t pitch = layout.planes.front().pitch;
    const std::size_t pixel = describe(layout.format).bytes_per_pixel;
    const std::size_t row = area.extent.width * pixel;
    std::size_t offset = static_cast<std::size_t>(area.y) * pitch + static_cast<std::size_t>(area.x) * pixel;
    if (area.extent.width == layout.extent.width) {
        std::memcpy(&to[offset], &from[offset], (area.extent.height - 1) * pitch + row);
        return;
    }
    for (std::uint32_t y = 0; y < area.extent.height; ++y, offset += pitch)
        std::memcpy(&to[offset], &from[offset], row);
}

}  // namespace dispd
