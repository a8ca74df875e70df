#include "app.hpp"

namespace dispd::test {
namespace {

using testing::HasSubstr;

Scenario two_displays() {
    Scenario scenario{{virtual_display(1, small_mode), virtual_display(2, {{80, 60}, Millihertz{50000}})}};
    scenario.displays[0].modes = {small_mode, {{128, 96}, Millihertz{59940}}, {{64, 48}, Millihertz{50000}}};
    scenario.displays[1].monitor.name = "";
    return scenario;
}

TEST(Displays, AreListedInTheServicesOrderWithMonitorAndConnector) {
    const App app(two_displays());
    const auto displays = app.displays();
    ASSERT_EQ(displays.size(), 2U);
    EXPECT_STREQ(displays[0].displayName, "Virtual display (Virtual-1)");
    EXPECT_STREQ(displays[1].displayName, "Virtual-2");
    EXPECT_EQ(displays[1].physicalResolution.width, 80U);
    EXPECT_EQ(displays[1].physicalDimensions.height, 15U);
    EXPECT_EQ(displays[0].supportedTransforms, 0x1ffU);
}

TEST(Displays, HandlesAndNamesStayTheSameEvenWhenTheMonitorChanges) {
    App app({.keeps_rules = !validating_above});  // Validation wraps a mode in a new handle each time.
    const auto before = app.displays().at(0);
    const auto mode = app.modes().at(0).displayMode;
    auto other = virtual_display(1, small_mode);
    other.monitor.name = "Other\x1b";
    app.with_output([&](VirtualOutput& output) { output.change(other); });
    ASSERT_TRUE(eventually([&] { return std::string(app.displays().at(0).displayName) == "Other\\x1b (Virtual-1)"; }));
    EXPECT_EQ(app.displays().at(0).display, before.display);
    EXPECT_EQ(app.modes().at(0).displayMode, mode);
    EXPECT_STREQ(before.displayName, "Virtual display (Virtual-1)");
}

TEST(Displays, OneIsListedEvenWithNoMonitor) {
    Scenario scenario;
    scenario.displays[0].connected = false;
    scenario.displays[0].modes.clear();
    const App app(scenario);
    EXPECT_EQ(app.displays().size(), 1U);
    EXPECT_EQ(app.modes().size(), 1U);
}

TEST(Displays, WithNoneTheListIsEmptyAndTheLogSaysWhyOnce) {
    const App app({.displays = {}});
    std::uint32_t count = 9;
    const auto ask_twice = [&] {
        vkGetPhysicalDeviceDisplayPlanePropertiesKHR(app.gpu, &count, nullptr);
        return vkGetPhysicalDeviceDisplayPropertiesKHR(app.gpu, &count, nullptr);
    };
    EXPECT_TRUE(refuses(ask_twice, VK_SUCCESS, "there is no virtual display"));
    EXPECT_EQ(count, 0U);
}

TEST(Modes, ThePreferredComesFirstAndRatesAreExact) {
    const auto modes = App(two_displays()).modes();
    ASSERT_EQ(modes.size(), 3U);
    EXPECT_EQ(modes[0].parameters.visibleRegion.width, 64U);
    EXPECT_EQ(modes[0].parameters.refreshRate, 60000U);
    EXPECT_EQ(modes[1].parameters.refreshRate, 59940U);
}

TEST(Modes, ACreatedOneDoesNotJoinTheList) {
    const App app;
    VkDisplayModeKHR mode = VK_NULL_HANDLE;
    ok(app.create_mode({32, 24}, 60000, &mode));
    ASSERT_EQ(app.modes().size(), 1U);
    EXPECT_NE(app.modes()[0].displayMode, mode);
}

TEST(Modes, ZeroOrHugeParametersAreRefused) {
    const App app({.keeps_rules = false});
    VkDisplayModeKHR mode = VK_NULL_HANDLE;
    constexpr VkResult failed = VK_ERROR_INITIALIZATION_FAILED;
    EXPECT_TRUE(refuses([&] { return app.create_mode({0, 24}, 60000, &mode); }, failed, "from 1x1 to"));
    EXPECT_TRUE(refuses([&] { return app.create_mode({32, 0}, 60000, &mode); }, failed, "from 1x1 to"));
    EXPECT_TRUE(refuses([&] { return app.create_mode({UINT32_MAX, 24}, 60000, &mode); }, failed, "from 1x1 to"));
    EXPECT_TRUE(refuses([&] { return app.create_mode({32, 24}, 0, &mode); }, failed, "DISPD_WORKAROUNDS"));
}

TEST(Modes, AnUnlistedSizeIsScaledToFitThePreferredMode) {
    App app;
    auto info = app.surface_info();
    ok(app.create_mode({16, 24}, 75000, &info.displayMode));
    info.imageExtent = {16, 24};
    const Chain chain = app.swapchain(app.swapchain_info(app.surface(info)));
    EXPECT_TRUE(alike(app.show(chain, pattern({16, 24})),
                      pasted(solid(screen_size, 0), resized(pattern({16, 24}), {32, 48}), 16, 0)));
    EXPECT_EQ(app.status().mode, small_mode);
}

TEST(Modes, ChangingTheRateTakesOneModesetAndKeepingItNone) {
    App app(two_displays());
    auto info = app.swapchain_info();
    Chain chain = app.swapchain(info);
    app.show(chain, red);
    const auto modesets = app.status().modesets;

    info.oldSwapchain = chain.handle;
    const Chain same = app.swapchain(info);
    app.destroy(chain);
    app.service.vblank();
    EXPECT_EQ(app.colour(), red);
    app.show(same, green);
    EXPECT_EQ(app.status().modesets, modesets);

    app.destroy(same);
    chain = app.swapchain(app.swapchain_info(app.surface(app.surface_info(0, 2))));
    app.show(chain, blue);
    app.show(chain, red);
    EXPECT_EQ(app.status().modesets, modesets + 1);
    EXPECT_EQ(app.status().mode->refresh, Millihertz{50000});
}

TEST(Planes, EachDisplayHasOneAndPlaneNServesDisplayN) {
    const App app(two_displays());
    const auto planes = app.planes();
    ASSERT_EQ(planes.size(), 2U);
    for (std::uint32_t plane = 0; plane < 2; ++plane) {
        const VkDisplayKHR display = app.displays()[plane].display;
        EXPECT_EQ(planes[plane].currentDisplay, display);
        EXPECT_EQ(listed<VkDisplayKHR>(vkGetDisplayPlaneSupportedDisplaysKHR, app.gpu, plane), std::vector{display});
    }
}

TEST(Planes, OverlaysFollowThePrimariesWhenAskedFor) {
    auto scenario = two_displays();
    scenario.environment = {{"DISPD_OVERLAYS", "1"}};
    const App app(scenario);
    std::vector<std::pair<VkDisplayKHR, std::uint32_t>> found;
    for (const auto& plane : app.planes()) found.emplace_back(plane.currentDisplay, plane.currentStackIndex);
    const VkDisplayKHR a = app.displays()[0].display;
    const VkDisplayKHR b = app.displays()[1].display;
    EXPECT_EQ(found, (decltype(found){{a, 0}, {b, 0}, {a, 1}, {a, 2}, {b, 1}, {b, 2}}));
}

TEST(Planes, AlphaModesAreThoseOfTheHardware) {
    Scenario scenario{.environment = {{"DISPD_OVERLAYS", "1"}}};
    scenario.displays[0].planes[0].blends = {Blend::opaque};
    scenario.displays[0].planes[0].global_alpha = false;
    scenario.displays[0].planes[1].blends = {Blend::opaque, Blend::premultiplied};
    App app(scenario);
    const std::array<VkFlags, 3> plane_alpha{0b0001, 0b1011, 0b1111};
    const std::array<VkFlags, 3> composite_alpha{0b1001, 0b1011, 0b1111};
    for (std::uint32_t plane = 0; plane < 3; ++plane) {
        auto info = app.surface_info();
        const VkDisplayPlaneInfo2KHR which{VK_STRUCTURE_TYPE_DISPLAY_PLANE_INFO_2_KHR, nullptr, info.displayMode,
                                           plane};
        VkDisplayPlaneCapabilities2KHR answer{.sType = VK_STRUCTURE_TYPE_DISPLAY_PLANE_CAPABILITIES_2_KHR};
        ok(vkGetDisplayPlaneCapabilities2KHR(app.gpu, &which, &answer));
        EXPECT_EQ(answer.capabilities.supportedAlpha, plane_alpha[plane]);
        EXPECT_EQ(answer.capabilities.maxDstExtent.width, 64U);
        info.planeIndex = info.planeStackIndex = plane;
        EXPECT_EQ(app.capabilities(app.surface(info)).supportedCompositeAlpha, composite_alpha[plane]);
    }
}

TEST(Displays, TwoShowTheirOwnFramesAtTheirOwnRates) {
    App app(two_displays());
    std::array<Chain, 2> chains;
    for (std::size_t display = 0; display < 2; ++display) {
        auto info = app.swapchain_info(app.surface(app.surface_info(display)));
        info.minImageCount = 12;
        chains[display] = app.swapchain(info);
        for (std::uint32_t frame = 1; frame <= 10; ++frame) app.send(chains[display], frame);
    }
    app.service.advance(std::chrono::milliseconds(25));
    const std::array before{app.colour(0), app.colour(1)};
    app.service.advance(std::chrono::milliseconds(100));
    EXPECT_EQ(app.colour(0) - before[0], 6U);
    EXPECT_EQ(app.colour(1) - before[1], 5U);
}

TEST(DrmDisplay, ADescriptorThatIsNoCardIsRefused) {
    const App app;
    const UniqueFd fd(open("/dev/null", O_RDWR | O_CLOEXEC));
    VkDisplayKHR display = app.displays()[0].display;
    EXPECT_TRUE(refuses([&] { return COMMAND(app, vkAcquireDrmDisplayEXT)(app.gpu, fd.get(), display); },
                        VK_ERROR_UNKNOWN, "is not the card of Virtual-1"));
    EXPECT_TRUE(refuses([&] { return COMMAND(app, vkGetDrmDisplayEXT)(app.gpu, fd.get(), 1, &display); },
                        VK_ERROR_UNKNOWN, "is not a card"));
}

TEST(DrmDisplay, IsFoundByCardAndConnectorAndCanBeTakenAndReleased) {
    auto scenario = two_displays();
    scenario.displays[1].card = "/dev/null";
    scenario.keeps_rules = !validating_above;  // Validation gives the display a second handle.
    App app(scenario);
    const UniqueFd fd(open("/dev/null", O_RDWR | O_CLOEXEC));
    VkDisplayKHR display = VK_NULL_HANDLE;
    ok(COMMAND(app, vkGetDrmDisplayEXT)(app.gpu, fd.get(), 2, &display));
    ASSERT_EQ(display, app.displays()[1].display);

    ok(COMMAND(app, vkAcquireDrmDisplayEXT)(app.gpu, fd.get(), display));
    const Chain chain = app.swapchain(app.swapchain_info(app.surface(app.surface_info(1))));
    app.send(chain, red);
    app.service.advance(std::chrono::milliseconds(50));
    app.destroy(chain);
    EXPECT_EQ(app.status("Virtual-2").state, DisplayState::on);
    ok(COMMAND(app, vkReleaseDisplayEXT)(app.gpu, display));
    EXPECT_EQ(app.status("Virtual-2").state, DisplayState::idle);
}

TEST(DrmDisplay, AConnectorThatDoesNotExistOrIsOutsideTheLeaseIsRefused) {
    auto scenario = two_displays();
    for (DisplayInfo& display : scenario.displays) display.card = "/dev/null";
    const App app(scenario);
    app.driver.leased_connectors = {2};
    const UniqueFd fd(open("/dev/null", O_RDWR | O_CLOEXEC));
    const VkDisplayKHR outside = app.displays()[0].display;
    for (const std::uint32_t connector : {1U, 3U}) {
        VkDisplayKHR found = outside;
        EXPECT_TRUE(refuses([&] { return COMMAND(app, vkGetDrmDisplayEXT)(app.gpu, fd.get(), connector, &found); },
                            VK_ERROR_UNKNOWN, "has no connector"));
        EXPECT_EQ(found, VK_NULL_HANDLE);
    }
    EXPECT_TRUE(refuses([&] { return COMMAND(app, vkAcquireDrmDisplayEXT)(app.gpu, fd.get(), outside); },
                        VK_ERROR_INITIALIZATION_FAILED, "a lease without Virtual-1"));
    EXPECT_EQ(COMMAND(app, vkAcquireDrmDisplayEXT)(app.gpu, fd.get(), app.displays()[1].display), VK_SUCCESS);
}

TEST(DrmDisplay, TheServicesRefusalOfADescriptorFailsInitialization) {
    Scenario scenario;
    scenario.displays[0].card = "/dev/null";
    App app(scenario);
    app.with_output([](VirtualOutput& output) { output.faults().fail_call = [] { return true; }; });
    const UniqueFd fd(open("/dev/null", O_RDWR | O_CLOEXEC));
    const VkDisplayKHR display = app.displays()[0].display;
    EXPECT_TRUE(refuses([&] { return COMMAND(app, vkAcquireDrmDisplayEXT)(app.gpu, fd.get(), display); },
                        VK_ERROR_INITIALIZATION_FAILED, "vkAcquireDrmDisplayEXT"));
}

TEST(Overrides, DisplayAndModeLeaveTheAppNoOtherChoice) {
    auto scenario = two_displays();
    std::swap(scenario.displays[0], scenario.displays[1]);
    scenario.environment = {{"DISPD_DISPLAY", "virtual-1"}, {"DISPD_MODE", "128x96@59.94"}};
    const App app(scenario);
    ASSERT_EQ(app.displays().size(), 1U);
    EXPECT_THAT(app.displays()[0].displayName, HasSubstr("Virtual-1"));
    ASSERT_EQ(app.modes().size(), 1U);
    EXPECT_EQ(app.modes()[0].parameters.refreshRate, 59940U);
}

TEST(Overrides, AnUnknownDisplayOrModeIsAnsweredWithThoseThatExist) {
    for (const auto& [variable, value, known] :
         {std::tuple{"DISPD_DISPLAY", "HDMI-A-9", "Virtual-1"}, {"DISPD_MODE", "9x9", "64x48"}}) {
        const App app({.environment = {{variable, value}}});
        std::uint32_t count = 9;
        EXPECT_TRUE(refuses([&] { return vkGetPhysicalDeviceDisplayPropertiesKHR(app.gpu, &count, nullptr); },
                            VK_SUCCESS, known));
        EXPECT_EQ(count, 0U);
    }
}

TEST(Overrides, MailboxReplacesTheAppsModeAndGetsAThirdImage) {
    App app({.environment = {{"DISPD_PRESENT_MODE", "mailbox"}}});
    const Chain chain = app.swapchain(VK_PRESENT_MODE_FIFO_KHR, 2);
    EXPECT_EQ(chain.images.size(), 3U);
    app.show(chain, red);
    for (std::uint32_t frame = 1; frame <= 5; ++frame) app.send(chain, frame);
    app.service.vblank();
    EXPECT_EQ(app.colour(), 5U);
}

TEST(Overrides, APresentModeThatTheDisplayLacksIsRefusedAndNotSwapped) {
    Scenario scenario{.environment = {{"DISPD_PRESENT_MODE", "immediate"}}};
    scenario.displays[0].tearing = Tearing::none;
    App app(scenario);
    const auto info = app.swapchain_info();
    EXPECT_TRUE(refuses([&] { return app.create(info); }, VK_ERROR_INITIALIZATION_FAILED, "no present mode immediate"));
}

TEST(Overrides, PaceAndVrrReachTheService) {
    App app({.environment = {{"DISPD_PACE", "low-latency"}, {"DISPD_VRR", "on"}}});
    app.show(app.swapchain(), red);
    EXPECT_EQ(app.status().swapchains.at(0).pace, Pace::low_latency);
    EXPECT_TRUE(app.status().vrr);
}

}  // namespace
}  // namespace dispd::test
