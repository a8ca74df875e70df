// The layer as a member of the loader's chain: what it shows above, what it passes below, and what it leaves alone.
#include "app.hpp"

namespace dispd::test {
namespace {

TEST(Validation, IsInTheChainAndSeesSwapchainsOnlyFromAbove) {
    App app;
    auto info = app.swapchain_info();
    const Chain chain = app.swapchain(info);
    const VkImageViewCreateInfo wrong{VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                      nullptr,
                                      0,
                                      chain.images[0],
                                      VK_IMAGE_VIEW_TYPE_2D,
                                      VK_FORMAT_B8G8R8A8_SRGB,
                                      {},
                                      {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    VkImageView view = VK_NULL_HANDLE;
    ok(vkCreateImageView(app.device, &wrong, nullptr, &view));
    vkDestroyImageView(app.device, view, nullptr);
    EXPECT_EQ(app.take_complaints().find("VUID-VkImageViewCreateInfo") != std::string::npos, validating);

    info.oldSwapchain = chain.handle;
    info.minImageCount = 1;
    EXPECT_TRUE(refuses([&] { return app.create(info); }, VK_ERROR_INITIALIZATION_FAILED, "minImageCount"));
    EXPECT_EQ(app.take_complaints().find("VUID-VkSwapchainCreateInfoKHR") != std::string::npos,
              validating && validating_above);
}

TEST(Order, ALayerThatTheLoaderPutsBelowDispdSeesTheAppsSwapchain) {
    App app({.as_installed = true});
    auto info = app.swapchain_info();
    const Chain chain = app.swapchain(info);
    EXPECT_TRUE(alike(app.show(chain, red), solid(screen_size, red)));
    EXPECT_EQ(app.take_complaints(), "");

    info.oldSwapchain = chain.handle;
    info.minImageCount = 1;
    EXPECT_TRUE(refuses([&] { return app.create(info); }, VK_ERROR_INITIALIZATION_FAILED, "minImageCount"));
    EXPECT_EQ(app.take_complaints().find("VUID-VkSwapchainCreateInfoKHR") != std::string::npos, validating);
}

TEST(Objects, TakeDebugNamesAndTags) {
    App app;
    const auto surface = app.surface_info();
    const auto info = app.swapchain_info(app.surface(surface));
    const Chain chain = app.swapchain(info);
    const auto name = [&](VkObjectType type, auto handle) {
        const VkDebugUtilsObjectTagInfoEXT tag{VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_TAG_INFO_EXT,
                                               nullptr,
                                               type,
                                               std::bit_cast<std::uint64_t>(handle),
                                               1,
                                               3,
                                               "tag"};
        const VkDebugUtilsObjectNameInfoEXT named{VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT, nullptr, type,
                                                  tag.objectHandle, "name"};
        EXPECT_EQ(COMMAND(app, vkSetDebugUtilsObjectNameEXT)(app.device, &named), VK_SUCCESS);
        EXPECT_EQ(COMMAND(app, vkSetDebugUtilsObjectTagEXT)(app.device, &tag), VK_SUCCESS);
    };
    name(VK_OBJECT_TYPE_DISPLAY_KHR, app.displays()[0].display);
    name(VK_OBJECT_TYPE_DISPLAY_MODE_KHR, surface.displayMode);
    name(VK_OBJECT_TYPE_SURFACE_KHR, info.surface);
    name(VK_OBJECT_TYPE_SWAPCHAIN_KHR, chain.handle);
    name(VK_OBJECT_TYPE_IMAGE, chain.images[0]);
    EXPECT_TRUE(alike(app.show(chain, red), solid(screen_size, red)));
}

TEST(Objects, ASwapchainKeepsPrivateDataUntilTheSlotGoes) {
    App app;
    const auto swapchain = std::bit_cast<std::uint64_t>(app.swapchain().handle);
    for (int round = 0; round < 2; ++round) {
        const VkPrivateDataSlotCreateInfo info{.sType = VK_STRUCTURE_TYPE_PRIVATE_DATA_SLOT_CREATE_INFO};
        VkPrivateDataSlot slot = VK_NULL_HANDLE;
        ok(vkCreatePrivateDataSlot(app.device, &info, nullptr, &slot));
        const auto read = [&] {
            std::uint64_t data = 1;
            vkGetPrivateData(app.device, VK_OBJECT_TYPE_SWAPCHAIN_KHR, swapchain, slot, &data);
            return data;
        };
        EXPECT_EQ(read(), 0U);
        ok(vkSetPrivateData(app.device, VK_OBJECT_TYPE_SWAPCHAIN_KHR, swapchain, slot, 42));
        EXPECT_EQ(read(), 42U);
        vkDestroyPrivateDataSlot(app.device, slot, nullptr);
    }
}

TEST(Headless, AnAdoptedSurfaceTakesTheAppsSizeAndIsShownUprightOnTheDisplay) {
    App app({.environment = {{"DISPD_ADOPT_HEADLESS", "1"}, {"DISPD_ROTATE", "180"}}, .as_installed = true});
    auto info = app.swapchain_info(app.window());
    EXPECT_EQ(info.imageExtent.width, UINT32_MAX);
    info.imageExtent = {32, 24};
    info.preTransform = app.capabilities(info.surface).currentTransform;
    EXPECT_TRUE(
        alike(app.show(app.swapchain(info), pattern({32, 24})), turned(resized(pattern({32, 24}), screen_size), 2)));
}

TEST(Windows, PassThroughUntouchedAndHaveNoVblankCounter) {
    App app({.keeps_rules = false});
    const auto info = app.swapchain_info(app.window());
    EXPECT_EQ(info.imageExtent.width, window_extent.width);
    VkSurfaceCapabilities2EXT offer{.sType = VK_STRUCTURE_TYPE_SURFACE_CAPABILITIES_2_EXT,
                                    .supportedSurfaceCounters = 1};
    ok(COMMAND(app, vkGetPhysicalDeviceSurfaceCapabilities2EXT)(app.gpu, info.surface, &offer));
    EXPECT_EQ(offer.minImageCount, 4U);
    EXPECT_EQ(offer.supportedSurfaceCounters, 0U);
    EXPECT_EQ(app.formats(info.surface).size(), 7U);
    EXPECT_EQ(app.present_modes(info.surface).size(), 7U);

    const Chain chain = app.swapchain(info);
    EXPECT_EQ(chain.images.size(), 7U);
    EXPECT_EQ(app.acquire(chain, 0), VK_SUBOPTIMAL_KHR);
    EXPECT_EQ(app.present(chain, 6, nullptr, app.semaphore()), VK_SUCCESS);
    EXPECT_EQ(app.driver.window_images, std::vector{6U});
    EXPECT_EQ(app.driver.window_waits, 1U);
    EXPECT_EQ(app.driver.submits, 0U);
    app.destroy(chain);
    app.destroy(info.surface);
    EXPECT_EQ(app.driver.windows_destroyed, 2U);
}

TEST(Windows, GetTheNewerExtensionsOfADriverThatHasThem) {
    const std::vector newer{"VK_KHR_present_id2", "VK_KHR_present_wait2", "VK_EXT_present_timing",
                            "VK_KHR_swapchain_maintenance1", "VK_KHR_present_mode_fifo_latest_ready"};
    App app({.driver = {.newer_windows = true,
                        .lacks = {"VK_EXT_swapchain_maintenance1"},
                        .claims = {newer[0], newer[1], newer[2], newer[3], "VK_EXT_present_mode_fifo_latest_ready",
                                   "VK_KHR_shared_presentable_image"}},
             .keeps_rules = false,
             .newer = newer});
    EXPECT_THAT(app.driver.device_extensions, testing::IsSupersetOf(app.driver.traits.claims));
    // It claims the extension but reports none of its features, and so must not be asked for them.
    EXPECT_EQ(app.driver.features.at(VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_TIMING_FEATURES_EXT), VK_FALSE);

    const Chain window = app.swapchain(app.swapchain_info(app.window()));
    const VkPastPresentationTimingInfoEXT past{.swapchain = window.handle};
    const VkReleaseSwapchainImagesInfoEXT release{.swapchain = window.handle};
    for (const VkResult result :
         {COMMAND(app, vkGetSwapchainStatusKHR)(app.device, window.handle),
          COMMAND(app, vkWaitForPresent2KHR)(app.device, window.handle, nullptr),
          COMMAND(app, vkSetSwapchainPresentTimingQueueSizeEXT)(app.device, window.handle, 1),
          COMMAND(app, vkGetSwapchainTimingPropertiesEXT)(app.device, window.handle, nullptr, nullptr),
          COMMAND(app, vkGetSwapchainTimeDomainPropertiesEXT)(app.device, window.handle, nullptr, nullptr),
          COMMAND(app, vkGetPastPresentationTimingEXT)(app.device, &past, nullptr),
          COMMAND(app, vkReleaseSwapchainImagesKHR)(app.device, &release)}) {
        EXPECT_EQ(result, window_answer);
    }

    const Chain display = app.swapchain();
    const std::array handles{window.handle, display.handle};
    const std::array images{5U, app.acquire(display)};
    const std::array<std::uint64_t, 2> ids{1, 1};
    const std::array<VkPresentTimingInfoEXT, 2> times{};
    const VkPresentId2KHR named{VK_STRUCTURE_TYPE_PRESENT_ID_2_KHR, nullptr, 2, ids.data()};
    const VkPresentTimingsInfoEXT timed{VK_STRUCTURE_TYPE_PRESENT_TIMINGS_INFO_EXT, &named, 2, times.data()};
    const VkPresentInfoKHR info{
        VK_STRUCTURE_TYPE_PRESENT_INFO_KHR, &timed, 0, nullptr, 2, handles.data(), images.data()};
    ok(vkQueuePresentKHR(app.queue, &info));
    EXPECT_THAT(app.driver.window_chain, testing::UnorderedElementsAre(named.sType, timed.sType));
}

TEST(Windows, CanShareOnePresentWithADisplay) {
    App app({.driver = {.lacks = {"VK_EXT_swapchain_maintenance1"}}, .keeps_rules = false});
    const Chain window = app.swapchain(app.swapchain_info(app.window()));
    const Chain display = app.swapchain();
    const std::array handles{window.handle, display.handle};
    const std::array images{5U, app.acquire(display)};
    const VkSemaphore drawn = app.semaphore();
    app.paint(display.images[images[1]], red, VK_NULL_HANDLE, drawn);
    const std::array fences{app.fence(), app.fence()};
    const VkSwapchainPresentFenceInfoEXT fenced{VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_FENCE_INFO_EXT, nullptr, 2,
                                                fences.data()};
    std::array<VkResult, 2> results{};
    const VkPresentInfoKHR info{
        VK_STRUCTURE_TYPE_PRESENT_INFO_KHR, &fenced, 1, &drawn, 2, handles.data(), images.data(), results.data()};
    app.driver.window_result = VK_ERROR_OUT_OF_DATE_KHR;
    EXPECT_EQ(vkQueuePresentKHR(app.queue, &info), VK_ERROR_OUT_OF_DATE_KHR);
    EXPECT_THAT(results, testing::ElementsAre(VK_ERROR_OUT_OF_DATE_KHR, VK_SUCCESS));
    EXPECT_EQ(app.driver.window_images, std::vector{5U});
    EXPECT_EQ(app.driver.window_waits, 1U);
    EXPECT_EQ(vkWaitForFences(app.device, 2, fences.data(), VK_TRUE, patience), VK_SUCCESS);
    app.service.vblank();
    EXPECT_EQ(app.colour(), red);
}

}  // namespace
}  // namespace dispd::test
