// What an atomic commit asks of a kernel that has alpha, blend modes, zpos, VRR and HDR.

#include <gtest/gtest.h>

#include <cstring>
#include <map>

#include "drm/display_info.hpp"
#include "drm/pipe_state.hpp"
#include "drm/values.hpp"
#include "ioctl_hook.hpp"
#include "model_objects.hpp"

namespace dispd::drm {
namespace {

using test::array_at;

class AtomicCommit : public testing::Test {
protected:
    AtomicCommit() {
        state.layers[0] = {.framebuffer = 70, .setup = {place({640, 480}, Transform::identity, {640, 480})}};
    }

    /// Commits `state`, and notes what the kernel was asked.
    std::error_code commit() {
        values.clear();
        const CommitResult result =
            commit_atomic({-1, hardware, pipe, connector}, {before ? &*before : nullptr, state});
        before = state;
        return result.error;
    }
    [[nodiscard]] std::uint64_t value(std::uint32_t object, const Property& property) const {
        return values.at({object, property.id});
    }
    template <typename Structure>
    [[nodiscard]] Structure blob(std::uint32_t object, const Property& property) const {
        Structure structure{};
        const std::string& bytes = blobs.at(value(object, property) - 1);
        if (bytes.size() == sizeof structure) std::memcpy(&structure, bytes.data(), sizeof structure);
        return structure;
    }

    Hardware hardware{.atomic = true};
    Pipe pipe{.crtc = {.id = 3,
                       .active = {30},
                       .mode_id = {31},
                       .vrr_enabled = {32},
                       .degamma_lut = {33},
                       .ctm = {34},
                       .gamma_lut = {35}},
              .planes = {test::full_plane(1, Plane::Type::primary), test::full_plane(2, Plane::Type::overlay)}};
    Connector connector{.id = 4,
                        .connected = true,
                        .crtc_id = {11},
                        .link_status = {40},
                        .vrr_capable = {.id = 41, .value = 1},
                        .hdr_metadata = {42},
                        .colorspace = {.id = 43, .choices = {{"Default", 0}, {"BT2020_RGB", 9}, {"BT2020_YCC", 10}}},
                        .max_bpc = {.id = 44, .value = 8, .min = 6, .max = 12}};
    PipeState state{.active = true, .timing = {.clock = 25175, .hdisplay = 640, .vdisplay = 480}};
    std::optional<PipeState> before;

    std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint64_t> values;
    std::vector<std::string> blobs;
    std::size_t destroyed_blobs = 0;
    std::uint32_t flags = 0;
    int nonblocking_answer = 0;

    /// What the last master has left: the CRTC of each connector and plane.
    std::map<std::uint32_t, std::uint32_t> connector_crtcs;
    std::map<std::uint32_t, std::uint32_t> plane_crtcs;
    std::vector<std::uint32_t> all_flags;

private:
    /// Here each connector's encoder has the id of its CRTC.
    int answer_query(unsigned long request, void* argument) {
        if (request == DRM_IOCTL_MODE_GETRESOURCES) {
            auto& resources = *static_cast<drm_mode_card_res*>(argument);
            resources.count_connectors = static_cast<std::uint32_t>(connector_crtcs.size());
            auto* ids = array_at<std::uint32_t>(resources.connector_id_ptr);
            for (const auto& entry : connector_crtcs) {
                if (ids != nullptr) *ids++ = entry.first;
            }
        } else if (request == DRM_IOCTL_MODE_GETCONNECTOR) {
            auto& found = *static_cast<drm_mode_get_connector*>(argument);
            found.count_modes = 0;
            found.encoder_id = connector_crtcs.contains(found.connector_id) ? connector_crtcs[found.connector_id] : 0;
        } else if (request == DRM_IOCTL_MODE_GETENCODER) {
            auto& encoder = *static_cast<drm_mode_get_encoder*>(argument);
            encoder.crtc_id = encoder.encoder_id;
        } else if (request == DRM_IOCTL_MODE_GETPLANE) {
            auto& plane = *static_cast<drm_mode_get_plane*>(argument);
            plane.crtc_id = plane_crtcs[plane.plane_id];
        } else {
            return ENOENT;
        }
        return 0;
    }

    int answer(unsigned long request, void* argument) {
        if (request == DRM_IOCTL_MODE_CREATEPROPBLOB) {
            auto& created = *static_cast<drm_mode_create_blob*>(argument);
            blobs.emplace_back(array_at<char>(created.data), created.length);
            created.blob_id = static_cast<std::uint32_t>(blobs.size());
        } else if (request == DRM_IOCTL_MODE_DESTROYPROPBLOB) {
            ++destroyed_blobs;
        } else if (request == DRM_IOCTL_MODE_ATOMIC) {
            const auto& atomic = *static_cast<drm_mode_atomic*>(argument);
            flags = all_flags.emplace_back(atomic.flags);
            for (std::uint32_t object = 0, next = 0; object < atomic.count_objs; ++object) {
                for (std::uint32_t i = 0; i < array_at<std::uint32_t>(atomic.count_props_ptr)[object]; ++i, ++next) {
                    values[{array_at<std::uint32_t>(atomic.objs_ptr)[object],
                            array_at<std::uint32_t>(atomic.props_ptr)[next]}] =
                        array_at<std::uint64_t>(atomic.prop_values_ptr)[next];
                }
            }
            return (flags & DRM_MODE_ATOMIC_NONBLOCK) != 0 ? nonblocking_answer : 0;
        } else {
            return answer_query(request, argument);
        }
        return 0;
    }

    test::IoctlHook kernel_{[this](int, unsigned long request, void* argument) { return answer(request, argument); }};
};

TEST_F(AtomicCommit, TakeoverClearsColourTablesHdrAndVrrAndTrainsTheLink) {
    ASSERT_FALSE(commit());
    for (const Property& property : {pipe.crtc.degamma_lut, pipe.crtc.ctm, pipe.crtc.gamma_lut, pipe.crtc.vrr_enabled})
        EXPECT_EQ(value(3, property), 0U);
    for (const Property& property : {connector.hdr_metadata, connector.colorspace, connector.link_status})
        EXPECT_EQ(value(4, property), 0U);
    EXPECT_EQ(value(1, pipe.planes[0].alpha), 0xffffU);
    EXPECT_EQ(blob<drmModeModeInfo>(3, pipe.crtc.mode_id).clock, 25175U);
    EXPECT_EQ(flags, unsigned{DRM_MODE_ATOMIC_ALLOW_MODESET | DRM_MODE_ATOMIC_NONBLOCK | DRM_MODE_PAGE_FLIP_EVENT});
}

TEST_F(AtomicCommit, TakeoverUndoesAnotherMastersRoutingInACommitWithNoEvent) {
    // CRTC 5 feeds our connector from its own primary and our overlay. Ours feeds connector 6. CRTC 8 is a stranger.
    Pipe other = pipe;
    other.crtc.id = 5;
    hardware.pipes = {pipe, other};
    hardware.planes = {pipe.planes[0], pipe.planes[1], test::full_plane(7, Plane::Type::primary),
                       test::full_plane(9, Plane::Type::primary)};
    connector_crtcs = {{4, 5}, {6, 3}};
    plane_crtcs = {{1, 3}, {2, 5}, {7, 5}, {9, 8}};
    ASSERT_FALSE(commit());

    ASSERT_EQ(all_flags.size(), 2U);
    EXPECT_EQ(all_flags[0], unsigned{DRM_MODE_ATOMIC_ALLOW_MODESET});
    EXPECT_EQ(value(5, other.crtc.active) | value(5, other.crtc.mode_id) | value(6, connector.crtc_id), 0U);
    for (const std::uint32_t plane : {2U, 7U}) EXPECT_EQ(value(plane, pipe.planes[0].fb_id), 0U);
    EXPECT_FALSE(values.contains({9, pipe.planes[0].fb_id.id}));
    EXPECT_EQ(value(4, connector.crtc_id), 3U);
    EXPECT_EQ(value(1, pipe.planes[0].fb_id), 70U);
}

TEST_F(AtomicCommit, FlipListsOnlyFramebufferAndDamageAndMayNotModeset) {
    ASSERT_FALSE(commit());
    state.layers[0].framebuffer = 71;
    state.layers[0].damage = Rect{10, 20, {30, 40}};
    ASSERT_FALSE(commit());
    EXPECT_EQ(values.size(), 2U);
    EXPECT_EQ(value(1, pipe.planes[0].fb_id), 71U);
    EXPECT_EQ((blob<std::array<std::int32_t, 4>>(1, pipe.planes[0].damage_clips)), (std::array{10, 20, 40, 60}));
    EXPECT_EQ(flags & DRM_MODE_ATOMIC_ALLOW_MODESET, 0U);
    EXPECT_EQ(destroyed_blobs, blobs.size());
}

TEST_F(AtomicCommit, OverlayGetsItsRectanglesAlphaBlendModeAndZpos) {
    Plane& overlay = pipe.planes[1];
    overlay.stack_position = 5;
    pipe.planes[0].zpos.immutable = true;
    state.layers[1] = {
        72, {{{1, 2, {30, 40}}, Transform::rotate_90, {-5, 6, {80, 60}}}, Format::argb8888, Blend::coverage, 0x8000}};
    ASSERT_FALSE(commit());
    const auto values_of = [&](std::initializer_list<Property> properties) {
        std::vector<std::int64_t> found;
        for (const Property& property : properties) found.push_back(static_cast<std::int64_t>(value(2, property)));
        return found;
    };
    using List = std::vector<std::int64_t>;
    EXPECT_EQ(values_of({overlay.src_x, overlay.src_y, overlay.src_w, overlay.src_h}),
              (List{1 << 16, 2 << 16, 30 << 16, 40 << 16}));
    EXPECT_EQ(values_of({overlay.crtc_x, overlay.crtc_y, overlay.crtc_w, overlay.crtc_h}), (List{-5, 6, 80, 60}));
    // DRM_MODE_BLEND_COVERAGE is 1, and DRM_MODE_BLEND_PREMULTI 0.
    EXPECT_EQ(values_of({overlay.rotation, overlay.alpha, overlay.blend_mode, overlay.zpos}),
              (List{DRM_MODE_ROTATE_270, 0x8000, 1, 5}));
    // drm_property_change_valid_get refuses any write to an immutable property.
    EXPECT_FALSE(values.contains({1, pipe.planes[0].zpos.id}));

    state.layers[1].setup.blend = Blend::premultiplied;
    ASSERT_FALSE(commit());
    EXPECT_EQ(value(2, overlay.blend_mode), 0U);
}

TEST_F(AtomicCommit, HdrAndVrrGoOnAndComeOffAgain) {
    ASSERT_FALSE(commit());
    state.vrr = true;
    state.hdr = HdrMetadata{.max_luminance = 1000};
    state.depth = 10;
    ASSERT_FALSE(commit());
    EXPECT_EQ(value(3, pipe.crtc.vrr_enabled), 1U);
    EXPECT_EQ(blob<hdr_output_metadata>(4, connector.hdr_metadata).hdmi_metadata_type1.max_display_mastering_luminance,
              1000);
    EXPECT_EQ(value(4, connector.colorspace), 9U);
    EXPECT_EQ(value(4, connector.max_bpc), 10U);
    EXPECT_NE(flags & DRM_MODE_ATOMIC_ALLOW_MODESET, 0U);

    state.vrr = false;
    state.hdr.reset();
    state.depth = 8;
    ASSERT_FALSE(commit());
    EXPECT_EQ(value(3, pipe.crtc.vrr_enabled) | value(4, connector.hdr_metadata) | value(4, connector.colorspace), 0U);
    EXPECT_EQ(value(4, connector.max_bpc), 8U);
}

TEST_F(AtomicCommit, OnlyAModesetWaitsItsTurnWhenTheCardIsBusy) {
    nonblocking_answer = EBUSY;
    EXPECT_FALSE(commit());
    state.layers[0].framebuffer = 71;
    EXPECT_EQ(commit(), std::errc::device_or_resource_busy);
}

TEST_F(AtomicCommit, VrrAndHdrAreOfferedOnlyWhereEveryPartHasThem) {
    EXPECT_TRUE(describe_display(hardware, connector, &pipe).vrr);
    EXPECT_FALSE(describe_display(hardware, connector, &pipe).hdr10);

    // A base block, and a CTA-861 extension whose HDR block lists SMPTE ST 2084.
    std::array<std::uint8_t, 256> edid{0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0};
    edid[126] = 1;
    std::ranges::copy(std::array<std::uint8_t, 8>{2, 3, 8, 0, 0xe3, 6, 0x05, 1}, edid.begin() + 128);
    for (std::size_t i = 0; i < edid.size(); ++i) {
        if (i % 128 != 127) edid[i | 127] = static_cast<std::uint8_t>(edid[i | 127] - edid[i]);
        connector.edid.push_back(std::byte{edid[i]});
    }
    EXPECT_TRUE(describe_display(hardware, connector, &pipe).hdr10);
    EXPECT_FALSE(describe_display({.atomic = false}, connector, &pipe).hdr10);

    connector.colorspace.choices.resize(1);
    connector.vrr_capable.value = 0;
    EXPECT_FALSE(describe_display(hardware, connector, &pipe).hdr10);
    EXPECT_FALSE(describe_display(hardware, connector, &pipe).vrr);
}

}  // namespace
}  // namespace dispd::drm
