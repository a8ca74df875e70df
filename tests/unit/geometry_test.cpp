#include "present/geometry.hpp"

#include <gtest/gtest.h>

#include "device/picture.hpp"

namespace dispd::test {
namespace {

using Pixels = std::vector<std::uint32_t>;

const Picture three_by_two{{3, 2}, {1, 2, 3, 4, 5, 6}};

Picture drawn(const SourceRows& source, Transform transform, Extent screen, Blend blend = Blend::opaque,
              std::uint16_t alpha = 0xffff, std::uint32_t below = 0) {
    Picture target{screen, Pixels(std::size_t{screen.width} * screen.height, below)};
    draw({std::as_writable_bytes(std::span(target.pixels)), screen, screen.width * 4}, source,
         place(source.extent, transform, screen), blend, alpha);
    return target;
}

Picture turned_by(const Picture& picture, Transform transform) {
    return drawn(picture.rows(), transform, transformed(picture.extent, transform));
}

std::uint32_t converted(std::uint64_t pixel, Format format, Blend blend = Blend::opaque, std::uint16_t alpha = 0xffff) {
    const SourceRows source{std::as_bytes(std::span(&pixel, 1)), {1, 1}, 8, format};
    return drawn(source, Transform::identity, {1, 1}, blend, alpha, 0x0000ff).pixels[0];
}

TEST(Transforms, MirrorFirstAndThenTurnClockwise) {
    EXPECT_EQ(turned_by(three_by_two, Transform::rotate_90).pixels, (Pixels{4, 1, 5, 2, 6, 3}));
    EXPECT_EQ(turned_by(three_by_two, Transform::mirror).pixels, (Pixels{3, 2, 1, 6, 5, 4}));
    EXPECT_EQ(turned_by(three_by_two, Transform::mirror_rotate_90).pixels, (Pixels{6, 3, 5, 2, 4, 1}));
}

TEST(Transforms, CombineAndInvertAsThePixelsDo) {
    for (const Transform first : all_transforms) {
        EXPECT_EQ(combine(first, inverse(first)), Transform::identity);
        for (const Transform second : all_transforms) {
            EXPECT_EQ(turned_by(turned_by(three_by_two, first), second).pixels,
                      turned_by(three_by_two, combine(first, second)).pixels);
        }
    }
}

TEST(Transforms, MoveARectangleWithItsPixels) {
    for (const Transform transform : all_transforms) {
        const Picture picture = turned_by(three_by_two, transform);
        const Rect moved = transformed(Rect{2, 0, {1, 1}}, three_by_two.extent, transform);
        EXPECT_EQ(
            picture.pixels[static_cast<unsigned>(moved.y) * picture.extent.width + static_cast<unsigned>(moved.x)], 3U);
    }
}

TEST(Fit, KeepsTheShapeAndCentres) {
    EXPECT_EQ(fit({640, 480}, {1920, 1080}), (Rect{240, 0, {1440, 1080}}));
    EXPECT_EQ(fit({3840, 1080}, {1920, 1080}), (Rect{0, 270, {1920, 540}}));
    EXPECT_EQ(fit({30000, 1}, {64, 48}).extent, (Extent{64, 1}));
    const Picture pair{{2, 1}, {1, 2}};
    EXPECT_EQ(drawn(pair.rows(), Transform::identity, {4, 4}).pixels,
              (Pixels{0, 0, 0, 0, 1, 1, 2, 2, 1, 1, 2, 2, 0, 0, 0, 0}));
}

TEST(Draw, ReadsEachDepthOfFormat) {
    EXPECT_EQ(converted(0x00332211, Format::xbgr8888), 0x112233U);
    EXPECT_EQ(converted(0x3ff80000, Format::xrgb2101010), 0xff8000U);
    EXPECT_EQ(converted(0xf81f, Format::rgb565), 0xff00ffU);
    EXPECT_EQ(converted(0x0000'ffff'8080'0000, Format::xrgb16161616), 0xff8000U);
    EXPECT_EQ(converted(0x0000'bc00'3800'4000, Format::xbgr16161616f), 0xff8000U) << "2, 0.5 and -1";
}

TEST(Draw, BlendsAsKmsDoes) {
    EXPECT_EQ(converted(0x80800000, Format::argb8888, Blend::opaque), 0x800000U);
    EXPECT_EQ(converted(0x80800000, Format::argb8888, Blend::premultiplied), 0x80007fU);
    EXPECT_EQ(converted(0x80800000, Format::argb8888, Blend::coverage), 0x40007fU);
    EXPECT_EQ(converted(0x00ff0000, Format::xrgb8888, Blend::opaque, 0x8080), 0x80007fU);
}

}  // namespace
}  // namespace dispd::test
