// Apps that use several threads, on the real clock. These are at their best under ThreadSanitizer.
#include <future>
#include <semaphore>

#include "app.hpp"

namespace dispd::test {
namespace {

constexpr Mode fast_mode{screen_size, Millihertz{500'000}};

class ThreadsOnEachPath : public testing::TestWithParam<Path> {
protected:
    static Scenario scenario() {
        Scenario result = GetParam().scenario;
        result.displays = {virtual_display(1, fast_mode), virtual_display(2, fast_mode)};
        for (DisplayInfo& display : result.displays) display.dma_buf = result.driver.shares;
        result.clock = EventLoop::Clock::real;
        // Validation wants a swapchain on one thread at a time, which is more than the layer asks.
        result.keeps_rules = !validating_above;
        return result;
    }

    App app{scenario()};
};

INSTANTIATE_TEST_SUITE_P(, ThreadsOnEachPath, testing::ValuesIn(paths()), testing::PrintToStringParamName());

TEST_P(ThreadsOnEachPath, OneAcquiresOnePresentsAndOthersWait) {
    constexpr std::uint32_t frames = 60;
    const Chain chain = app.swapchain(VK_PRESENT_MODE_FIFO_KHR, 4);
    std::array<std::uint32_t, frames + 1> images{};
    std::array<VkSemaphore, frames + 1> acquired{};
    for (VkSemaphore& each : acquired) each = app.semaphore();
    const VkSemaphore drawn = app.semaphore();
    std::counting_semaphore<frames> to_draw(0);

    auto acquirer = std::async(std::launch::async, [&] {
        for (std::uint32_t frame = 1; frame <= frames; ++frame) {
            ok(vkAcquireNextImageKHR(app.device, chain.handle, patience, acquired[frame], VK_NULL_HANDLE,
                                     &images[frame]));
            to_draw.release();
        }
    });
    auto waiter = std::async(std::launch::async, [&] {
        for (std::uint64_t id = 1; id <= frames; ++id)
            ok(COMMAND(app, vkWaitForPresentKHR)(app.device, chain.handle, id, patience));
    });
    auto watcher = std::async(std::launch::async, [&, display = app.displays()[0].display] {
        std::uint64_t last = 0;
        for (int round = 0; round < 20; ++round) {
            const VkDisplayEventInfoEXT event{.sType = VK_STRUCTURE_TYPE_DISPLAY_EVENT_INFO_EXT};
            VkFence fence = VK_NULL_HANDLE;
            ok(COMMAND(app, vkRegisterDisplayEventEXT)(app.device, display, &event, nullptr, &fence));
            if (round % 2 == 0) ok(vkWaitForFences(app.device, 1, &fence, VK_TRUE, patience));
            vkDestroyFence(app.device, fence, nullptr);
            std::uint64_t count = 0;
            ok(COMMAND(app, vkGetSwapchainCounterEXT)(app.device, chain.handle, VK_SURFACE_COUNTER_VBLANK_BIT_EXT,
                                                      &count));
            EXPECT_GE(count, std::exchange(last, count));
        }
    });
    for (std::uint64_t frame = 1; frame <= frames; ++frame) {
        ASSERT_TRUE(to_draw.try_acquire_for(Duration(patience)));
        app.paint(chain.images[images[frame]], static_cast<std::uint32_t>(frame), acquired[frame], drawn);
        const VkPresentIdKHR id{VK_STRUCTURE_TYPE_PRESENT_ID_KHR, nullptr, 1, &frame};
        ok(app.present_only(chain, images[frame], &id, drawn));
    }
    for (auto* thread : {&acquirer, &waiter, &watcher}) thread->get();
    EXPECT_EQ(app.colour(), frames);
    EXPECT_EQ(app.status().frames.shown, frames);
}

TEST_P(ThreadsOnEachPath, EachDisplaysThreadRecreatesAndDestroysWithFramesInFlight) {
    constexpr std::uint32_t rounds = 8;
    std::mutex queue;
    const auto run = [&](VkSwapchainCreateInfoKHR info, VkSemaphore acquired, VkSemaphore drawn) {
        for (std::uint32_t round = 1; round <= rounds; ++round) {
            Chain chain;
            ok(vkCreateSwapchainKHR(app.device, &info, nullptr, &chain.handle));
            vkDestroySwapchainKHR(app.device, std::exchange(info.oldSwapchain, chain.handle), nullptr);
            chain.images = listed<VkImage>(vkGetSwapchainImagesKHR, app.device, chain.handle);
            for (int frame = 0; frame < 3; ++frame) {
                std::uint32_t image = 0;
                ok(vkAcquireNextImageKHR(app.device, chain.handle, patience, acquired, VK_NULL_HANDLE, &image));
                const std::lock_guard lock(queue);
                app.paint(chain.images[image], round, acquired, drawn);
                ok(app.present_only(chain, image, nullptr, drawn));
            }
        }
        vkDestroySwapchainKHR(app.device, info.oldSwapchain, nullptr);
    };
    auto mailbox = app.swapchain_info(app.surface(app.surface_info(1)));
    mailbox.presentMode = VK_PRESENT_MODE_MAILBOX_KHR;
    auto first = std::async(std::launch::async, run, app.swapchain_info(), app.semaphore(), app.semaphore());
    auto second = std::async(std::launch::async, run, mailbox, app.semaphore(), app.semaphore());
    first.get();
    second.get();
    EXPECT_TRUE(eventually([&] { return app.colour(0) == rounds && app.colour(1) == rounds; }));
}

}  // namespace
}  // namespace dispd::test
