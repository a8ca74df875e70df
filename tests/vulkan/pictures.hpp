// What a screen should show, worked out pixel by pixel with none of the product's geometry.
#pragma once

#include <gtest/gtest.h>

#include "device/picture.hpp"

namespace dispd::test {

// Pixels are 0xAARRGGBB. A screen has no alpha.
inline constexpr std::uint32_t red = 0xff0000;
inline constexpr std::uint32_t green = 0x00ff00;
inline constexpr std::uint32_t blue = 0x0000ff;

[[nodiscard]] Picture solid(Extent extent, std::uint32_t colour);
/// No two pixels are alike up to 256x256: red grows to the right, and green downwards.
[[nodiscard]] Picture pattern(Extent extent);

/// The transform with this bit number in VkSurfaceTransformFlagBitsKHR: mirror first, then turn clockwise.
[[nodiscard]] Picture turned(Picture picture, unsigned transform);
[[nodiscard]] Picture cropped(const Picture& picture, Rect part);
/// Takes the nearest pixel.
[[nodiscard]] Picture resized(const Picture& picture, Extent extent);
[[nodiscard]] Picture pasted(Picture background, const Picture& picture, std::int32_t x, std::int32_t y);

/// Whether no colour channel of any pixel differs by more than `tolerance`.
[[nodiscard]] testing::AssertionResult alike(const Picture& actual, const Picture& expected, int tolerance = 0);

}  // namespace dispd::test
