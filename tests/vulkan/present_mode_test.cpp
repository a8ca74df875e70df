// FIFO_LATEST_READY, and the two modes of a shared image. tests/kernel has them on a real driver.
#include "app.hpp"

namespace dispd::test {
namespace {

constexpr auto on_demand = VK_PRESENT_MODE_SHARED_DEMAND_REFRESH_KHR;
constexpr auto continuously = VK_PRESENT_MODE_SHARED_CONTINUOUS_REFRESH_KHR;

TEST(LatestReady, ShowsTheNewestFrameAndFreesTheOthersOnlyAtTheVblank) {
    const std::array scenarios{Scenario{.newer = {"VK_EXT_present_mode_fifo_latest_ready"}},
                               Scenario{.newer = {"VK_KHR_present_mode_fifo_latest_ready"}},
                               Scenario{.environment = {{"DISPD_PRESENT_MODE", "fifo-latest-ready"}}}};
    for (const Scenario& scenario : scenarios) {
        App app(scenario);
        const Chain chain =
            app.swapchain(scenario.newer.empty() ? VK_PRESENT_MODE_FIFO_KHR : VK_PRESENT_MODE_FIFO_LATEST_READY_EXT, 4);
        app.show(chain, red);
        for (const std::uint32_t colour : {1U, 2U, 3U}) app.send(chain, colour);
        EXPECT_EQ(app.status().frames.replaced, 0U);
        app.service.vblank();
        EXPECT_EQ(app.colour(), 3U);
        EXPECT_EQ(app.status().frames.replaced, 2U);
        EXPECT_EQ(app.status().swapchains.at(0).present_mode, PresentMode::fifo_latest_ready);
    }
}

/// Below dispd, validation objects to the layout of an extension that the driver has not got.
Scenario sharing(Scenario scenario) {
    scenario.keeps_rules = validating_above;
    return scenario;
}

/// Gives a swapchain whose one image has been acquired, and shown in red.
Chain start_sharing(App& app, VkPresentModeKHR mode, const void* next = nullptr) {
    app.image_is_shared = true;
    auto info = app.swapchain_info();
    info.pNext = next;
    info.presentMode = mode;
    info.minImageCount = 1;
    Chain chain = app.swapchain(info);
    EXPECT_EQ(chain.images.size(), 1U);
    EXPECT_TRUE(alike(app.show(chain, red), solid(screen_size, red)));
    return chain;
}

unsigned commits_in(App& app, unsigned vblanks) {
    unsigned before = 0;
    unsigned after = 0;
    app.with_output([&](VirtualOutput& output) { before = output.commits(); });
    app.service.vblank(vblanks);
    app.with_output([&](VirtualOutput& output) { after = output.commits(); });
    return after - before;
}

class SharedOnEachPath : public testing::TestWithParam<Path> {};
INSTANTIATE_TEST_SUITE_P(, SharedOnEachPath, testing::ValuesIn(paths()), testing::PrintToStringParamName());

TEST_P(SharedOnEachPath, OnDemandEachPresentUpdatesTheDisplayWithNoAcquire) {
    App app(sharing(GetParam().scenario));
    const Chain chain = start_sharing(app, on_demand);
    EXPECT_TRUE(takes(app, GetParam().path, ""));
    EXPECT_EQ(commits_in(app, 3), 0U);
    app.paint(chain.images[0], pattern(screen_size));
    for (int presents = 0; presents < 8; ++presents) ok(app.present_only(chain, 0));
    ok(app.present(chain, 0));
    EXPECT_EQ(commits_in(app, 3), 1U);
    EXPECT_TRUE(alike(app.service.screen(), pattern(screen_size)));
    EXPECT_EQ(COMMAND(app, vkGetSwapchainStatusKHR)(app.device, chain.handle), VK_SUCCESS);
}

TEST_P(SharedOnEachPath, ContinuouslyTheDisplayFollowsTheImageWithNoPresent) {
    App app(sharing(GetParam().scenario));
    const Chain chain = start_sharing(app, continuously);
    app.paint(chain.images[0], green);
    EXPECT_TRUE(eventually([&] {
        app.service.vblank();
        return alike(app.service.screen(), solid(screen_size, green));
    }));
    EXPECT_EQ(commits_in(app, 5), 5U);
    EXPECT_EQ(app.status().frames.shown, 1U);
    app.destroy(chain);
    app.service.vblank(2);
    EXPECT_EQ(commits_in(app, 3), 0U);
    EXPECT_EQ(app.colour(), green);
}

TEST(Shared, ACpuDriversWritesReachADmaBufsDisplayAtEachVblank) {
    Scenario scenario = sharing({.environment = {{"DISPD_BUFFER_PATH", "host-memory"}}});
    scenario.displays[0].dma_buf = true;
    App app(scenario);
    app.paint(start_sharing(app, continuously).images[0], green);
    EXPECT_TRUE(eventually([&] {
        app.service.vblank();
        return app.driver.pixel_after_cpu_write == green;
    }));
}

TEST(Shared, ASwapchainSwitchesBetweenTheTwoModesAndNoOther) {
    App app(sharing({.environment = {{"DISPD_PACE", "low-latency"}}}));
    const std::array both{continuously, on_demand, VK_PRESENT_MODE_FIFO_KHR};
    VkSwapchainPresentModesCreateInfoEXT modes{VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_MODES_CREATE_INFO_EXT, nullptr, 2,
                                               both.data()};
    const Chain chain = start_sharing(app, continuously, &modes);
    const VkSwapchainPresentModeInfoEXT change{VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_MODE_INFO_EXT, nullptr, 1, &both[1]};
    ok(app.present(chain, 0, &change));
    EXPECT_EQ(commits_in(app, 4), 1U);

    auto info = app.swapchain_info();
    modes.presentModeCount = 3;
    info.pNext = &modes;
    info.presentMode = on_demand;
    info.minImageCount = 1;
    EXPECT_EQ(app.take_complaints(), "");
    EXPECT_TRUE(
        refuses([&] { return app.create(info); }, VK_ERROR_INITIALIZATION_FAILED, "cannot switch between fifo"));
    (void)app.take_complaints();
}

TEST(Shared, TheStatusTellsWhenTheSwapchainIsOutOfDate) {
    App app(sharing({}));
    const Chain chain = start_sharing(app, continuously);
    app.service.stop();
    EXPECT_TRUE(eventually(
        [&] { return COMMAND(app, vkGetSwapchainStatusKHR)(app.device, chain.handle) == VK_ERROR_OUT_OF_DATE_KHR; }));
}

TEST(Shared, IsNotOfferedOnADriverThatMayNotKnowTheLayout) {
    App app({.driver = {.is_gpu = true, .lacks = {"VK_KHR_driver_properties"}}});
    EXPECT_THAT(app.present_modes(app.surface()), testing::Not(testing::Contains(on_demand)));
    EXPECT_EQ(vkGetDeviceProcAddr(app.device, "vkGetSwapchainStatusKHR"), nullptr);
}

}  // namespace
}  // namespace dispd::test
