// The CPU's work on scan-out buffers.
#pragma once

#include "device/device.hpp"
#include "device/picture.hpp"

namespace dispd {

/// Draws what the planes add up to over a black `target` of the mode's size. Blocks, and throws Error.
void compose(const Scene& scene, const TargetRows& target);

/// The same into a new memfd, as XRGB8888 rows with no padding.
[[nodiscard]] UniqueFd compose_in_memory(const Scene& scene);

/// The memory planes of a linear buffer that follow one another with no gap.
[[nodiscard]] std::vector<MemoryPlane> linear_planes(Format format, std::uint32_t height, std::uint32_t pitch);
/// Zeros are black in any other format, and green in NV12.
void blacken_chroma(std::span<std::byte> pixels, const BufferLayout& layout);

/// Copies `area` between two linear images that have the same layout.
void copy_area(std::span<std::byte> to, std::span<const std::byte> from, const BufferLayout& layout, Rect area);

}  // namespace dispd
