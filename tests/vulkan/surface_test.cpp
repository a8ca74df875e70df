#include <cstring>

#include "app.hpp"
#include "present/format.hpp"

namespace dispd::test {
namespace {

using testing::ElementsAre;
using testing::UnorderedElementsAre;

/// Asks for a list with each size of array, and checks the count, the result, and the bytes around what is written.
template <typename Element, typename Query>
void expect_counted(Query query, VkStructureType type = VK_STRUCTURE_TYPE_MAX_ENUM) {
    std::uint32_t total = 0;
    ok(query(&total, static_cast<Element*>(nullptr)));
    ASSERT_GT(total, 0U);
    Element blank{};
    std::ranges::fill(std::as_writable_bytes(std::span(&blank, 1)), std::byte{0x25});  // Within the range of any enum.
    if constexpr (requires { blank.sType; }) {
        blank.sType = type;
        blank.pNext = &total;
    }
    for (std::uint32_t room = 0; room <= total + 1; ++room) {
        std::vector<Element> elements(total + 2, blank);
        std::uint32_t count = room;
        EXPECT_EQ(query(&count, elements.data()), room < total ? VK_INCOMPLETE : VK_SUCCESS);
        EXPECT_EQ(count, std::min(room, total));
        for (std::uint32_t i = 0; i < elements.size(); ++i) {
            const auto bytes = [](const Element& element) { return std::as_bytes(std::span(&element, 1)); };
            EXPECT_EQ(std::ranges::equal(bytes(elements[i]), bytes(blank)), i >= count);
            if constexpr (requires { blank.sType; }) {
                EXPECT_TRUE(elements[i].sType == type && elements[i].pNext == &total);
            }
        }
    }
}

TEST(Lists, AShortArrayIsIncompleteAndNothingElseIsTouched) {
    App app({.displays = {virtual_display(1, small_mode), virtual_display(2, small_mode)}, .keeps_rules = false});
    const VkDisplayKHR display = app.displays()[0].display;
    const VkPhysicalDeviceSurfaceInfo2KHR surface{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SURFACE_INFO_2_KHR, nullptr,
                                                  app.surface()};
    const auto of_gpu = [&](auto function, auto... arguments) {
        return std::bind_front(function, app.gpu, arguments...);
    };
    expect_counted<VkDisplayPropertiesKHR>(of_gpu(vkGetPhysicalDeviceDisplayPropertiesKHR));
    expect_counted<VkDisplayProperties2KHR>(of_gpu(vkGetPhysicalDeviceDisplayProperties2KHR),
                                            VK_STRUCTURE_TYPE_DISPLAY_PROPERTIES_2_KHR);
    expect_counted<VkDisplayPlanePropertiesKHR>(of_gpu(vkGetPhysicalDeviceDisplayPlanePropertiesKHR));
    expect_counted<VkDisplayPlaneProperties2KHR>(of_gpu(vkGetPhysicalDeviceDisplayPlaneProperties2KHR),
                                                 VK_STRUCTURE_TYPE_DISPLAY_PLANE_PROPERTIES_2_KHR);
    expect_counted<VkDisplayKHR>(of_gpu(vkGetDisplayPlaneSupportedDisplaysKHR, 0U));
    expect_counted<VkDisplayModePropertiesKHR>(of_gpu(vkGetDisplayModePropertiesKHR, display));
    expect_counted<VkDisplayModeProperties2KHR>(of_gpu(vkGetDisplayModeProperties2KHR, display),
                                                VK_STRUCTURE_TYPE_DISPLAY_MODE_PROPERTIES_2_KHR);
    expect_counted<VkSurfaceFormatKHR>(of_gpu(vkGetPhysicalDeviceSurfaceFormatsKHR, surface.surface));
    expect_counted<VkSurfaceFormat2KHR>(of_gpu(vkGetPhysicalDeviceSurfaceFormats2KHR, &surface),
                                        VK_STRUCTURE_TYPE_SURFACE_FORMAT_2_KHR);
    expect_counted<VkPresentModeKHR>(of_gpu(vkGetPhysicalDeviceSurfacePresentModesKHR, surface.surface));
    expect_counted<VkRect2D>(of_gpu(vkGetPhysicalDevicePresentRectanglesKHR, surface.surface));
    expect_counted<VkExtensionProperties>(of_gpu(vkEnumerateDeviceExtensionProperties, "VK_LAYER_DISPD_display"));
    expect_counted<VkImage>(std::bind_front(vkGetSwapchainImagesKHR, app.device, app.swapchain().handle));
}

TEST(Surface, CapabilitiesKeepTheSpecificationsBounds) {
    App app;
    const VkSurfaceKHR surface = app.surface();
    const auto offer = app.capabilities(surface);
    EXPECT_EQ(offer.minImageCount, 2U);
    EXPECT_GE(offer.maxImageCount, offer.minImageCount);
    EXPECT_EQ((Extent{offer.currentExtent.width, offer.currentExtent.height}), screen_size);
    EXPECT_TRUE(offer.minImageExtent.width <= 64 && offer.minImageExtent.height <= 48);
    EXPECT_TRUE(offer.maxImageExtent.width >= 64 && offer.maxImageExtent.height >= 48);
    EXPECT_EQ(offer.maxImageArrayLayers, 1U);
    EXPECT_EQ(offer.supportedTransforms, 0x1ffU);
    EXPECT_EQ(offer.currentTransform, VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR);
    EXPECT_EQ(offer.supportedCompositeAlpha,
              VkFlags{VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR | VK_COMPOSITE_ALPHA_INHERIT_BIT_KHR});
    EXPECT_NE(offer.supportedUsageFlags & VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, 0U);
    VkBool32 supported = VK_FALSE;
    ok(vkGetPhysicalDeviceSurfaceSupportKHR(app.gpu, 0, surface, &supported));
    EXPECT_EQ(supported, VK_TRUE);
}

TEST(Surface, AllThreeQueriesAgreeAndADisplayHasTheVblankCounter) {
    App app;
    const VkPhysicalDeviceSurfaceInfo2KHR info{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SURFACE_INFO_2_KHR, nullptr,
                                               app.surface()};
    const auto basic = app.capabilities(info.surface);
    VkSurfaceProtectedCapabilitiesKHR protection{VK_STRUCTURE_TYPE_SURFACE_PROTECTED_CAPABILITIES_KHR, nullptr,
                                                 VK_TRUE};
    VkSurfaceCapabilities2KHR khr{VK_STRUCTURE_TYPE_SURFACE_CAPABILITIES_2_KHR, &protection};
    ok(vkGetPhysicalDeviceSurfaceCapabilities2KHR(app.gpu, &info, &khr));
    VkSurfaceCapabilities2EXT ext{.sType = VK_STRUCTURE_TYPE_SURFACE_CAPABILITIES_2_EXT};
    ok(COMMAND(app, vkGetPhysicalDeviceSurfaceCapabilities2EXT)(app.gpu, info.surface, &ext));

    EXPECT_EQ(std::memcmp(&khr.surfaceCapabilities, &basic, sizeof(basic)), 0);
    EXPECT_EQ(std::memcmp(&ext.minImageCount, &basic, sizeof(basic)), 0);
    EXPECT_EQ(ext.supportedSurfaceCounters, VkFlags{VK_SURFACE_COUNTER_VBLANK_BIT_EXT});
    EXPECT_TRUE(ext.sType == VK_STRUCTURE_TYPE_SURFACE_CAPABILITIES_2_EXT && khr.pNext == &protection);
    EXPECT_EQ(protection.supportsProtected, VK_FALSE);
}

std::vector<VkFormat> formats_in(App& app, VkColorSpaceKHR space) {
    std::vector<VkFormat> found;
    for (const auto& each : app.formats(app.surface())) {
        if (each.colorSpace == space) found.push_back(each.format);
    }
    return found;
}

TEST(Surface, FormatsAreThePlanesWithUnormAndSrgbInPairs) {
    App app;
    EXPECT_THAT(
        formats_in(app, VK_COLOR_SPACE_SRGB_NONLINEAR_KHR),
        ElementsAre(VK_FORMAT_B8G8R8A8_UNORM, VK_FORMAT_B8G8R8A8_SRGB, VK_FORMAT_R8G8B8A8_UNORM,
                    VK_FORMAT_R8G8B8A8_SRGB, VK_FORMAT_A2R10G10B10_UNORM_PACK32, VK_FORMAT_A2B10G10R10_UNORM_PACK32,
                    VK_FORMAT_R16G16B16A16_UNORM, VK_FORMAT_R16G16B16A16_SFLOAT, VK_FORMAT_R5G6B5_UNORM_PACK16,
                    VK_FORMAT_B5G6R5_UNORM_PACK16));
}

TEST(Surface, Bgra8IsOfferedOnAPlaneThatLacksIt) {
    Scenario scenario;
    scenario.displays[0].planes[0].formats = {{Format::rgb565, {linear_modifier}}};
    App app(scenario);
    EXPECT_THAT(formats_in(app, VK_COLOR_SPACE_SRGB_NONLINEAR_KHR),
                ElementsAre(VK_FORMAT_R5G6B5_UNORM_PACK16, VK_FORMAT_B8G8R8A8_UNORM, VK_FORMAT_B8G8R8A8_SRGB));
}

TEST(Surface, Hdr10IsOfferedOnlyWhereTheDisplayTakesIt) {
    for (const bool hdr10 : {true, false}) {
        Scenario scenario;
        scenario.displays[0].hdr10 = hdr10;
        App app(scenario);
        EXPECT_EQ(formats_in(app, VK_COLOR_SPACE_HDR10_ST2084_EXT).size(), hdr10 ? 2U : 0U);
    }
}

TEST(Surface, TearingModesAreOfferedOnlyWhereTheDisplayCanTear) {
    Scenario scenario{{virtual_display(1, small_mode), virtual_display(2, small_mode)}};
    scenario.displays[1].tearing = Tearing::none;
    App app(scenario);
    EXPECT_THAT(
        app.present_modes(app.surface()),
        UnorderedElementsAre(VK_PRESENT_MODE_FIFO_KHR, VK_PRESENT_MODE_MAILBOX_KHR, VK_PRESENT_MODE_FIFO_RELAXED_KHR,
                             VK_PRESENT_MODE_IMMEDIATE_KHR, VK_PRESENT_MODE_FIFO_LATEST_READY_EXT,
                             VK_PRESENT_MODE_SHARED_DEMAND_REFRESH_KHR, VK_PRESENT_MODE_SHARED_CONTINUOUS_REFRESH_KHR));
    EXPECT_THAT(app.present_modes(app.surface(app.surface_info(1))),
                UnorderedElementsAre(VK_PRESENT_MODE_FIFO_KHR, VK_PRESENT_MODE_MAILBOX_KHR,
                                     VK_PRESENT_MODE_FIFO_LATEST_READY_EXT, VK_PRESENT_MODE_SHARED_DEMAND_REFRESH_KHR,
                                     VK_PRESENT_MODE_SHARED_CONTINUOUS_REFRESH_KHR));
}

TEST(Surface, EachPresentModeHasItsImageCountAndIsCompatibleWithItself) {
    App app({.newer = {"VK_EXT_present_mode_fifo_latest_ready"}});
    const VkSurfaceKHR surface = app.surface();
    for (const VkPresentModeKHR mode : app.present_modes(surface)) {
        const VkSurfacePresentModeEXT asked{VK_STRUCTURE_TYPE_SURFACE_PRESENT_MODE_EXT, nullptr, mode};
        const VkPhysicalDeviceSurfaceInfo2KHR info{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SURFACE_INFO_2_KHR, &asked,
                                                   surface};
        VkSurfacePresentScalingCapabilitiesEXT scaling{.sType =
                                                           VK_STRUCTURE_TYPE_SURFACE_PRESENT_SCALING_CAPABILITIES_EXT};
        VkSurfacePresentModeCompatibilityEXT compatible{VK_STRUCTURE_TYPE_SURFACE_PRESENT_MODE_COMPATIBILITY_EXT,
                                                        &scaling};
        VkSurfaceCapabilities2KHR answer{VK_STRUCTURE_TYPE_SURFACE_CAPABILITIES_2_KHR, &compatible};
        ok(vkGetPhysicalDeviceSurfaceCapabilities2KHR(app.gpu, &info, &answer));
        const bool shared =
            mode == VK_PRESENT_MODE_SHARED_DEMAND_REFRESH_KHR || mode == VK_PRESENT_MODE_SHARED_CONTINUOUS_REFRESH_KHR;
        const bool drops = mode == VK_PRESENT_MODE_MAILBOX_KHR || mode == VK_PRESENT_MODE_FIFO_LATEST_READY_EXT;
        EXPECT_EQ(answer.surfaceCapabilities.minImageCount, shared ? 1U : drops ? 3U : 2U);
        EXPECT_EQ(answer.surfaceCapabilities.maxImageCount, shared ? 1U : 16U);
        EXPECT_EQ(compatible.presentModeCount, shared ? 2U : 5U);
        EXPECT_EQ(scaling.supportedPresentScaling & scaling.supportedPresentGravityX & scaling.supportedPresentGravityY,
                  7U);

        VkPresentModeKHR only{};
        compatible = {compatible.sType, nullptr, 1, &only};
        ok(vkGetPhysicalDeviceSurfaceCapabilities2KHR(app.gpu, &info, &answer));
        EXPECT_EQ(only, mode);
    }
}

TEST(Surface, WhatWasNotOfferedIsRefusedByName) {
    App app({.environment = {{"DISPD_OVERLAYS", "1"}}, .keeps_rules = false});
    const auto refused = [&](std::string_view text, const std::function<void(VkDisplaySurfaceCreateInfoKHR&)>& spoil) {
        auto info = app.surface_info();
        spoil(info);
        VkSurfaceKHR surface = VK_NULL_HANDLE;
        return refuses([&] { return vkCreateDisplayPlaneSurfaceKHR(app.instance, &info, nullptr, &surface); },
                       VK_ERROR_INITIALIZATION_FAILED, text);
    };
    EXPECT_TRUE(refused("displayMode", [](auto& info) { info.displayMode = VK_NULL_HANDLE; }));
    EXPECT_TRUE(refused("no plane 3", [](auto& info) { info.planeIndex = 3; }));
    EXPECT_TRUE(refused("transform", [](auto& info) { info.transform = {}; }));
    EXPECT_TRUE(refused("alphaMode", [](auto& info) { info.alphaMode = {}; }));
    EXPECT_TRUE(refused("imageExtent", [](auto& info) { info.imageExtent.width = 0; }));
    EXPECT_TRUE(refused("globalAlpha", [](auto& info) {
        info.alphaMode = VK_DISPLAY_PLANE_ALPHA_GLOBAL_BIT_KHR;
        info.globalAlpha = 2;
    }));
}

TEST(Surface, FollowsANewMonitorThatLacksItsMode) {
    App app;
    auto info = app.swapchain_info();
    const Chain old = app.swapchain(info);
    app.show(old, red);
    app.with_output([](VirtualOutput& output) { output.change(virtual_display(1, {{80, 40}, Millihertz{50000}})); });
    ASSERT_TRUE(eventually([&] { return app.capabilities(info.surface).currentExtent.width == 80; }));
    ASSERT_TRUE(eventually([&] { return app.acquire(old, 0) == VK_ERROR_OUT_OF_DATE_KHR; }));
    info = app.swapchain_info(info.surface);
    info.oldSwapchain = old.handle;
    app.send(app.swapchain(info), green);
    app.service.vblank(2);
    EXPECT_TRUE(alike(app.service.screen(), solid({80, 40}, green)));
}

TEST(Surface, IsLostWithItsCardAndOthersAreNot) {
    App app({{virtual_display(1, small_mode), virtual_display(2, small_mode)}});
    const Chain kept = app.swapchain();
    auto info = app.swapchain_info(app.surface(app.surface_info(1)));
    const Chain lost = app.swapchain(info);
    const std::uint32_t image = app.acquire(lost);
    app.paint(lost.images[image], red);
    app.service.call([](VirtualBackend& backend, service::Service&) { backend.remove(backend.output(1)); });
    ASSERT_TRUE(eventually([&] { return app.displays().size() == 1; }));

    EXPECT_EQ(app.present(lost, image), VK_ERROR_SURFACE_LOST_KHR);
    EXPECT_EQ(app.acquire(lost, patience), VK_ERROR_SURFACE_LOST_KHR);
    VkSurfaceCapabilitiesKHR offer{};
    EXPECT_TRUE(refuses([&] { return vkGetPhysicalDeviceSurfaceCapabilitiesKHR(app.gpu, info.surface, &offer); },
                        VK_ERROR_SURFACE_LOST_KHR, "Virtual-2 has gone"));
    EXPECT_TRUE(alike(app.show(kept, green), solid(screen_size, green)));
}

}  // namespace
}  // namespace dispd::test
