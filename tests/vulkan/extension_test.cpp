// The device extensions beyond VK_KHR_swapchain and VK_EXT_display_control.
#include <future>

#include "app.hpp"

namespace dispd::test {
namespace {

constexpr std::uint64_t period_at_60_hz = 16'666'667;

void send_with_id(App& app, const Chain& chain, std::uint64_t id) {
    const VkPresentIdKHR info{VK_STRUCTURE_TYPE_PRESENT_ID_KHR, nullptr, 1, &id};
    app.send(chain, static_cast<std::uint32_t>(id), &info);
}

TEST(PresentWait, EndsWhenThatFrameOrALaterOneIsOnScreen) {
    App app;
    const Chain chain = app.swapchain(VK_PRESENT_MODE_FIFO_KHR, 4);
    const auto wait = std::bind_front(COMMAND(app, vkWaitForPresentKHR), app.device, chain.handle);
    app.send(chain, red);
    send_with_id(app, chain, 10);
    send_with_id(app, chain, 20);
    app.service.vblank();
    EXPECT_EQ(wait(10U, 1'000'000U), VK_TIMEOUT);
    app.service.vblank();
    EXPECT_EQ(wait(10U, patience), VK_SUCCESS);
    EXPECT_EQ(wait(15U, 0U), VK_TIMEOUT);
    app.service.vblank();
    EXPECT_EQ(wait(15U, patience), VK_SUCCESS);
    EXPECT_EQ(wait(10U, 0U), VK_SUCCESS);
}

TEST(PresentWait, MayStartBeforeThePresentAndEndsForAReplacedFrame) {
    App app({.keeps_rules = !validating_above});  // The rule that forbade this has been dropped from the specification.
    const Chain chain = app.swapchain(VK_PRESENT_MODE_MAILBOX_KHR, 3);
    app.show(chain, red);
    auto waiter =
        std::async(std::launch::async, COMMAND(app, vkWaitForPresentKHR), app.device, chain.handle, 1, patience);
    send_with_id(app, chain, 1);
    send_with_id(app, chain, 2);
    app.service.vblank();
    EXPECT_EQ(waiter.get(), VK_SUCCESS);
    EXPECT_EQ(app.colour(), 2U);
}

TEST(PresentWait, EndsWhenTheSwapchainGoesOutOfDate) {
    App app;
    const Chain chain = app.swapchain();
    send_with_id(app, chain, 1);
    app.service.stop();
    EXPECT_EQ(COMMAND(app, vkWaitForPresentKHR)(app.device, chain.handle, 1, UINT64_MAX), VK_ERROR_OUT_OF_DATE_KHR);
}

TEST(PresentWait, EndsWhenASuccessorsFrameReplacesItsOwn) {
    App app({.keeps_rules = false});  // The wait would have to start first, and a test cannot tell when it has.
    auto info = app.swapchain_info();
    info.presentMode = VK_PRESENT_MODE_MAILBOX_KHR;
    const Chain old = app.swapchain(info);
    send_with_id(app, old, 1);
    info.oldSwapchain = old.handle;
    app.show(app.swapchain(info), green);
    EXPECT_EQ(COMMAND(app, vkWaitForPresentKHR)(app.device, old.handle, 1, patience), VK_ERROR_OUT_OF_DATE_KHR);
}

TEST(DisplayTiming, TheRefreshCycleFollowsANewMonitor) {
    App app;
    const Chain chain = app.swapchain();
    app.show(chain, red);
    app.with_output([](VirtualOutput& output) { output.change(virtual_display(1, {screen_size, Millihertz{50000}})); });
    app.service.vblank();
    EXPECT_TRUE(eventually([&] {
        VkRefreshCycleDurationGOOGLE cycle{};
        ok(COMMAND(app, vkGetRefreshCycleDurationGOOGLE)(app.device, chain.handle, &cycle));
        return cycle.refreshDuration == 20'000'000;
    }));
}

TEST(DisplayTiming, HoldsAFrameUntilItsTimeAndReportsEachOnce) {
    App app;
    const Chain chain = app.swapchain(VK_PRESENT_MODE_FIFO_KHR, 3);
    VkRefreshCycleDurationGOOGLE cycle{};
    ok(COMMAND(app, vkGetRefreshCycleDurationGOOGLE)(app.device, chain.handle, &cycle));
    EXPECT_NEAR(static_cast<double>(cycle.refreshDuration), period_at_60_hz, 1);
    app.show(chain, red);
    const auto start = static_cast<std::uint64_t>(app.service.now().time_since_epoch().count());
    for (const VkPresentTimeGOOGLE time : {VkPresentTimeGOOGLE{7, 0}, {8, start + period_at_60_hz * 7 / 2}}) {
        const VkPresentTimesInfoGOOGLE times{VK_STRUCTURE_TYPE_PRESENT_TIMES_INFO_GOOGLE, nullptr, 1, &time};
        app.send(chain, time.presentID, &times);
    }
    app.service.vblank(3);
    EXPECT_EQ(app.colour(), 7U);
    app.service.vblank();
    EXPECT_EQ(app.colour(), 8U);

    const auto past = std::bind_front(COMMAND(app, vkGetPastPresentationTimingGOOGLE), app.device, chain.handle);
    std::uint32_t count = 0;
    ASSERT_TRUE(eventually([&] { return past(&count, nullptr) == VK_SUCCESS && count == 2; }));
    VkPastPresentationTimingGOOGLE timing{};
    const auto vblanks = [&](std::uint64_t time) { return static_cast<double>(time - start) / period_at_60_hz; };
    count = 1;
    EXPECT_EQ(past(&count, &timing), VK_INCOMPLETE);
    EXPECT_EQ(timing.presentID, 7U);
    EXPECT_NEAR(vblanks(timing.actualPresentTime), 1, 0.001);
    EXPECT_EQ(timing.earliestPresentTime, timing.actualPresentTime);
    EXPECT_EQ(past(&count, &timing), VK_SUCCESS);
    EXPECT_NEAR(vblanks(timing.desiredPresentTime), 3.5, 0.001);
    EXPECT_NEAR(vblanks(timing.actualPresentTime), 4, 0.001);
    EXPECT_NEAR(vblanks(timing.earliestPresentTime), 2, 0.001);
    EXPECT_NEAR(vblanks(start + timing.presentMargin), 2, 0.001);
    ok(past(&count, nullptr));
    EXPECT_EQ(count, 0U);
}

TEST(Maintenance, ImagesAreReleasedUnderTheKhrNameToo) {
    App app({.newer = {"VK_KHR_swapchain_maintenance1"}});
    const Chain chain = app.swapchain();
    const std::array images{app.acquire(chain), app.acquire(chain)};
    const VkReleaseSwapchainImagesInfoEXT info{VK_STRUCTURE_TYPE_RELEASE_SWAPCHAIN_IMAGES_INFO_EXT, nullptr,
                                               chain.handle, 1, &images[1]};
    ok(COMMAND(app, vkReleaseSwapchainImagesKHR)(app.device, &info));
    EXPECT_EQ(app.acquire(chain), images[1]);
}

TEST(Maintenance, APresentFenceSignalsOnceTheSemaphoreIsFree) {
    for (const bool is_gpu : {false, true}) {
        App app({.driver = {.is_gpu = is_gpu}});
        const Chain chain = app.swapchain();
        const VkFence fence = app.fence();
        const VkSwapchainPresentFenceInfoEXT info{VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_FENCE_INFO_EXT, nullptr, 1,
                                                  &fence};
        const VkSemaphore drawn = app.semaphore();
        for (int frame = 0; frame < 2; ++frame) {
            const std::uint32_t image = app.acquire(chain);
            app.paint(chain.images[image], red, VK_NULL_HANDLE, drawn);
            app.driver.rendering = !is_gpu;
            ok(app.present_only(chain, image, &info, drawn));
            EXPECT_TRUE(is_gpu || vkGetFenceStatus(app.device, fence) == VK_NOT_READY);
            app.driver.rendering = false;
            app.driver.rendering.notify_all();
            EXPECT_EQ(vkWaitForFences(app.device, 1, &fence, VK_TRUE, patience), VK_SUCCESS);
            ok(vkResetFences(app.device, 1, &fence));
        }
    }
}

TEST(Maintenance, AWaitForAPresentFenceMayStartBeforeThePresent) {
    App app({.keeps_rules = false});  // Debian 12's validation takes that for a fence that is never submitted.
    const Chain chain = app.swapchain();
    const std::uint32_t image = app.acquire(chain);
    app.paint(chain.images[image], red);
    const VkFence fence = app.fence();
    const unsigned waits = app.driver.fence_waits;
    auto waiter = std::async(std::launch::async, vkWaitForFences, app.device, 1, &fence, VK_TRUE, patience);
    ASSERT_TRUE(eventually([&] { return app.driver.fence_waits > waits; }));
    const VkSwapchainPresentFenceInfoEXT info{VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_FENCE_INFO_EXT, nullptr, 1, &fence};
    ok(app.present_only(chain, image, &info));
    EXPECT_EQ(waiter.get(), VK_SUCCESS);
}

TEST(Features, MayBeAskedForFromReadOnlyMemory) {
    const App app({.driver = {.lacks = {"VK_KHR_present_id"}}});
    static VkPhysicalDevicePresentIdFeaturesKHR id{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_ID_FEATURES_KHR, nullptr,
                                                   VK_TRUE};
    static constexpr VkPhysicalDeviceFeatures2 features{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, &id};
    const std::array extensions{"VK_KHR_swapchain", "VK_KHR_present_id"};
    const float priority = 1;
    const VkDeviceQueueCreateInfo queues{VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, 0, 1, &priority};
    const VkDeviceCreateInfo info{VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                  &features,
                                  0,
                                  1,
                                  &queues,
                                  0,
                                  nullptr,
                                  extensions.size(),
                                  extensions.data()};
    VkDevice device = VK_NULL_HANDLE;
    EXPECT_EQ(vkCreateDevice(app.gpu, &info, nullptr, &device), VK_SUCCESS);
    vkDestroyDevice(device, nullptr);
}

TEST(Maintenance, ThePresentModeChangesWithoutANewSwapchainAndStaysChanged) {
    App app;
    const std::array modes{VK_PRESENT_MODE_FIFO_KHR, VK_PRESENT_MODE_MAILBOX_KHR};
    const VkSwapchainPresentModesCreateInfoEXT both{VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_MODES_CREATE_INFO_EXT, nullptr,
                                                    2, modes.data()};
    auto info = app.swapchain_info();
    info.pNext = &both;
    info.minImageCount = 3;
    info.flags = VK_SWAPCHAIN_CREATE_DEFERRED_MEMORY_ALLOCATION_BIT_EXT;
    const Chain chain = app.swapchain(info);
    app.show(chain, red);
    const VkSwapchainPresentModeInfoEXT to_mailbox{VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_MODE_INFO_EXT, nullptr, 1,
                                                   &modes[1]};
    app.send(chain, 1, &to_mailbox);
    for (const std::uint32_t frame : {2U, 3U, 4U}) app.send(chain, frame);
    app.service.vblank();
    EXPECT_EQ(app.colour(), 4U);
}

TEST(Maintenance, AReleasedImageCanBeAcquiredAgainAndIsNeverShown) {
    App app;
    const Chain chain = app.swapchain();
    app.show(chain, red);
    const std::uint32_t image = app.acquire(chain);
    app.paint(chain.images[image], green);
    const VkReleaseSwapchainImagesInfoEXT info{VK_STRUCTURE_TYPE_RELEASE_SWAPCHAIN_IMAGES_INFO_EXT, nullptr,
                                               chain.handle, 1, &image};
    ok(COMMAND(app, vkReleaseSwapchainImagesEXT)(app.device, &info));
    app.service.vblank();
    EXPECT_EQ(app.colour(), red);
    EXPECT_EQ(app.acquire(chain), image);
}

TEST(Hdr, MetadataReachesTheDisplayInWireUnitsAndGoesWithTheSwapchain) {
    App app;
    auto info = app.swapchain_info();
    info.imageFormat = VK_FORMAT_A2B10G10R10_UNORM_PACK32;
    info.imageColorSpace = VK_COLOR_SPACE_HDR10_ST2084_EXT;
    const Chain chain = app.swapchain(info);
    const VkHdrMetadataEXT metadata{VK_STRUCTURE_TYPE_HDR_METADATA_EXT,
                                    nullptr,
                                    {0.708F, 0.292F},
                                    {0.17F, 0.797F},
                                    {0.131F, 0.046F},
                                    {0.3127F, 0.329F},
                                    1000,
                                    0.005F,
                                    1e9F,
                                    -1};
    COMMAND(app, vkSetHdrMetadataEXT)(app.device, 1, &chain.handle, &metadata);
    app.show(chain, red);
    const HdrMetadata expected{{35400, 14600}, {8500, 39850}, {6550, 2300}, {15635, 16450}, 1000, 50, 65535, 0};
    app.with_output([&](VirtualOutput& output) { EXPECT_EQ(output.scene().hdr, expected); });
    app.destroy(chain);
    app.service.vblank(2);
    app.with_output([&](VirtualOutput& output) { EXPECT_FALSE(output.scene().hdr); });
}

TEST(DeviceGroups, BindingToASwapchainPassesTheRequestForItsStatusOn) {
    App app({.keeps_rules = false});  // Debian 12's validation is older than VkBindMemoryStatus.
    const Chain chain = app.swapchain();
    const VkImageSwapchainCreateInfoKHR like{VK_STRUCTURE_TYPE_IMAGE_SWAPCHAIN_CREATE_INFO_KHR, nullptr, chain.handle};
    const VkImageCreateInfo info{VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO, &like};
    VkImage alias = VK_NULL_HANDLE;
    ok(vkCreateImage(app.device, &info, nullptr, &alias));
    VkResult result = VK_SUCCESS;
    const struct {
        VkStructureType type;
        const void* next;
        VkResult* result;
    } status{static_cast<VkStructureType>(1000545002), nullptr, &result};
    const VkBindImageMemorySwapchainInfoKHR to{VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_SWAPCHAIN_INFO_KHR, &status,
                                               chain.handle};
    const VkBindImageMemoryInfo binding{VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_INFO, &to, alias};
    ok(vkBindImageMemory2(app.device, 1, &binding));
    EXPECT_EQ(app.driver.binding_chain, std::vector{status.type});
    vkDestroyImage(app.device, alias, nullptr);
}

TEST(SharedSwapchains, OneImageIsDrawnOnceAndShownOnTwoDisplaysAndOutlivesTheFirstSwapchain) {
    // Validation gives each swapchain's images handles of its own, so from above it cannot see that they are shared.
    App app({.displays = parse_virtual_displays("64x48+128x96"),
             .keeps_rules = !validating_above,
             .display_swapchain = true});
    std::array infos{app.swapchain_info(), app.swapchain_info(app.surface(app.surface_info(1)))};
    infos[1].imageExtent = infos[0].imageExtent;
    std::array<VkSwapchainKHR, 2> handles{};
    ok(vkCreateSharedSwapchainsKHR(app.device, 2, infos.data(), nullptr, handles.data()));
    const Chain first{handles[0], screen_size, listed<VkImage>(vkGetSwapchainImagesKHR, app.device, handles[0])};
    const Chain second{handles[1], screen_size, listed<VkImage>(vkGetSwapchainImagesKHR, app.device, handles[1])};
    ASSERT_EQ(first.images, second.images);

    const std::uint32_t image = app.acquire(first);
    ASSERT_EQ(app.acquire(second), image);
    app.paint(first.images[image], red);
    ok(app.present(first, image));
    ok(app.present_only(second, image));
    ASSERT_TRUE(eventually([&] { return app.status("Virtual-2").frames.presented == 1; }));
    app.service.vblank(2);
    EXPECT_TRUE(alike(app.service.screen(0), solid(screen_size, red)));
    EXPECT_TRUE(alike(app.service.screen(1), solid({128, 96}, red)));

    app.destroy(first);
    const std::uint32_t next = app.acquire(second);
    app.paint(second.images[next], green);
    ok(app.present_only(second, next));
    ASSERT_TRUE(eventually([&] { return app.status("Virtual-2").frames.presented == 2; }));
    app.service.vblank(2);
    EXPECT_EQ(app.colour(1), green);
    app.destroy(second);
}

TEST(SharedSwapchains, ThatDisagreeAreIncompatibleAndLeaveNoneBehind) {
    App app({.displays = {virtual_display(1, small_mode), virtual_display(2, small_mode)}, .display_swapchain = true});
    std::array infos{app.swapchain_info(), app.swapchain_info(app.surface(app.surface_info(1)))};
    infos[1].minImageCount = 3;
    std::array<VkSwapchainKHR, 2> handles{};
    EXPECT_TRUE(
        refuses([&] { return vkCreateSharedSwapchainsKHR(app.device, 2, infos.data(), nullptr, handles.data()); },
                VK_ERROR_INCOMPATIBLE_DISPLAY_KHR, "must agree"));
    ok(vkCreateSharedSwapchainsKHR(app.device, 1, infos.data(), nullptr, handles.data()));
    const Chain chain{handles[0], screen_size, listed<VkImage>(vkGetSwapchainImagesKHR, app.device, handles[0])};
    EXPECT_TRUE(alike(app.show(chain, red), solid(screen_size, red)));
    app.destroy(chain);
}

TEST(DeviceGroups, OneDevicePresentsLocally) {
    App app;
    const auto info = app.swapchain_info();
    VkDeviceGroupPresentCapabilitiesKHR group{.sType = VK_STRUCTURE_TYPE_DEVICE_GROUP_PRESENT_CAPABILITIES_KHR};
    ok(vkGetDeviceGroupPresentCapabilitiesKHR(app.device, &group));
    EXPECT_EQ(group.presentMask[0], 1U);
    VkDeviceGroupPresentModeFlagsKHR modes = 0;
    ok(vkGetDeviceGroupSurfacePresentModesKHR(app.device, info.surface, &modes));
    EXPECT_EQ(modes, VkFlags{VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR});
    EXPECT_EQ(listed<VkRect2D>(vkGetPhysicalDevicePresentRectanglesKHR, app.gpu, info.surface).at(0).extent.width, 64U);

    const Chain chain = app.swapchain(info);
    const VkAcquireNextImageInfoKHR acquire{VK_STRUCTURE_TYPE_ACQUIRE_NEXT_IMAGE_INFO_KHR,
                                            nullptr,
                                            chain.handle,
                                            patience,
                                            app.semaphore(),
                                            VK_NULL_HANDLE,
                                            1};
    std::uint32_t image = 0;
    ok(vkAcquireNextImage2KHR(app.device, &acquire, &image));
    app.paint(chain.images[image], red, acquire.semaphore);
    const VkDeviceGroupPresentInfoKHR local{VK_STRUCTURE_TYPE_DEVICE_GROUP_PRESENT_INFO_KHR, nullptr, 1,
                                            group.presentMask, VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR};
    ok(app.present(chain, image, &local));
    app.service.vblank();
    EXPECT_EQ(app.colour(), red);
}

}  // namespace
}  // namespace dispd::test
