// What a display controller does, on the CPU: for screenshots, the splash, and planes that cannot turn or scale.
#pragma once

#include <span>
#include <vector>

#include "present/display.hpp"

namespace dispd {

/// Linear rows that belong to someone else.
template <typename Byte>
struct PixelRows {
    std::span<Byte> bytes;
    Extent extent;
    std::uint32_t pitch = 0;
    Format format = Format::xrgb8888;
    // Of NV12.
    std::span<Byte> chroma;
    std::uint32_t chroma_pitch = 0;
    Encoding encoding;
};
using SourceRows = PixelRows<const std::byte>;
using TargetRows = PixelRows<std::byte>;

/// XRGB8888 with no padding between rows.
struct Picture {
    Extent extent;
    std::vector<std::uint32_t> pixels;

    [[nodiscard]] SourceRows rows() const { return {std::as_bytes(std::span(pixels)), extent, extent.width * 4}; }
};

/// Draws `source` over an XRGB8888 `target`, taking the nearest pixel where it scales. The placement's source must lie
/// within that; what falls outside the target is left out. An ARGB8888 target gets an opaque source's alpha as it is.
/// Whole rows are written in order, as write-combined memory needs.
void draw(const TargetRows& target, const SourceRows& source, const Placement& placement, Blend blend = Blend::opaque,
          std::uint16_t global_alpha = 0xffff);

}  // namespace dispd
