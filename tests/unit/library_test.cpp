#include <dispd/dispd.hpp>

#include <future>

#include "support/refusal.hpp"
#include "support/stepped_service.hpp"

namespace dispd::test {
namespace {

Connection connect_to(const SteppedService& service) {
    setenv("DISPD_SOCKET", service.socket().c_str(), 1);
    return {};
}

/// Presents an image whose top left pixel is `colour`, and returns the screen once it is there.
Picture show_corner(SteppedService& service, Swapchain& swapchain, std::uint32_t colour) {
    const Image image = swapchain.acquire();
    image.row(0)[0] = colour;
    swapchain.present(image);
    service.vblank(2);
    return service.screen();
}

TEST(Library, ShowsWhatTheAppDrawsAndCountsVblanks) {
    SteppedService service;
    Swapchain swapchain(connect_to(service));
    const std::uint64_t before = swapchain.vblank().counter;
    EXPECT_EQ(show_corner(service, swapchain, 0x123456).pixels[0], 0x123456U);
    EXPECT_EQ(swapchain.vblank().counter, before + 2);
    EXPECT_EQ(swapchain.mode(), small_mode);
}

TEST(Library, IsUprightOnAPortraitPanelWhetherOrNotThePlaneTurns) {
    for (const bool plane_turns : {true, false}) {
        DisplayInfo display = virtual_display(1, small_mode);
        display.rotation = Transform::rotate_90;
        if (!plane_turns) display.planes[0].transforms = {Transform::identity};
        SteppedService service({display});
        const Connection connection = connect_to(service);
        EXPECT_EQ(connection.displays().at(0).modes.at(0).extent, (Extent{48, 64}));
        Swapchain swapchain(connection);
        EXPECT_EQ(show_corner(service, swapchain, 0xff0000).pixels[63], 0xff0000U);
    }
}

TEST(Library, CarriesOnWhenTheRealDriverReplacesTheFirmwaresDisplay) {
    DisplayInfo firmware = virtual_display(1, small_mode);
    firmware.prominence = Prominence::firmware;
    SteppedService service({firmware});
    Swapchain swapchain(connect_to(service), {.display = firmware.name});
    for (int image = 0; image < 2; ++image) swapchain.present(swapchain.acquire());
    service.call([](VirtualBackend& backend, service::Service&) { backend.remove(backend.output(0)); });

    auto next = std::async(std::launch::async, [&] { return swapchain.acquire(); });
    EXPECT_EQ(next.wait_for(std::chrono::milliseconds(50)), std::future_status::timeout);
    service.call([](VirtualBackend& backend, service::Service&) { backend.add(virtual_display(2, small_mode)); });
    service.advance({});
    const Image image = next.get();
    image.row(0)[0] = 0x123456;
    swapchain.present(image);
    service.vblank(2);
    EXPECT_EQ(service.screen().pixels[0], 0x123456U);
}

TEST(Library, ScalesASizeThatIsNotListed) {
    SteppedService service;
    service.call([](VirtualBackend& backend, service::Service&) { backend.output(0).faults().cannot_scale = true; });
    Swapchain swapchain(connect_to(service), {.mode = Mode{{24, 24}}});
    const Picture screen = show_corner(service, swapchain, 5);
    EXPECT_EQ(std::vector(&screen.pixels[7], &screen.pixels[11]), (std::vector<std::uint32_t>{0, 5, 5, 0}));
}

TEST(Library, FollowsANewMonitorAndARestartByItself) {
    SteppedService service;
    const Connection connection = connect_to(service);
    Swapchain swapchain(connection);
    const Image held = swapchain.acquire();
    service.call([](VirtualBackend& backend, service::Service&) {
        backend.output(0).change(virtual_display(1, {{32, 24}, Millihertz{60000}}));
    });
    std::ignore = swapchain.vblank();  // A round trip, after which the news has arrived.
    EXPECT_EQ(show_corner(service, swapchain, 1).extent, (Extent{32, 24}));
    held.row(47)[63] = 1;
    EXPECT_NO_THROW(swapchain.present(held));

    const Image blocker = swapchain.acquire();
    service.stop();
    service.start();
    const Image renewed = swapchain.acquire();
    EXPECT_EQ(renewed.extent, small_mode.extent);
    EXPECT_NE(renewed.id, blocker.id);
}

TEST(Library, ModeHasTheRateOfANewMonitor) {
    SteppedService service;
    Swapchain swapchain(connect_to(service));
    const Mode slower{small_mode.extent, Millihertz{50000}};
    service.call(
        [&](VirtualBackend& backend, service::Service&) { backend.output(0).change(virtual_display(1, slower)); });
    service.vblank();
    std::ignore = swapchain.vblank();  // A round trip, after which the news has arrived.
    EXPECT_EQ(swapchain.mode(), slower);
}

TEST(Library, MistakesAreNamed) {
    SteppedService service;
    const Connection connection = connect_to(service);
    EXPECT_TRUE(refuses(ErrorCode::not_found, "Virtual-1", [&] { Swapchain(connection, {.display = "DP-9"}); }));
    EXPECT_TRUE(refuses(ErrorCode::invalid, "0x0", [&] { Swapchain(connection, {.mode = Mode{}}); }));
    Swapchain swapchain(connection);
    const Image image = swapchain.acquire();
    swapchain.present(image);
    EXPECT_TRUE(refuses(ErrorCode::invalid, "already", [&] { swapchain.present(image); }));
    EXPECT_TRUE(refuses(ErrorCode::invalid, "Acquire", [&] { swapchain.present({}); }));
}

}  // namespace
}  // namespace dispd::test
