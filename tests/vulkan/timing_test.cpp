// VK_KHR_present_id2, VK_KHR_present_wait2 and VK_EXT_present_timing.
#include "app.hpp"

namespace dispd::test {
namespace {

constexpr std::uint64_t cycle = 16'666'667;
constexpr VkFlags every_stage = 0b111;
constexpr VkFlags relative = VK_PRESENT_TIMING_INFO_PRESENT_AT_RELATIVE_TIME_BIT_EXT;
constexpr VkFlags nearest = VK_PRESENT_TIMING_INFO_PRESENT_AT_NEAREST_REFRESH_CYCLE_BIT_EXT;

Scenario with_timing(Scenario scenario = {}) {
    scenario.newer = {"VK_KHR_present_id2", "VK_KHR_present_wait2", "VK_KHR_calibrated_timestamps",
                      "VK_EXT_present_timing", "VK_KHR_present_mode_fifo_latest_ready"};
    return scenario;
}

/// A swapchain that has shown one frame, at `start`. Each frame's colour is its id.
struct Timed {
    struct Report {
        VkPastPresentationTimingEXT head;
        std::array<VkPresentStageTimeEXT, 3> stages;
    };

    explicit Timed(VkPresentModeKHR mode, const Scenario& scenario = with_timing()) : app(scenario) {
        auto info = app.swapchain_info();
        info.flags = VK_SWAPCHAIN_CREATE_PRESENT_ID_2_BIT_KHR | VK_SWAPCHAIN_CREATE_PRESENT_WAIT_2_BIT_KHR |
                     VK_SWAPCHAIN_CREATE_PRESENT_TIMING_BIT_EXT;
        info.presentMode = mode;
        info.minImageCount = 5;
        chain = app.swapchain(info);
        ok(resize(4));
        app.show(chain, red);
        start = static_cast<std::uint64_t>(app.service.now().time_since_epoch().count());
    }

    VkResult resize(std::uint32_t size) {
        return COMMAND(app, vkSetSwapchainPresentTimingQueueSizeEXT)(app.device, chain.handle, size);
    }

    VkResult present(std::uint32_t image, std::uint64_t id, VkPresentTimingInfoEXT timing,
                     VkSemaphore wait = VK_NULL_HANDLE) {
        timing.sType = VK_STRUCTURE_TYPE_PRESENT_TIMING_INFO_EXT;
        const VkPresentId2KHR named{VK_STRUCTURE_TYPE_PRESENT_ID_2_KHR, nullptr, 1, &id};
        const VkPresentTimingsInfoEXT timed{VK_STRUCTURE_TYPE_PRESENT_TIMINGS_INFO_EXT, &named, 1, &timing};
        return app.present(chain, image, &timed, wait);
    }

    void send(std::uint32_t id, VkFlags flags = 0, std::uint64_t target = 0, VkFlags stages = every_stage) {
        const std::uint32_t image = app.acquire(chain);
        app.paint(chain.images[image], id);
        ok(present(image, id,
                   {.flags = flags, .targetTime = target, .timeDomainId = 2, .presentStageQueries = stages}));
    }

    VkResult wait(std::uint64_t id, std::uint64_t timeout) {
        const VkPresentWait2InfoKHR info{VK_STRUCTURE_TYPE_PRESENT_WAIT_2_INFO_KHR, nullptr, id, timeout};
        return COMMAND(app, vkWaitForPresent2KHR)(app.device, chain.handle, &info);
    }

    VkResult ask(VkPastPresentationTimingEXT* into, std::uint32_t room, VkFlags flags = 0) {
        const VkPastPresentationTimingInfoEXT info{VK_STRUCTURE_TYPE_PAST_PRESENTATION_TIMING_INFO_EXT, nullptr, flags,
                                                   chain.handle};
        past = {VK_STRUCTURE_TYPE_PAST_PRESENTATION_TIMING_PROPERTIES_EXT, nullptr, 0, 0, room, into};
        return COMMAND(app, vkGetPastPresentationTimingEXT)(app.device, &info, &past);
    }

    bool has(std::uint32_t count, VkFlags flags = 0) {
        return eventually(
            [&] { return ask(nullptr, 0, flags) == VK_SUCCESS && past.presentationTimingCount == count; });
    }

    Report take(VkResult expected, VkFlags flags = 0) {
        Report report{{.sType = VK_STRUCTURE_TYPE_PAST_PRESENTATION_TIMING_EXT, .presentStageCount = 3}};
        report.head.pPresentStages = report.stages.data();
        EXPECT_EQ(ask(&report.head, 1, flags), expected);
        return report;
    }

    /// What each of the next vblanks shows.
    std::vector<std::uint32_t> watch(unsigned vblanks) {
        std::vector<std::uint32_t> seen;
        for (; vblanks > 0; --vblanks) {
            app.service.vblank();
            seen.push_back(app.colour());
        }
        return seen;
    }

    std::pair<VkSwapchainTimingPropertiesEXT, std::uint64_t> properties() {
        std::pair<VkSwapchainTimingPropertiesEXT, std::uint64_t> answer{
            {VK_STRUCTURE_TYPE_SWAPCHAIN_TIMING_PROPERTIES_EXT}, 0};
        ok(COMMAND(app, vkGetSwapchainTimingPropertiesEXT)(app.device, chain.handle, &answer.first, &answer.second));
        return answer;
    }

    [[nodiscard]] double cycles(std::uint64_t time) const {
        return (static_cast<double>(time) - static_cast<double>(start)) / cycle;
    }

    App app;
    Chain chain;
    std::uint64_t start = 0;
    VkPastPresentationTimingPropertiesEXT past{};
};

using testing::ElementsAre;

TEST(PresentTiming, ADisplaysSurfaceHasItAndAWindowWhoseDriverLacksItSaysSo) {
    App app({.keeps_rules = false, .newer = with_timing().newer});
    for (const bool on_display : {true, false}) {
        VkSharedPresentSurfaceCapabilitiesKHR shared{VK_STRUCTURE_TYPE_SHARED_PRESENT_SURFACE_CAPABILITIES_KHR, nullptr,
                                                     1};
        VkSurfaceCapabilitiesPresentId2KHR id{VK_STRUCTURE_TYPE_SURFACE_CAPABILITIES_PRESENT_ID_2_KHR, &shared, 7};
        VkSurfaceCapabilitiesPresentWait2KHR wait{VK_STRUCTURE_TYPE_SURFACE_CAPABILITIES_PRESENT_WAIT_2_KHR, &id, 7};
        VkPresentTimingSurfaceCapabilitiesEXT timing{
            VK_STRUCTURE_TYPE_PRESENT_TIMING_SURFACE_CAPABILITIES_EXT, &wait, 7, 7, 7, 1};
        const VkPhysicalDeviceSurfaceInfo2KHR info{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SURFACE_INFO_2_KHR, nullptr,
                                                   on_display ? app.surface() : app.window()};
        VkSurfaceCapabilities2KHR answer{VK_STRUCTURE_TYPE_SURFACE_CAPABILITIES_2_KHR, &timing};
        ok(vkGetPhysicalDeviceSurfaceCapabilities2KHR(app.gpu, &info, &answer));
        EXPECT_THAT((std::array{id.presentId2Supported, wait.presentWait2Supported, timing.presentTimingSupported,
                                timing.presentAtAbsoluteTimeSupported, timing.presentAtRelativeTimeSupported}),
                    testing::Each(on_display ? VK_TRUE : VK_FALSE));
        EXPECT_EQ(timing.presentStageQueries, on_display ? every_stage : 0);
        EXPECT_EQ((shared.sharedPresentSupportedUsageFlags & VK_IMAGE_USAGE_TRANSFER_SRC_BIT) != 0, on_display);
    }
    const Chain window = app.swapchain(app.swapchain_info(app.window()));
    EXPECT_TRUE(refuses([&] { return COMMAND(app, vkWaitForPresent2KHR)(app.device, window.handle, nullptr); },
                        VK_ERROR_UNKNOWN, "Check the surface's capabilities"));
}

TEST(PresentWait2, EndsWhenTheFrameIsShownOrAsSoonAsItIsReplaced) {
    Timed timed(VK_PRESENT_MODE_MAILBOX_KHR);
    timed.send(1);
    EXPECT_EQ(timed.wait(1, 1'000'000), VK_TIMEOUT);
    timed.send(2);
    EXPECT_EQ(timed.wait(1, patience), VK_SUCCESS);
    EXPECT_EQ(timed.wait(2, 0), VK_TIMEOUT);
    timed.app.service.vblank();
    EXPECT_EQ(timed.wait(2, patience), VK_SUCCESS);
}

TEST(PresentTiming, ReportsTheStagesThatWereAskedForOnceAndInOrder) {
    Timed timed(VK_PRESENT_MODE_FIFO_KHR);
    timed.send(1, 0, timed.start + cycle * 3 / 2);
    timed.send(2, 0, 0, 0);
    timed.send(3, 0, 0, VK_PRESENT_STAGE_IMAGE_FIRST_PIXEL_OUT_BIT_EXT);
    EXPECT_TRUE(timed.has(0));
    EXPECT_THAT(timed.watch(4), ElementsAre(red, 1, 2, 3));
    ASSERT_TRUE(timed.has(2));

    const auto [first, stages] = timed.take(VK_INCOMPLETE);
    EXPECT_EQ(first.presentId, 1U);
    EXPECT_EQ(first.targetTime, timed.start + cycle * 3 / 2);
    EXPECT_TRUE(first.reportComplete && first.timeDomainId == 2 &&
                first.timeDomain == VK_TIME_DOMAIN_CLOCK_MONOTONIC_EXT);
    EXPECT_THAT((std::array{stages[0].stage, stages[1].stage, stages[2].stage}), ElementsAre(1, 2, 4));
    EXPECT_NEAR(timed.cycles(stages[0].time), 0, 0.001);
    EXPECT_NEAR(timed.cycles(stages[1].time), 1.5, 0.499);
    EXPECT_NEAR(timed.cycles(stages[2].time), 2, 0.001);
    const auto last = timed.take(VK_SUCCESS);
    EXPECT_EQ(last.head.presentId, 3U);
    EXPECT_EQ(last.head.presentStageCount, 1U);
    EXPECT_NEAR(timed.cycles(last.stages[0].time), 4, 0.001);
    EXPECT_TRUE(timed.has(0));
}

TEST(PresentTiming, ATargetIsMetNoEarlierUnlessTheNearestCycleWillDo) {
    for (const VkFlags flags : {0U, nearest}) {
        Timed timed(VK_PRESENT_MODE_FIFO_KHR);
        timed.send(1, flags, timed.start + cycle * 5 / 4);
        timed.send(2, flags, timed.start + cycle * 15 / 4);
        EXPECT_THAT(timed.watch(4), ElementsAre(flags != 0 ? 1 : red, 1, 1, 2));
    }
}

TEST(PresentTiming, RelativeTimesCountFromWhenThePreviousFrameAppeared) {
    for (const auto mode :
         {VK_PRESENT_MODE_FIFO_KHR, VK_PRESENT_MODE_FIFO_RELAXED_KHR, VK_PRESENT_MODE_FIFO_LATEST_READY_EXT}) {
        Timed timed(mode);
        timed.send(1, relative | nearest, cycle * 2);
        timed.send(2, relative | nearest, cycle * 3);
        timed.send(3, relative, cycle * 5 / 4);
        EXPECT_THAT(timed.watch(7), ElementsAre(red, 1, 1, 1, 2, 2, 3)) << mode;
    }
}

TEST(PresentTiming, InLatestReadyOnlyFramesThatAreDueOvertake) {
    Timed timed(VK_PRESENT_MODE_FIFO_LATEST_READY_EXT);
    for (const std::uint32_t id : {1U, 2U, 3U}) timed.send(id, 0, timed.start + cycle * id * 2 / 5);
    EXPECT_THAT(timed.watch(2), ElementsAre(2, 3));
    ASSERT_TRUE(timed.has(3));
    const auto overtaken = timed.take(VK_INCOMPLETE);
    EXPECT_NE(overtaken.stages[1].time, 0U);
    EXPECT_EQ(overtaken.stages[2].time, 0U);
}

TEST(PresentTiming, ALaterResultWaitsForAnEarlierOneUnlessAnyOrderWillDo) {
    constexpr VkFlags any_order = VK_PAST_PRESENTATION_TIMING_ALLOW_OUT_OF_ORDER_RESULTS_BIT_EXT;
    Timed timed(VK_PRESENT_MODE_MAILBOX_KHR);
    timed.send(1);
    timed.app.service.advance(Duration(cycle - 1000));  // Its flip is pending.
    timed.send(2);
    timed.send(3);
    ASSERT_TRUE(timed.has(1, any_order));
    EXPECT_TRUE(timed.has(0));
    EXPECT_EQ(timed.take(VK_SUCCESS, any_order).head.presentId, 2U);
}

TEST(PresentTiming, AFullQueueRefusesThePresentAndLeavesImageAndSemaphoreToTheApp) {
    Timed timed(VK_PRESENT_MODE_FIFO_KHR);
    ok(timed.resize(1));
    timed.send(1);
    EXPECT_EQ(timed.resize(0), VK_NOT_READY);
    const std::uint32_t image = timed.app.acquire(timed.chain);
    const VkSemaphore drawn = timed.app.semaphore();
    timed.app.paint(timed.chain.images[image], 2, VK_NULL_HANDLE, drawn);
    const auto present = [&] { return timed.present(image, 2, {.presentStageQueries = every_stage}, drawn); };
    EXPECT_EQ(present(), VK_ERROR_PRESENT_TIMING_QUEUE_FULL_EXT);
    EXPECT_THAT(timed.watch(2), ElementsAre(1, 1));
    ASSERT_TRUE(timed.has(1));
    EXPECT_EQ(present(), VK_ERROR_PRESENT_TIMING_QUEUE_FULL_EXT);
    EXPECT_EQ(timed.take(VK_SUCCESS).head.presentId, 1U);
    EXPECT_EQ(present(), VK_SUCCESS);
    EXPECT_THAT(timed.watch(1), ElementsAre(2));
}

TEST(PresentTiming, AResultKeepsHoweverLateItIsFetchedAndComesEvenIfTheServiceGoes) {
    Timed timed(VK_PRESENT_MODE_MAILBOX_KHR, with_timing({.keeps_rules = false}));  // Validation would only slow it.
    timed.send(1);
    timed.app.service.vblank();
    for (std::uint32_t id = 2; id < 300; ++id) timed.send(id, 0, 0, 0);
    timed.send(300);
    timed.app.service.stop();
    ASSERT_TRUE(timed.has(2));
    EXPECT_NEAR(timed.cycles(timed.take(VK_INCOMPLETE).stages[2].time), 1, 0.001);
    EXPECT_EQ(timed.take(VK_SUCCESS).stages[2].time, 0U);
    EXPECT_EQ(timed.ask(nullptr, 0), VK_ERROR_OUT_OF_DATE_KHR);
}

TEST(PresentTiming, ThePropertiesFollowTheMonitorAndItsSettingsAndTheCounterSaysSo) {
    Timed timed(VK_PRESENT_MODE_FIFO_KHR);
    const auto [fixed, first] = timed.properties();
    EXPECT_NEAR(static_cast<double>(fixed.refreshDuration), cycle, 1);
    EXPECT_EQ(fixed.refreshInterval, fixed.refreshDuration);

    DisplayInfo monitor = virtual_display(1, {screen_size, Millihertz{50000}});
    monitor.vrr = true;
    timed.app.with_output([&](VirtualOutput& output) { output.change(monitor); });
    client::Session({.socket = timed.app.service.socket()}).configure("Virtual-1", "vrr", "on");
    timed.send(1);
    timed.app.service.vblank(3);
    ASSERT_TRUE(timed.has(1));
    const auto [varying, second] = timed.properties();
    EXPECT_EQ(varying.refreshDuration, 20'000'000U);
    EXPECT_EQ(varying.refreshInterval, UINT64_MAX);
    EXPECT_GT(second, first);
    EXPECT_EQ(timed.past.timingPropertiesCounter, second);
}

TEST(PresentTiming, EachTimeDomainIsTheMonotonicClockWithOrWithoutTheDriversCalibration) {
    for (const bool calibrates : {true, false}) {
        Scenario scenario = with_timing({.keeps_rules = false});  // Validation knows none of the local domains.
        if (!calibrates) scenario.driver.lacks = {"VK_EXT_calibrated_timestamps", "VK_KHR_calibrated_timestamps"};
        Timed timed(VK_PRESENT_MODE_FIFO_KHR, scenario);
        const App& app = timed.app;
        std::array<VkTimeDomainEXT, 3> domains{};
        std::array<std::uint64_t, 3> ids{};
        VkSwapchainTimeDomainPropertiesEXT list{VK_STRUCTURE_TYPE_SWAPCHAIN_TIME_DOMAIN_PROPERTIES_EXT};
        const auto ask = std::bind_front(COMMAND(app, vkGetSwapchainTimeDomainPropertiesEXT), app.device,
                                         timed.chain.handle, &list, nullptr);
        ok(ask());
        ASSERT_EQ(list.timeDomainCount, 3U);
        list = {list.sType, nullptr, 2, domains.data(), ids.data()};
        EXPECT_EQ(ask(), VK_INCOMPLETE);
        list.timeDomainCount = 3;
        ok(ask());
        EXPECT_THAT(domains, testing::Contains(VK_TIME_DOMAIN_PRESENT_STAGE_LOCAL_EXT));
        const auto all = listed<VkTimeDomainEXT>(COMMAND(app, vkGetPhysicalDeviceCalibrateableTimeDomainsKHR), app.gpu);
        EXPECT_THAT(all, testing::IsSupersetOf(domains));
        EXPECT_EQ(std::ranges::count(all, VK_TIME_DOMAIN_DEVICE_EXT), calibrates ? 1 : 0);

        std::array<VkSwapchainCalibratedTimestampInfoEXT, 3> whose{};
        std::array<VkCalibratedTimestampInfoEXT, 3> infos{};
        for (std::size_t i = 0; i < 3; ++i) {
            whose[i] = {VK_STRUCTURE_TYPE_SWAPCHAIN_CALIBRATED_TIMESTAMP_INFO_EXT, nullptr, timed.chain.handle, 1,
                        ids[i]};
            infos[i] = {VK_STRUCTURE_TYPE_CALIBRATED_TIMESTAMP_INFO_EXT, i < 2 ? &whose[i] : nullptr, domains[i]};
        }
        std::array<std::uint64_t, 3> stamps{};
        std::uint64_t deviation = 0;
        const Time before = Time::clock::now();
        ok(COMMAND(app, vkGetCalibratedTimestampsKHR)(app.device, 3, infos.data(), stamps.data(), &deviation));
        EXPECT_THAT(Time(Duration(stamps[0])), testing::AllOf(testing::Ge(before), testing::Le(Time::clock::now())));
        EXPECT_THAT(stamps, testing::Each(stamps[0]));
        EXPECT_GT(deviation, 0U);
    }
}

}  // namespace
}  // namespace dispd::test
