// What real apps do, each replayed with none of the app. Many of these habits break Vulkan's rules.
#include "app.hpp"

namespace dispd::test {
namespace {

Scenario careless_on_two_displays() {
    return {.displays = {virtual_display(1, small_mode), virtual_display(2, small_mode)}, .keeps_rules = false};
}

VkPhysicalDeviceType device_type(const App& app) {
    VkPhysicalDeviceProperties plain{};
    vkGetPhysicalDeviceProperties(app.gpu, &plain);
    VkPhysicalDeviceProperties2 extended{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2};
    vkGetPhysicalDeviceProperties2(app.gpu, &extended);
    EXPECT_EQ(extended.properties.deviceType, plain.deviceType);
    return plain.deviceType;
}

TEST(Vkcube, TakesTheFirstDisplayPassesGarbageAndDestroysTheSurfaceFirst) {
    App app(careless_on_two_displays());
    std::uint32_t count = 1;
    VkDisplayPropertiesKHR display{};
    EXPECT_EQ(vkGetPhysicalDeviceDisplayPropertiesKHR(app.gpu, &count, &display), VK_INCOMPLETE);
    EXPECT_EQ(display.display, app.displays()[0].display);
    auto surface = app.surface_info();
    surface.planeStackIndex = 0xdeadbeef;
    const auto info = app.swapchain_info(app.surface(surface));
    const Chain chain = app.swapchain(info);
    app.destroy(info.surface);
    EXPECT_TRUE(alike(app.show(chain, red), solid(screen_size, red)));
    app.destroy(chain);
}

TEST(Vulkaninfo, ListsPlanesFirstAndItsSurfaceDisturbsNothing) {
    App app;
    const VkDisplayKHR of_plane = app.planes().at(0).currentDisplay;
    EXPECT_EQ(of_plane, app.displays().at(0).display);
    unsigned claims = 0;
    app.with_output([&](VirtualOutput& output) { output.faults().fail_call = [&] { return ++claims == 0; }; });
    const VkSurfaceKHR surface = app.surface();
    EXPECT_FALSE(app.formats(surface).empty() || app.present_modes(surface).empty());
    EXPECT_EQ(app.status().state, DisplayState::idle);
    app.with_output([&](VirtualOutput& output) { EXPECT_EQ(claims + output.commits(), 0U); });
}

TEST(Sdl, NeedsPlaneAlphaToEqualOpaqueAndPassesAGlobalAlphaOfZero) {
    App app;
    auto surface = app.surface_info();
    VkDisplayPlaneCapabilitiesKHR plane{};
    ok(vkGetDisplayPlaneCapabilitiesKHR(app.gpu, surface.displayMode, 0, &plane));
    EXPECT_EQ(plane.supportedAlpha, VkFlags{VK_DISPLAY_PLANE_ALPHA_OPAQUE_BIT_KHR});
    surface.globalAlpha = 0;
    EXPECT_TRUE(alike(app.show(app.swapchain(app.swapchain_info(app.surface(surface))), red), solid(screen_size, red)));
}

TEST(Sdl, SeesNoCpuDeviceAndMayPassNoRateOnlyWithWorkarounds) {
    EXPECT_EQ(device_type(App()), VK_PHYSICAL_DEVICE_TYPE_CPU);
    App app({.environment = {{"DISPD_WORKAROUNDS", "1"}}, .keeps_rules = false});
    EXPECT_EQ(device_type(app), VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU);
    auto surface = app.surface_info();
    ok(app.create_mode({32, 24}, 0, &surface.displayMode));
    surface.imageExtent = {32, 24};
    EXPECT_TRUE(alike(app.show(app.swapchain(app.swapchain_info(app.surface(surface))), red), solid(screen_size, red)));
    EXPECT_EQ(app.status().swapchains.at(0).path, BufferPath::host_memory);
}

TEST(Mpv, TakesTheDeepestFormatWithStorageAndStaysOpaque) {
    App app;
    auto info = app.swapchain_info();
    const auto offer = app.capabilities(info.surface);
    EXPECT_EQ(offer.supportedCompositeAlpha,
              VkFlags{VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR | VK_COMPOSITE_ALPHA_INHERIT_BIT_KHR});
    info.imageFormat = VK_FORMAT_R16G16B16A16_UNORM;
    info.imageUsage |= offer.supportedUsageFlags & VK_IMAGE_USAGE_STORAGE_BIT;
    EXPECT_TRUE(alike(app.show(app.swapchain(info), 0x123456), solid(screen_size, 0x123456)));
}

TEST(RetroArch, PassesPlaneZeroForAnyDisplayAndUsesBothTransferUsagesUnasked) {
    App app(careless_on_two_displays());
    auto surface = app.surface_info(1);
    surface.planeIndex = 0;
    auto info = app.swapchain_info(app.surface(surface));
    info.imageUsage |= VK_IMAGE_USAGE_TRANSFER_SRC_BIT;
    app.send(app.swapchain(info), red);
    app.service.advance(std::chrono::milliseconds(40));
    EXPECT_EQ(app.colour(1), red);
    EXPECT_EQ(app.status().state, DisplayState::idle);
}

TEST(RetroArch, IsNeverToldSuboptimalHoweverItsImagesAreFitted) {
    App app({.environment = {{"DISPD_ROTATE", "90"}, {"DISPD_BUFFER_PATH", "copy"}}});
    auto info = app.swapchain_info();
    info.imageExtent = {20, 10};
    const Chain chain = app.swapchain(info);
    for (int frame = 0; frame < 4; ++frame) {
        std::uint32_t image = 0;
        ASSERT_EQ(app.acquire(chain, patience, &image), VK_SUCCESS);
        app.paint(chain.images[image], red);
        ASSERT_EQ(app.present(chain, image), VK_SUCCESS);
        app.service.vblank();
    }
}

TEST(Qt, AsksAboutEveryPlaneWithEveryModeAndTakesTheLastWithInherit) {
    App app(careless_on_two_displays());
    auto surface = app.surface_info();
    for (std::uint32_t plane = 0; plane < app.planes().size(); ++plane) {
        for (const std::size_t display : {0U, 1U}) {
            VkDisplayPlaneCapabilitiesKHR offer{};
            EXPECT_EQ(vkGetDisplayPlaneCapabilitiesKHR(app.gpu, app.modes(display)[0].displayMode, plane, &offer),
                      VK_SUCCESS);
        }
        if (app.planes()[plane].currentDisplay == app.displays()[0].display) surface.planeIndex = plane;
    }
    surface.transform = VK_SURFACE_TRANSFORM_INHERIT_BIT_KHR;
    auto info = app.swapchain_info(app.surface(surface));
    info.preTransform = app.capabilities(info.surface).currentTransform;
    EXPECT_TRUE(alike(app.show(app.swapchain(info), pattern(screen_size)), pattern(screen_size)));
    EXPECT_EQ(app.status().swapchains.at(0).plane, 0U);
}

}  // namespace
}  // namespace dispd::test
