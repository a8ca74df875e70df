// The CPU's work on scan-out buffers.
#pragma once

#include "device/device.hpp"
#include "device/picture.hpp"

namespace dispd {

/// Draws what the planes add up to over a black `target` of the mode's size. Blocks, and throws Error.
void compose(const Scene& scene, const TargetRows& target);

/// The same into a new memfd, as XRGB8888 rows with no padding.
[[nodiscard]] UniqueFd compose_in_memory(const Scene& scene);

/// Copies `area` between two linear images that have the same layout.
void copy_area(std::span<std::byte> to, std::span<const std::byte> from, const BufferLayout& layout, Rect area);

}  // namespace dispd
