// VK_EXT_display_control: the counter, power, and event fences.
#include <future>

#include "app.hpp"

namespace dispd::test {
namespace {

std::uint64_t counter_of(const App& app, const Chain& chain) {
    std::uint64_t value = 0;
    ok(COMMAND(app, vkGetSwapchainCounterEXT)(app.device, chain.handle, VK_SURFACE_COUNTER_VBLANK_BIT_EXT, &value));
    return value;
}

Chain counting_swapchain(App& app) {
    const VkSwapchainCounterCreateInfoEXT counters{VK_STRUCTURE_TYPE_SWAPCHAIN_COUNTER_CREATE_INFO_EXT, nullptr,
                                                   VK_SURFACE_COUNTER_VBLANK_BIT_EXT};
    auto info = app.swapchain_info();
    info.pNext = &counters;
    return app.swapchain(info);
}

void set_power(const App& app, VkDisplayPowerStateEXT state) {
    const VkDisplayPowerInfoEXT info{VK_STRUCTURE_TYPE_DISPLAY_POWER_INFO_EXT, nullptr, state};
    ok(COMMAND(app, vkDisplayPowerControlEXT)(app.device, app.displays()[0].display, &info));
}

VkFence first_pixel_fence(const App& app) {
    const VkDisplayEventInfoEXT info{VK_STRUCTURE_TYPE_DISPLAY_EVENT_INFO_EXT, nullptr,
                                     VK_DISPLAY_EVENT_TYPE_FIRST_PIXEL_OUT_EXT};
    VkFence fence = VK_NULL_HANDLE;
    ok(COMMAND(app, vkRegisterDisplayEventEXT)(app.device, app.displays()[0].display, &info, nullptr, &fence));
    return fence;
}

TEST(Counter, CountsVblanksWhetherOrNotAnythingIsPresented) {
    App app;
    const Chain chain = counting_swapchain(app);
    app.show(chain, red);
    const std::uint64_t start = counter_of(app, chain);
    app.service.vblank(5);
    EXPECT_EQ(counter_of(app, chain), start + 5);
    app.show(chain, green);
    EXPECT_EQ(counter_of(app, chain), start + 6);
}

TEST(Counter, DoesNotGoBackWithANewSwapchain) {
    App app;
    const Chain first = counting_swapchain(app);
    app.show(first, red);
    app.service.vblank(3);
    const std::uint64_t before = counter_of(app, first);
    app.destroy(first);
    app.service.vblank(2);
    EXPECT_EQ(counter_of(app, counting_swapchain(app)), before + 2);
}

TEST(Power, OffKeepsTheAppAndTheCounterRunningAndOnBringsThePictureBack) {
    App app;
    const Chain chain = counting_swapchain(app);
    app.show(chain, red);
    for (const auto state : {VK_DISPLAY_POWER_STATE_OFF_EXT, VK_DISPLAY_POWER_STATE_SUSPEND_EXT}) {
        const std::uint64_t before = counter_of(app, chain);
        set_power(app, state);
        for (const std::uint32_t frame : {1U, 2U, green}) {
            app.send(chain, frame);
            app.service.advance(std::chrono::milliseconds(40));
        }
        EXPECT_EQ(app.status().state, DisplayState::off);
        EXPECT_GT(counter_of(app, chain), before);
        set_power(app, VK_DISPLAY_POWER_STATE_ON_EXT);
        app.service.advance(std::chrono::milliseconds(40));
        EXPECT_EQ(app.colour(), green);
    }
}

TEST(EventFence, FirstPixelOutFiresAtTheNextVblankWithoutAQueue) {
    App app;
    app.show(app.swapchain(), red);
    const unsigned submits = app.driver.submits;
    const VkFence fence = first_pixel_fence(app);
    EXPECT_EQ(vkGetFenceStatus(app.device, fence), VK_NOT_READY);
    EXPECT_EQ(vkWaitForFences(app.device, 1, &fence, VK_TRUE, 1'000'000), VK_TIMEOUT);
    auto waiter =
        std::async(std::launch::async, [&] { return vkWaitForFences(app.device, 1, &fence, VK_TRUE, UINT64_MAX); });
    app.service.vblank();
    EXPECT_EQ(waiter.get(), VK_SUCCESS);
    EXPECT_EQ(vkGetFenceStatus(app.device, fence), VK_SUCCESS);
    EXPECT_EQ(app.driver.submits, submits);
    ok(vkResetFences(app.device, 1, &fence));
    EXPECT_EQ(vkGetFenceStatus(app.device, fence), VK_NOT_READY);
    vkDestroyFence(app.device, fence, nullptr);
}

TEST(EventFence, IsWaitedForAlongsideOrdinaryFences) {
    for (const bool event_first : {true, false}) {
        App app;
        app.show(app.swapchain(), red);
        const std::array fences{app.fence(), first_pixel_fence(app)};
        const auto wait = [&](VkBool32 all, std::uint64_t timeout) {
            return vkWaitForFences(app.device, 2, fences.data(), all, timeout);
        };
        const auto fire = [&](bool event) {
            event ? app.service.vblank() : ok(vkQueueSubmit(app.queue, 0, nullptr, fences[0]));
        };
        EXPECT_EQ(wait(VK_FALSE, 0), VK_TIMEOUT);
        EXPECT_EQ(wait(VK_FALSE, 2'000'000), VK_TIMEOUT);
        fire(event_first);
        EXPECT_EQ(wait(VK_FALSE, patience), VK_SUCCESS);
        EXPECT_EQ(wait(VK_TRUE, 1'000'000), VK_TIMEOUT);
        fire(!event_first);
        EXPECT_EQ(wait(VK_TRUE, patience), VK_SUCCESS);
        vkDestroyFence(app.device, fences[1], nullptr);
    }
}

TEST(EventFence, MayBeDestroyedBeforeItFires) {
    App app;
    app.show(app.swapchain(), red);
    vkDestroyFence(app.device, first_pixel_fence(app), nullptr);
    // This one may well get the same handle.
    const VkFence ordinary = app.fence();
    const VkFence later = first_pixel_fence(app);
    app.service.vblank();
    EXPECT_EQ(vkWaitForFences(app.device, 1, &later, VK_TRUE, patience), VK_SUCCESS);
    EXPECT_EQ(vkGetFenceStatus(app.device, ordinary), VK_NOT_READY);
    vkDestroyFence(app.device, later, nullptr);
}

TEST(EventFence, HotplugFiresWhenAMonitorGoes) {
    App app({.keeps_rules = !validating_above});  // Debian 12's validation loses track of a fence made in this way.
    const VkDeviceEventInfoEXT info{VK_STRUCTURE_TYPE_DEVICE_EVENT_INFO_EXT, nullptr,
                                    VK_DEVICE_EVENT_TYPE_DISPLAY_HOTPLUG_EXT};
    VkFence fence = VK_NULL_HANDLE;
    ok(COMMAND(app, vkRegisterDeviceEventEXT)(app.device, &info, nullptr, &fence));
    app.show(app.swapchain(), red);
    EXPECT_EQ(vkGetFenceStatus(app.device, fence), VK_NOT_READY);
    app.with_output([](VirtualOutput& output) {
        DisplayInfo unplugged = output.info();
        unplugged.connected = false;
        unplugged.modes.clear();
        output.change(unplugged);
    });
    EXPECT_EQ(vkWaitForFences(app.device, 1, &fence, VK_TRUE, patience), VK_SUCCESS);
    vkDestroyFence(app.device, fence, nullptr);
}

TEST(EventFence, FirstPixelOutFiresWhenTheCardOrTheServiceGoesAndTheCounterIsOutOfDate) {
    for (const bool card : {true, false}) {
        App app;
        const Chain chain = counting_swapchain(app);
        app.show(chain, red);
        const VkFence fence = first_pixel_fence(app);
        const auto remove = [](VirtualBackend& backend, service::Service&) { backend.remove(backend.output(0)); };
        card ? app.service.call(remove) : app.service.stop();
        EXPECT_EQ(vkWaitForFences(app.device, 1, &fence, VK_TRUE, patience), VK_SUCCESS);
        std::uint64_t value = 0;
        EXPECT_EQ(
            COMMAND(app, vkGetSwapchainCounterEXT)(app.device, chain.handle, VK_SURFACE_COUNTER_VBLANK_BIT_EXT, &value),
            VK_ERROR_OUT_OF_DATE_KHR);
        vkDestroyFence(app.device, fence, nullptr);
    }
}

}  // namespace
}  // namespace dispd::test
