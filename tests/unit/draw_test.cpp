// The CPU's turning, scaling and decoding, against the plainest way to do each.
#include <gtest/gtest.h>

#include <numeric>

#include "device/picture.hpp"
#include "present/clips.hpp"

namespace dispd::test {
namespace {

Picture numbered(Extent extent) {
    Picture picture{extent, std::vector<std::uint32_t>(std::size_t{extent.width} * extent.height)};
    std::iota(picture.pixels.begin(), picture.pixels.end(), 1U);
    return picture;
}

Picture drawn(const SourceRows& source, const Placement& placement, Extent screen) {
    Picture target{screen, std::vector<std::uint32_t>(std::size_t{screen.width} * screen.height)};
    draw({std::as_writable_bytes(std::span(target.pixels)), screen, screen.width * 4}, source, placement);
    return target;
}

TEST(Draw, EveryTransformPutsEveryPixelInItsPlaceAtSizesAroundThoseOfTheVectors) {
    for (const Extent extent : {Extent{1, 1}, {3, 5}, {8, 4}, {33, 70}, {64, 37}}) {
        const Picture source = numbered(extent);
        for (const Transform transform : all_transforms) {
            for (const std::uint32_t zoom : {1U, 2U, 3U}) {
                const Extent turned = transformed(extent, transform);
                const Extent screen{turned.width * zoom, turned.height * zoom};
                const Picture target = drawn(source.rows(), place(extent, transform, screen), screen);
                std::size_t wrong = 0;
                for (std::uint32_t at = 0; at < target.pixels.size(); ++at) {
                    const Rect dot{int(at % screen.width / zoom), int(at / screen.width / zoom), {1, 1}};
                    const Rect from = transformed(dot, turned, inverse(transform));
                    wrong += target.pixels[at] != unsigned(from.y) * extent.width + unsigned(from.x) + 1 ? 1U : 0U;
                }
                EXPECT_EQ(wrong, 0U) << extent.width << " wide, transform " << int(transform) << ", zoom " << zoom;
            }
        }
    }
}

TEST(Draw, CroppingAPlacementChangesNothingThatIsSeen) {
    const Picture source = numbered({6, 4});
    for (const Transform transform : all_transforms) {
        for (const int corner : {-3, 5}) {
            const Placement placement{
                {0, 0, {6, 4}}, transform, {corner, corner, transformed(Extent{6, 4}, transform)}};
            const Picture whole = drawn(source.rows(), placement, {8, 8});
            EXPECT_EQ(whole.pixels, drawn(source.rows(), cropped(placement, {8, 8}), {8, 8}).pixels);
            EXPECT_NE(whole.pixels[corner < 0 ? 0 : 63], 0U);
        }
    }
}

TEST(Draw, Nv12GivesTheRedOfEachRecommendation) {
    using Case = std::pair<Encoding, std::array<std::uint8_t, 3>>;
    for (const auto& [encoding, yuv] :
         {Case{{Matrix::bt601}, {81, 90, 240}}, Case{{Matrix::bt709}, {63, 102, 240}},
          Case{{Matrix::bt2020}, {74, 97, 240}}, Case{{Matrix::bt601, true}, {76, 85, 255}}}) {
        const auto bytes = std::as_bytes(std::span(yuv));
        const SourceRows source{bytes, {1, 1}, 1, Format::nv12, bytes.subspan(1), 2, encoding};
        const std::uint32_t pixel = drawn(source, place({1, 1}, Transform::identity, {1, 1}), {1, 1}).pixels[0];
        EXPECT_EQ(pixel & 0xfefefeU, 0xfe0000U);
    }
}

TEST(Clips, NinthJoinsItsNearestAndOneInsideAnotherAddsNothing) {
    Clips clips;
    for (int index = 0; index < 8; ++index) clips.add({index * 100, 0, {10, 10}});
    clips.add({2, 2, {3, 3}});
    clips.add({310, 0, {5, 10}});
    EXPECT_EQ(clips.rects().size(), 8U);
    EXPECT_EQ(clips.rects()[0], (Rect{0, 0, {10, 10}}));
    EXPECT_EQ(clips.rects()[3], (Rect{300, 0, {15, 10}}));
}

}  // namespace
}  // namespace dispd::test
