// The expected values are those of the kernel's source. A comment names the function or table where one does not show.

#include "drm/values.hpp"

#include <gtest/gtest.h>

#include <bit>
#include <cstring>

#include "drm/connector.hpp"
#include "drm/plane.hpp"
#include "model_objects.hpp"

namespace dispd::drm {
namespace {

drmModeModeInfo timing_of(std::uint32_t clock, std::uint16_t htotal, std::uint16_t vtotal, std::uint32_t flags = 0) {
    return {.clock = clock, .hdisplay = 1920, .htotal = htotal, .vdisplay = 1080, .vtotal = vtotal, .flags = flags};
}

TEST(Timing, RateIsExactToTheMillihertz) {
    EXPECT_EQ(mode_of(timing_of(148500, 2200, 1125)), (Mode{{1920, 1080}, {60000}}));
    EXPECT_EQ(mode_of(timing_of(148352, 2200, 1125)).refresh.value, 59940U);
    EXPECT_EQ(mode_of(timing_of(74176, 2750, 1125)).refresh.value, 23976U);
    EXPECT_EQ(mode_of(timing_of(5940000, 11000, 4500)).refresh.value, 120000U);
}

// drm_mode_vrefresh
TEST(Timing, InterlaceDoublesTheRateAndRepeatedLinesDivideIt) {
    EXPECT_EQ(mode_of(timing_of(74250, 2200, 1125, DRM_MODE_FLAG_INTERLACE)).refresh.value, 60000U);
    drmModeModeInfo repeated = timing_of(148500, 2200, 1125, DRM_MODE_FLAG_DBLSCAN);
    EXPECT_EQ(mode_of(repeated).refresh.value, 30000U);
    repeated.vscan = 3;
    EXPECT_EQ(mode_of(repeated).refresh.value, 10000U);
}

// DRM_SIMPLE_MODE gives every SPI panel a clock of 1 kHz.
TEST(Timing, MadeUpClockMeansSixtyHertz) {
    EXPECT_EQ(mode_of(timing_of(1, 320, 240)).refresh.value, 60000U);
    EXPECT_EQ(mode_of(timing_of(0, 0, 0)).refresh.value, 60000U);
}

TEST(Timing, ProgressiveWinsOverInterlacedAndTheListHasOneOfEachMode) {
    Connector connector{.timings = {timing_of(74250, 2200, 1125, DRM_MODE_FLAG_INTERLACE),
                                    timing_of(148500, 2200, 1125), timing_of(148500, 2640, 1125)}};
    connector.timings[2].type = DRM_MODE_TYPE_PREFERRED;
    EXPECT_EQ(connector.modes(), (std::vector<Mode>{{{1920, 1080}, {50000}}, {{1920, 1080}, {60000}}}));
    EXPECT_EQ(find_timing(connector.timings, {{1920, 1080}, {60000}}), &connector.timings[1]);
    EXPECT_EQ(find_timing(connector.timings, {{1920, 1080}, {59940}}), nullptr);
}

/// Where KMS puts the pixel (1, 0) of an 8x5 picture: it reflects, and then turns counter-clockwise (drm_rect_rotate).
Rect kms_moves_pixel(std::uint64_t rotation) {
    Rect pixel{(rotation & DRM_MODE_REFLECT_X) != 0 ? 6 : 1, (rotation & DRM_MODE_REFLECT_Y) != 0 ? 4 : 0, {1, 1}};
    std::int32_t width = 8;
    std::int32_t height = 5;
    for (std::uint64_t turns = rotation & DRM_MODE_ROTATE_MASK; turns > DRM_MODE_ROTATE_0; turns >>= 1) {
        pixel = {pixel.y, width - 1 - pixel.x, {1, 1}};
        std::swap(width, height);
    }
    return pixel;
}

TEST(Rotation, EveryPlaneDoesExactlyTheTransformsThatItsBitsCanSpell) {
    for (unsigned supported = DRM_MODE_ROTATE_0; supported < 64; supported += 2) {
        for (const Transform transform : all_transforms) {
            const Rect wanted = transformed({1, 0, {1, 1}}, {8, 5}, transform);
            bool possible = false;
            for (unsigned value = 0; value < 64; ++value) {
                possible |= (value & ~supported) == 0 && std::has_single_bit(value & DRM_MODE_ROTATE_MASK) &&
                            kms_moves_pixel(value) == wanted;
            }
            const auto value = rotation_value(test::rotation_property(supported), transform);
            ASSERT_EQ(value.has_value(), possible) << supported;
            ASSERT_TRUE(!value || ((*value & ~supported) == 0 && kms_moves_pixel(*value) == wanted)) << supported;
        }
    }
}

// drm_client_rotation
TEST(Rotation, PanelOrientationTurnsAsTheKernelsConsoleDoes) {
    Property orientation{.id = 1,
                         .choices = {{"Normal", 0}, {"Upside Down", 1}, {"Left Side Up", 2}, {"Right Side Up", 3}}};
    for (const unsigned console :
         std::array<unsigned, 4>{DRM_MODE_ROTATE_0, DRM_MODE_ROTATE_180, DRM_MODE_ROTATE_90, DRM_MODE_ROTATE_270}) {
        EXPECT_EQ(rotation_value(test::rotation_property(0x3f), panel_rotation(orientation)), console);
        ++orientation.value;
    }
    EXPECT_EQ(panel_rotation({}), Transform::identity);
}

TEST(Abilities, PlaneOffersOnlyWhatItsPropertiesAndFormatsAllow) {
    Plane bare{.info = {.formats = {{Format::xrgb8888}}}, .blend_mode = test::blend_property()};
    describe_abilities(bare);
    EXPECT_EQ(bare.info, (PlaneInfo{.formats = bare.info.formats, .matrices = {Matrix::bt601}}));

    bare = {.info = {.formats = {{Format::argb8888}}}};
    describe_abilities(bare);
    EXPECT_EQ(bare.info.blends, (Flags{Blend::opaque, Blend::premultiplied}));

    const Plane full = test::full_plane(1, Plane::Type::overlay);
    EXPECT_EQ(full.info.blends, (Flags{Blend::opaque, Blend::premultiplied, Blend::coverage}));
    EXPECT_EQ(full.info.transforms.bits, 0xffU);
    EXPECT_TRUE(full.info.global_alpha);
}

TEST(Hdr, BlobHasTheLayoutOfTheInfoFrameAndNoStrayBytes) {
    hdr_output_metadata blob;
    std::memset(&blob, 0xff, sizeof blob);
    write_hdr_blob({{1, 2}, {3, 4}, {5, 6}, {7, 8}, 1000, 50, 900, 400}, blob);
    // Type 0 in 32 bits, then the bytes HDMI_EOTF_SMPTE_ST2084 and HDMI_STATIC_METADATA_TYPE1.
    const std::array<std::uint16_t, 16> expected{0, 0, 2, 1, 2, 3, 4, 5, 6, 7, 8, 1000, 50, 900, 400, 0};
    EXPECT_EQ((std::bit_cast<std::array<std::uint16_t, 16>>(blob)), expected);
}

TEST(Hdr, MaxBpcRisesToTenOnlyForHdrAndWithinItsRange) {
    EXPECT_EQ(max_bpc_value({.value = 8, .min = 6, .max = 12}, 8), 8U);
    EXPECT_EQ(max_bpc_value({.value = 8, .min = 6, .max = 12}, 10), 10U);
    EXPECT_EQ(max_bpc_value({.value = 12, .min = 6, .max = 12}, 10), 12U);
    EXPECT_EQ(max_bpc_value({.value = 8, .min = 6, .max = 8}, 10), 8U);
}

}  // namespace
}  // namespace dispd::drm
