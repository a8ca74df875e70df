#include <dispd/dispd.h>
#include <gmock/gmock.h>
#include <poll.h>
#include <sys/mman.h>

#include "base/memory.hpp"
#include "support/stepped_service.hpp"

namespace dispd::test {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::Not;

/// An app on a 64x48 display.
class CApp {
public:
    explicit CApp(const DisplayInfo& display = virtual_display(1, small_mode)) : service({display}) {
        setenv("DISPD_SOCKET", service.socket().c_str(), 1);
        EXPECT_EQ(dispd_connect(&connection), DISPD_OK);
    }
    CApp(const CApp&) = delete;
    CApp& operator=(const CApp&) = delete;
    ~CApp() {
        dispd_disconnect(connection);
        for (dispd_swapchain* swapchain : swapchains_) dispd_destroy_swapchain(swapchain);
    }

    dispd_swapchain* make(dispd_swapchain_options options = {}) {
        options.size = sizeof options;
        EXPECT_EQ(dispd_create_swapchain(connection, &options, &swapchains_.emplace_back()), DISPD_OK)
            << dispd_error_message();
        return swapchains_.back();
    }

    /// Returns the age that the image had.
    static std::uint32_t fill(dispd_swapchain* swapchain, std::uint32_t colour, dispd_frame frame = {}) {
        const dispd_image* image = nullptr;
        EXPECT_EQ(dispd_acquire(swapchain, DISPD_FOREVER, &image), DISPD_OK) << dispd_error_message();
        for (std::size_t y = 0; y < image->height; ++y)
            std::fill_n(static_cast<std::uint32_t*>(image->pixels) + y * image->planes[0].pitch / 4, image->width,
                        colour);
        const std::uint32_t age = image->age;
        frame.size = sizeof frame;
        EXPECT_EQ(dispd_present(swapchain, image, -1, &frame), DISPD_OK) << dispd_error_message();
        return age;
    }

    [[nodiscard]] bool readable(int timeout_ms = 0) const {
        pollfd request{.fd = dispd_get_fd(connection), .events = POLLIN};
        return poll(&request, 1, timeout_ms) == 1;
    }

    /// The types of all the events that the service has caused so far.
    std::vector<std::uint32_t> news() {
        dispd_swapchain* none = nullptr;
        const dispd_swapchain_options round_trip{.size = sizeof round_trip, .plane = 1, .image_count = 1};
        EXPECT_NE(dispd_create_swapchain(connection, &round_trip, &none), DISPD_OK);
        std::vector<std::uint32_t> types;
        while (const dispd_event* event = dispd_next_event(connection))
            types.push_back((last[event->type] = *event).type);
        return types;
    }

    std::uint32_t pixel(std::size_t x, std::size_t y) { return service.screen().pixels.at(y * 64 + x); }

    Scene scene() {
        Scene shown;
        service.call([&](VirtualBackend& backend, service::Service&) { shown = backend.output(0).scene(); });
        for (PlaneState& plane : shown.planes) plane.buffer.reset();
        return shown;
    }

    SteppedService service;
    dispd_connection* connection = nullptr;
    std::map<std::uint32_t, dispd_event> last;

private:
    std::vector<dispd_swapchain*> swapchains_;
};

DisplayInfo portrait(bool planes_turn) {
    DisplayInfo display = virtual_display(1, small_mode);
    display.rotation = Transform::rotate_90;
    for (PlaneInfo& plane : display.planes) {
        if (!planes_turn) plane.transforms = {Transform::identity};
    }
    return display;
}

UniqueFd filled_memory(std::uint32_t colour) {
    constexpr std::size_t size = std::size_t{64} * 48 * 4;
    UniqueFd fd = create_shared_memory("frame", size);
    std::fill_n(reinterpret_cast<std::uint32_t*>(Mapping(fd.get(), size, Access::read_write).bytes().data()), size / 4,
                colour);
    return fd;
}

dispd_result import(dispd_swapchain* swapchain, int fd, std::uint64_t& buffer, dispd_memory_plane plane = {0, 256}) {
    const dispd_dma_buf given{.size = sizeof given, .fd = fd, .planes = {plane}};
    return dispd_import(swapchain, &given, &buffer);
}

TEST(CApi, DescriptorIsReadableJustWhileThereIsNews) {
    CApp app;
    EXPECT_FALSE(app.readable());
    dispd_swapchain* swapchain = app.make();
    EXPECT_TRUE(app.readable());
    EXPECT_EQ(app.news(), std::vector<std::uint32_t>{DISPD_EVENT_IMAGE_FREE});
    CApp::fill(swapchain, 1);
    EXPECT_EQ(app.news(), std::vector<std::uint32_t>{DISPD_EVENT_IMAGE_FREE});
    CApp::fill(swapchain, 2, {.id = 77});
    const dispd_image* image = nullptr;
    EXPECT_EQ(dispd_acquire(swapchain, 0, &image), DISPD_AGAIN);
    EXPECT_FALSE(app.readable());

    dispd_watch_vblanks(swapchain, 1);
    app.service.vblank(2);
    EXPECT_THAT(app.news(), testing::UnorderedElementsAre(DISPD_EVENT_FRAME, DISPD_EVENT_FRAME, DISPD_EVENT_IMAGE_FREE,
                                                          DISPD_EVENT_VBLANK));
    EXPECT_EQ(app.last[DISPD_EVENT_FRAME].id, 77U);
    EXPECT_EQ(app.last[DISPD_EVENT_FRAME].time, app.last[DISPD_EVENT_VBLANK].time);
    EXPECT_EQ(app.last[DISPD_EVENT_FRAME].vblank, app.last[DISPD_EVENT_VBLANK].vblank);
    app.service.call([](VirtualBackend& backend, service::Service&) { backend.add(virtual_display(2, small_mode)); });
    EXPECT_THAT(app.news(), Contains(DISPD_EVENT_HOTPLUG));
    EXPECT_FALSE(app.readable());
}

TEST(CApi, FrameIsShownAtTheFirstVblankFromItsTime) {
    CApp app;
    dispd_swapchain* swapchain = app.make();
    CApp::fill(swapchain, 1);
    app.service.vblank();
    const Time due = app.service.now() + std::chrono::milliseconds(40);
    CApp::fill(swapchain, 2, {.not_before = due.time_since_epoch().count()});
    app.service.vblank(2);
    EXPECT_EQ(app.pixel(0, 0), 1U);
    app.service.vblank();
    EXPECT_EQ(app.pixel(0, 0), 2U);
}

TEST(CApi, AgeCountsFramesAndIsUnknownAtFirstAndAfterADiscard) {
    CApp app;
    dispd_swapchain* swapchain = app.make();
    for (const std::uint32_t age : {0U, 0U, 2U, 2U}) {
        EXPECT_EQ(CApp::fill(swapchain, 1), age);
        app.service.vblank();
    }
    const dispd_image* image = nullptr;
    dispd_acquire(swapchain, DISPD_FOREVER, &image);
    EXPECT_EQ(dispd_discard(swapchain, image), DISPD_OK);
    EXPECT_EQ(dispd_present(swapchain, image, -1, nullptr), DISPD_ERROR_INVALID);
    EXPECT_EQ(CApp::fill(swapchain, 1), 0U);
}

TEST(CApi, DamageOfAReplacedFrameFallsToTheNext) {
    CApp app;
    dispd_swapchain* swapchain = app.make({.present_mode = DISPD_PRESENT_MAILBOX});
    CApp::fill(swapchain, 1);
    app.service.vblank(2);
    for (const dispd_rect rect : {dispd_rect{-1, 0, 3, 2}, {60, 40, 2, 2}})
        CApp::fill(swapchain, 2, {.damage_count = 1, .damage = &rect});
    app.service.vblank();
    const Clips clips = app.scene().clips;
    EXPECT_THAT(std::vector(clips.rects().begin(), clips.rects().end()),
                testing::UnorderedElementsAre(Rect{0, 0, {2, 2}}, Rect{60, 40, {2, 2}}));
}

TEST(CApi, PortraitPanelHasOnlyWhatChangedTurnedAndSent) {
    CApp app(portrait(false));
    dispd_swapchain* swapchain = app.make();
    // Each image is filled whole, so any pixel that is converted without need shows.
    for (const std::int32_t frame : {1, 2, 3, 4}) {
        const dispd_rect rect{frame, 0, 1, 1};
        CApp::fill(swapchain, static_cast<std::uint32_t>(frame), {.damage_count = 1, .damage = &rect});
        app.service.vblank();
    }
    EXPECT_EQ((std::array{app.pixel(63, 2), app.pixel(63, 3), app.pixel(63, 4), app.pixel(0, 0)}),
              (std::array{2U, 4U, 4U, 2U}));
    EXPECT_EQ(app.scene().planes[0].damage, (Rect{63, 4, {1, 1}}));
}

TEST(CApi, OverlayAndCursorAreUprightAndMayLeaveTheScreenWhateverThePlanesCanDo) {
    for (const bool able : {true, false}) {
        DisplayInfo display = portrait(able);
        if (!able) display.cursor.reset();
        CApp app(display);
        CApp::fill(app.make(), 0x0000ff);
        CApp::fill(app.make({.plane = 1, .mode = {20, 20}, .area = {-2, 0}}), 0x80800000);
        dispd_swapchain* cursor = app.make({.plane = DISPD_PLANE_CURSOR, .mode = {8, 8}, .area = {40, 0}});
        CApp::fill(cursor, 0xff00ff00);
        app.service.vblank(2);
        EXPECT_EQ((std::array{app.pixel(63, 17), app.pixel(63, 18), app.pixel(56, 40), app.pixel(55, 40)}),
                  (std::array{0x80007fU, 0xffU, 0xff00U, 0xffU}));
        for (std::int32_t y = 0; y <= 60; y += 5) EXPECT_EQ(dispd_move(cursor, -4, y), DISPD_OK);
        app.service.vblank(2);
        EXPECT_EQ((std::array{app.pixel(3, 3), app.pixel(4, 3), app.pixel(3, 4), app.pixel(56, 40)}),
                  (std::array{0xff00U, 0xffU, 0xffU, 0xffU}));
    }
}

TEST(CApi, VideoOverlayIsNotScaledByTheScreensEdge) {
    CApp app;
    dispd_swapchain* video = app.make({.plane = 1, .mode = {32, 32}, .format = DISPD_FORMAT_NV12, .area = {-1, 19}});
    const dispd_image* image = nullptr;
    dispd_acquire(video, 0, &image);
    dispd_present(video, image, -1, nullptr);
    app.service.vblank();
    EXPECT_EQ(app.scene().planes[1].placement, (Placement{{2, 0, {30, 30}}, Transform::identity, {0, 18, {30, 30}}}));
    EXPECT_EQ(app.pixel(0, 47), 0U);
}

TEST(CApi, ImportedBufferIsReleasedWhenTheNextIsOnScreenAndMayBeForgottenBefore) {
    CApp app;
    dispd_swapchain* swapchain = app.make();
    std::uint64_t previous = 0;
    for (std::uint32_t frame = 1; frame < 50; ++frame) {
        std::uint64_t buffer = 0;
        ASSERT_EQ(import(swapchain, filled_memory(frame).get(), buffer), DISPD_OK) << dispd_error_message();
        EXPECT_EQ(dispd_present_buffer(swapchain, buffer, -1, nullptr), DISPD_OK);
        EXPECT_EQ(dispd_present_buffer(swapchain, buffer, -1, nullptr), DISPD_ERROR_INVALID);
        if (frame > 2) dispd_forget(swapchain, previous);
        app.service.vblank();
        EXPECT_EQ(std::ranges::count(app.news(), DISPD_EVENT_RELEASED), frame == 2 ? 1 : 0);
        EXPECT_EQ(app.pixel(63, 47), frame);
        previous = buffer;
    }
}

TEST(CApi, BadBufferIsRefusedAndDisturbsNothing) {
    CApp app;
    dispd_swapchain* swapchain = app.make();
    const UniqueFd good = filled_memory(5);
    const UniqueFd unsealed(memfd_create("frame", MFD_CLOEXEC));
    std::uint64_t buffer = 0;
    using Bad = std::tuple<int, dispd_memory_plane, const char*>;
    for (const auto& [fd, plane, words] :
         {Bad{-1, {0, 256}, "not open"}, Bad{unsealed.get(), {0, 256}, "not a dma-buf"},
          Bad{good.get(), {0, 252}, "pitch"}, Bad{good.get(), {4, 256}, "ends at byte"},
          Bad{good.get(), {UINT32_MAX, UINT32_MAX}, "ends at byte"}, Bad{good.get(), {}, "0 memory planes"}}) {
        EXPECT_EQ(import(swapchain, fd, buffer, plane), DISPD_ERROR_INVALID);
        EXPECT_THAT(dispd_error_message(), HasSubstr(words));
    }
    for (int count = 0; count < 32; ++count) EXPECT_EQ(import(swapchain, good.get(), buffer), DISPD_OK);
    EXPECT_EQ(import(swapchain, good.get(), buffer), DISPD_ERROR_LIMIT);
    CApp::fill(swapchain, 9);
    app.service.vblank();
    EXPECT_EQ(app.pixel(0, 0), 9U);
    EXPECT_THAT(app.news(), Not(Contains(DISPD_EVENT_REDRAW)));
}

TEST(CApi, RestartReleasesBuffersAsksForARedrawAndStallsNoLoop) {
    CApp app;
    dispd_swapchain* swapchain = app.make();
    std::uint64_t buffer = 0;
    import(swapchain, filled_memory(5).get(), buffer);
    dispd_present_buffer(swapchain, buffer, -1, nullptr);
    app.news();
    app.service.stop();
    ASSERT_TRUE(app.readable(60'000));
    EXPECT_EQ(dispd_next_event(app.connection)->type, DISPD_EVENT_RELEASED);
    const dispd_image* image = nullptr;
    EXPECT_EQ(dispd_acquire(swapchain, 0, &image), DISPD_AGAIN);
    EXPECT_EQ(dispd_present_buffer(swapchain, buffer, -1, nullptr), DISPD_AGAIN);
    app.service.start();
    EXPECT_THAT(app.news(), Contains(DISPD_EVENT_REDRAW));
    EXPECT_EQ(dispd_present_buffer(swapchain, buffer, -1, nullptr), DISPD_OK);
    app.service.vblank();
    EXPECT_EQ(app.pixel(0, 0), 5U);
}

TEST(CApi, StructFromALaterHeaderWorksUnlessItSetsWhatIsNew) {
    const CApp app;
    struct {
        dispd_swapchain_options known;
        std::uint64_t later;
    } options{{.size = sizeof options}, 1};
    dispd_swapchain* swapchain = nullptr;
    EXPECT_EQ(dispd_create_swapchain(app.connection, &options.known, &swapchain), DISPD_ERROR_UNSUPPORTED);
    options = {};
    EXPECT_EQ(dispd_create_swapchain(app.connection, &options.known, &swapchain), DISPD_ERROR_INVALID);
    EXPECT_THAT(dispd_error_message(), HasSubstr("sizeof"));
    options.known.size = sizeof options;
    EXPECT_EQ(dispd_create_swapchain(app.connection, &options.known, &swapchain), DISPD_OK);
    EXPECT_EQ(dispd_move(swapchain, 1, 1), DISPD_ERROR_INVALID);
    EXPECT_EQ(dispd_acquire(swapchain, 0, nullptr), DISPD_ERROR_INVALID);
    dispd_destroy_swapchain(swapchain);
}

}  // namespace
}  // namespace dispd::test
