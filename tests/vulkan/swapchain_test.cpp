#include "app.hpp"

namespace dispd::test {
namespace {

constexpr std::uint64_t a_moment = 1'000'000;

TEST(Swapchain, HasExactlyTheImagesAskedFor) {
    App app;
    for (const std::uint32_t count : {2U, 3U, app.capabilities(app.surface()).maxImageCount}) {
        const Chain chain = app.swapchain(VK_PRESENT_MODE_FIFO_KHR, count);
        EXPECT_EQ(chain.images.size(), count);
        app.destroy(chain);
    }
}

TEST(Swapchain, AnAppCanHoldAllButOneImageAndThenTimesOut) {
    App app;
    const Chain chain = app.swapchain(VK_PRESENT_MODE_FIFO_KHR, 4);
    app.show(chain, red);
    std::set<std::uint32_t> held;
    for (int i = 0; i < 3; ++i) held.insert(app.acquire(chain));
    EXPECT_EQ(held.size(), 3U);
    EXPECT_EQ(app.acquire(chain, 0), VK_NOT_READY);
    EXPECT_EQ(app.acquire(chain, 1), VK_TIMEOUT);
    EXPECT_EQ(app.acquire(chain, a_moment), VK_TIMEOUT);
}

TEST(Swapchain, WhatWasNotOfferedIsRefusedByName) {
    App app({.keeps_rules = false});
    const auto refused = [&](std::string_view text, const std::function<void(VkSwapchainCreateInfoKHR&)>& spoil) {
        auto info = app.swapchain_info();
        spoil(info);
        return refuses([&] { return app.create(info); }, VK_ERROR_INITIALIZATION_FAILED, text);
    };
    EXPECT_TRUE(refused("minImageCount is 1", [](auto& info) { info.minImageCount = 1; }));
    EXPECT_TRUE(refused("minImageCount is 17", [](auto& info) { info.minImageCount = 17; }));
    EXPECT_TRUE(refused("imageFormat 0", [](auto& info) { info.imageFormat = VK_FORMAT_UNDEFINED; }));
    EXPECT_TRUE(refused("imageColorSpace", [](auto& info) { info.imageColorSpace = VK_COLOR_SPACE_HDR10_ST2084_EXT; }));
    EXPECT_TRUE(refused("imageExtent is 0x48", [](auto& info) { info.imageExtent.width = 0; }));
    EXPECT_TRUE(refused("imageExtent", [](auto& info) { info.imageExtent = {UINT32_MAX, UINT32_MAX}; }));
    EXPECT_TRUE(refused("imageArrayLayers", [](auto& info) { info.imageArrayLayers = 2; }));
    EXPECT_TRUE(
        refused("imageUsage", [](auto& info) { info.imageUsage = VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT; }));
    EXPECT_TRUE(refused("pQueueFamilyIndices", [](auto& info) { info.imageSharingMode = VK_SHARING_MODE_CONCURRENT; }));
    EXPECT_TRUE(refused("preTransform", [](auto& info) { info.preTransform = {}; }));
    EXPECT_TRUE(
        refused("compositeAlpha", [](auto& info) { info.compositeAlpha = VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR; }));
    EXPECT_TRUE(
        refused("has 1 image", [](auto& info) { info.presentMode = VK_PRESENT_MODE_SHARED_DEMAND_REFRESH_KHR; }));
    EXPECT_TRUE(
        refused("no present mode 77", [](auto& info) { info.presentMode = static_cast<VkPresentModeKHR>(77); }));
    EXPECT_TRUE(refused("flags", [](auto& info) { info.flags = VK_SWAPCHAIN_CREATE_PROTECTED_BIT_KHR; }));
    EXPECT_TRUE(refused("view formats", [](auto& info) { info.flags = VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR; }));
    EXPECT_TRUE(alike(app.show(app.swapchain(), red), solid(screen_size, red)));
}

TEST(Swapchain, InheritedAlphaOnAnOpaqueSurfaceIsOpaque) {
    App app;
    auto info = app.swapchain_info();
    info.compositeAlpha = VK_COMPOSITE_ALPHA_INHERIT_BIT_KHR;
    EXPECT_TRUE(alike(app.show(app.swapchain(info), red), solid(screen_size, red)));
    EXPECT_EQ(app.status().swapchains.at(0).format, Format::xrgb8888);
}

TEST(Swapchain, ConcurrentSharingWithOneFamilyTwiceWorks) {
    App app({.keeps_rules = !validating_above});
    auto info = app.swapchain_info();
    const std::array families{0U, 0U};
    info.imageSharingMode = VK_SHARING_MODE_CONCURRENT;
    info.queueFamilyIndexCount = 2;
    info.pQueueFamilyIndices = families.data();
    EXPECT_TRUE(alike(app.show(app.swapchain(info), red), solid(screen_size, red)));
}

TEST(Swapchain, ASecondOnTheSamePlaneFindsItInUseUntilTheFirstGoes) {
    App app({.keeps_rules = !validating_above});
    const auto info = app.swapchain_info();
    const Chain first = app.swapchain(info);
    EXPECT_TRUE(refuses([&] { return app.create(info); }, VK_ERROR_NATIVE_WINDOW_IN_USE_KHR, "Virtual-1"));
    const auto on_another_surface = app.swapchain_info();
    EXPECT_TRUE(
        refuses([&] { return app.create(on_another_surface); }, VK_ERROR_NATIVE_WINDOW_IN_USE_KHR, "Virtual-1"));
    EXPECT_TRUE(alike(app.show(first, red), solid(screen_size, red)));
    app.destroy(first);
    EXPECT_EQ(app.create(info), VK_SUCCESS);
}

TEST(Swapchain, TheOldOneStillPresentsWhatItHadAcquired) {
    App app({.keeps_rules = !validating_above});
    auto info = app.swapchain_info();
    const Chain old = app.swapchain(info);
    const std::uint32_t image = app.acquire(old);
    info.oldSwapchain = old.handle;
    const Chain next = app.swapchain(info);
    EXPECT_EQ(app.acquire(old, 0), VK_ERROR_OUT_OF_DATE_KHR);
    app.paint(old.images[image], red);
    EXPECT_EQ(app.present(old, image), VK_SUCCESS);
    app.service.vblank();
    EXPECT_EQ(app.colour(), red);
    EXPECT_TRUE(alike(app.show(next, green), solid(screen_size, green)));
}

TEST(Swapchain, TheOldOneIsRetiredEvenIfCreationFails) {
    App app({.keeps_rules = false});
    const auto info = app.swapchain_info();
    const Chain old = app.swapchain(info);
    auto bad = info;
    bad.oldSwapchain = old.handle;
    bad.imageExtent = {0, 0};
    EXPECT_TRUE(refuses([&] { return app.create(bad); }, VK_ERROR_INITIALIZATION_FAILED, "imageExtent"));
    EXPECT_EQ(app.acquire(old, 0), VK_ERROR_OUT_OF_DATE_KHR);
    EXPECT_EQ(app.create(info), VK_SUCCESS);
}

TEST(Swapchain, ChangesNothingBeforeItsFirstPresentAndLeavesItsLastFrameUp) {
    App app;
    const Chain chain = app.swapchain();
    app.service.vblank(2);
    EXPECT_EQ(app.status().modesets, 0U);
    const std::uint32_t image = app.acquire(chain);
    app.paint(chain.images[image], red);
    ok(app.present_only(chain, image));
    app.destroy(chain);
    app.service.vblank(2);
    EXPECT_EQ(app.colour(), red);
}

TEST(Swapchain, IsOutOfDateWhenTheServiceRestartsAndItsSuccessorWorks) {
    App app;
    auto info = app.swapchain_info();
    const Chain old = app.swapchain(info);
    app.show(old, red);
    const std::uint32_t image = app.acquire(old);
    const VkSemaphore drawn = app.semaphore();
    app.paint(old.images[image], red, VK_NULL_HANDLE, drawn);
    app.service.stop();
    app.service.start();
    EXPECT_EQ(app.acquire(old, patience), VK_ERROR_OUT_OF_DATE_KHR);
    EXPECT_EQ(app.present(old, image, nullptr, drawn), VK_ERROR_OUT_OF_DATE_KHR);

    // Validation would object to this second signal if the failed present had not consumed the first.
    info.oldSwapchain = old.handle;
    const Chain next = app.swapchain(info);
    const std::uint32_t again = app.acquire(next);
    app.paint(next.images[again], green, VK_NULL_HANDLE, drawn);
    EXPECT_EQ(app.present(next, again, nullptr, drawn), VK_SUCCESS);
    app.service.vblank();
    EXPECT_EQ(app.colour(), green);
}

TEST(Swapchain, AnImageThatIsNotAcquiredCannotBePresented) {
    App app({.keeps_rules = false});
    const Chain chain = app.swapchain();
    for (const std::uint32_t image : {0U, 2U, UINT32_MAX}) {
        EXPECT_TRUE(refuses([&] { return app.present(chain, image); }, VK_ERROR_UNKNOWN, "is not the app's"));
    }
    EXPECT_TRUE(alike(app.show(chain, red), solid(screen_size, red)));
}

/// The colour after each of `count` vblanks.
std::vector<std::uint32_t> next_colours(App& app, std::size_t count) {
    std::vector<std::uint32_t> colours(count);
    for (auto& colour : colours) {
        app.service.vblank();
        colour = app.colour();
    }
    return colours;
}

TEST(PresentModes, FifoShowsEachFrameInTurnAndPresentDoesNotWait) {
    App app;
    const Chain chain = app.swapchain(VK_PRESENT_MODE_FIFO_KHR, 4);
    app.show(chain, red);
    for (const std::uint32_t frame : {1U, 2U, 3U}) app.send(chain, frame);
    EXPECT_EQ(app.colour(), red);
    EXPECT_THAT(next_colours(app, 4), testing::ElementsAre(1, 2, 3, 3));
}

TEST(PresentModes, FifoKeepsTheFullRateWithTwoImages) {
    App app;
    const Chain chain = app.swapchain();
    for (std::uint32_t frame = 1; frame <= 10; ++frame) EXPECT_EQ(app.show(chain, frame).pixels[0], frame);
}

TEST(PresentModes, MailboxNeverHoldsTheAppAndShowsTheNewestFrame) {
    App app;
    const Chain chain = app.swapchain(VK_PRESENT_MODE_MAILBOX_KHR, 3);
    app.show(chain, red);
    for (std::uint32_t frame = 1; frame <= 10; ++frame) app.send(chain, frame);
    EXPECT_EQ(app.colour(), red);
    EXPECT_THAT(next_colours(app, 2), testing::ElementsAre(10, 10));
}

TEST(PresentModes, ImmediateShowsFramesBetweenVblanks) {
    App app;
    const Chain chain = app.swapchain(VK_PRESENT_MODE_IMMEDIATE_KHR);
    app.show(chain, red);
    for (const std::uint32_t frame : {1U, 2U, 3U}) {
        app.send(chain, frame);
        app.service.advance(std::chrono::milliseconds(1));
        EXPECT_EQ(app.colour(), frame);
    }
}

TEST(PresentModes, FifoRelaxedShowsOnlyALateFrameAtOnce) {
    App app;
    const Chain chain = app.swapchain(VK_PRESENT_MODE_FIFO_RELAXED_KHR);
    app.show(chain, red);
    app.send(chain, green);
    app.service.advance(std::chrono::milliseconds(1));
    EXPECT_EQ(app.colour(), red);
    EXPECT_THAT(next_colours(app, 2), testing::ElementsAre(green, green));
    app.send(chain, blue);
    app.service.advance(std::chrono::milliseconds(1));
    EXPECT_EQ(app.colour(), blue);
}

TEST(Present, DoesNotWaitForRenderingAndNeitherDoesTheNextAcquire) {
    App app({.keeps_rules = !validating_above});
    const Chain chain = app.swapchain(VK_PRESENT_MODE_FIFO_KHR, 3);
    app.show(chain, red);
    const std::uint32_t image = app.acquire(chain);
    const VkSemaphore drawn = app.semaphore();
    app.paint(chain.images[image], green, VK_NULL_HANDLE, drawn);

    app.driver.rendering = true;
    ok(app.present_only(chain, image, nullptr, drawn));
    std::uint32_t next = 0;
    const VkFence acquired = app.fence();
    ok(vkAcquireNextImageKHR(app.device, chain.handle, patience, app.semaphore(), acquired, &next));
    EXPECT_EQ(vkGetFenceStatus(app.device, acquired), VK_SUCCESS);
    EXPECT_THAT(next_colours(app, 2), testing::ElementsAre(red, red));

    app.driver.rendering = false;
    app.driver.rendering.notify_all();
    ok(vkDeviceWaitIdle(app.device));
    EXPECT_THAT(next_colours(app, 1), testing::ElementsAre(green));
}

TEST(Acquire, TouchesNoQueueAndItsSemaphoreServesEveryKindOfWait) {
    App app;
    const Chain chain = app.swapchain();
    const VkSemaphore acquired = app.semaphore();
    const auto acquire = [&] {
        const unsigned submits = app.driver.submits;
        std::uint32_t image = 0;
        ok(vkAcquireNextImageKHR(app.device, chain.handle, patience, acquired, VK_NULL_HANDLE, &image));
        EXPECT_EQ(app.driver.submits, submits);
        return image;
    };
    const auto finish = [&](std::uint32_t image, VkSemaphore wait) {
        ok(app.present(chain, image, nullptr, wait));
        app.service.vblank();
        return app.colour();
    };
    std::uint32_t image = acquire();
    app.paint(chain.images[image], red, acquired);
    EXPECT_EQ(finish(image, VK_NULL_HANDLE), red);

    image = acquire();
    const VkSemaphoreSubmitInfo wait{VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO, nullptr, acquired, 0,
                                     VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT};
    const VkSubmitInfo2 batch{VK_STRUCTURE_TYPE_SUBMIT_INFO_2, nullptr, 0, 1, &wait};
    ok(vkQueueSubmit2(app.queue, 1, &batch, VK_NULL_HANDLE));
    app.paint(chain.images[image], green);
    EXPECT_EQ(finish(image, VK_NULL_HANDLE), green);

    // An image keeps its contents, so it can be presented again as it is.
    EXPECT_EQ(finish(acquire(), acquired), red);
}

TEST(Present, AnswersForEachOfSeveralSwapchains) {
    App app({{virtual_display(1, small_mode), virtual_display(2, small_mode)}});
    const Chain lost = app.swapchain(app.swapchain_info(app.surface(app.surface_info(1))));
    const Chain kept = app.swapchain();
    const std::array handles{lost.handle, kept.handle};
    const std::array images{app.acquire(lost), app.acquire(kept)};
    const VkSemaphore drawn = app.semaphore();
    app.paint(lost.images[images[0]], red);
    app.paint(kept.images[images[1]], green, VK_NULL_HANDLE, drawn);
    app.service.call([](VirtualBackend& backend, service::Service&) { backend.remove(backend.output(1)); });
    ASSERT_TRUE(eventually([&] { return app.displays().size() == 1; }));

    std::array<VkResult, 2> results{};
    const VkPresentInfoKHR info{
        VK_STRUCTURE_TYPE_PRESENT_INFO_KHR, nullptr, 1, &drawn, 2, handles.data(), images.data(), results.data()};
    EXPECT_EQ(vkQueuePresentKHR(app.queue, &info), VK_ERROR_SURFACE_LOST_KHR);
    EXPECT_THAT(results, testing::ElementsAre(VK_ERROR_SURFACE_LOST_KHR, VK_SUCCESS));
    ok(vkQueueWaitIdle(app.queue));
    EXPECT_THAT(next_colours(app, 1), testing::ElementsAre(green));
}

}  // namespace
}  // namespace dispd::test
