// What reaches the screen, pixel by pixel, on each buffer path.
#include "app.hpp"
#include "present/format.hpp"
#include "present/names.hpp"

namespace dispd::test {
namespace {

constexpr VkSurfaceTransformFlagBitsKHR transform_bit(unsigned number) {
    return static_cast<VkSurfaceTransformFlagBitsKHR>(1U << number);
}

class OnEachPath : public testing::TestWithParam<Path> {
protected:
    static Scenario scenario(const std::map<std::string, std::string>& variables = {}) {
        Scenario result = GetParam().scenario;
        result.environment.insert(variables.begin(), variables.end());
        return result;
    }

    /// Shows a pattern of the swapchain's size, and destroys the swapchain.
    static Picture show_pattern(App& app, const VkSwapchainCreateInfoKHR& info, const void* next = nullptr) {
        const Chain chain = app.swapchain(info);
        Picture screen = app.show(chain, pattern(chain.extent), next);
        EXPECT_EQ(app.status().swapchains.back().path, GetParam().path);
        app.destroy(chain);
        return screen;
    }

    static Picture on_black(const Picture& picture, std::int32_t x, std::int32_t y) {
        return pasted(solid(screen_size, 0), picture, x, y);
    }

    static Chain overlay(App& app, std::uint32_t plane, VkDisplayPlaneAlphaFlagBitsKHR alpha,
                         VkCompositeAlphaFlagBitsKHR composite, VkExtent2D extent = {64, 48}) {
        auto surface = app.surface_info();
        surface.planeIndex = surface.planeStackIndex = plane;
        surface.alphaMode = alpha;
        surface.globalAlpha = 0.25F;
        surface.imageExtent = extent;
        auto info = app.swapchain_info(app.surface(surface));
        info.compositeAlpha = composite;
        return app.swapchain(info);
    }
};

INSTANTIATE_TEST_SUITE_P(, OnEachPath, testing::ValuesIn(paths()), testing::PrintToStringParamName());

TEST_P(OnEachPath, AnyWidthIsShownAsDrawn) {
    Scenario odd = scenario();
    odd.displays[0].modes = {
        {{1366, 7}, small_mode.refresh}, {{61, 47}, small_mode.refresh}, {{1, 1}, small_mode.refresh}};
    App app(odd);
    for (std::size_t mode = 0; mode < 3; ++mode) {
        const auto info = app.swapchain_info(app.surface(app.surface_info(0, mode)));
        EXPECT_TRUE(alike(show_pattern(app, info), pattern(odd.displays[0].modes[mode].extent)));
    }
}

TEST_P(OnEachPath, EveryFormatWorksWithEveryUsagePlainOrTurned) {
    // No driver stores to sRGB, so validation objects to an app that asks for it. The layer must cope all the same.
    Scenario each = scenario();
    each.keeps_rules = !validating_above;
    App app(each);
    auto info = app.swapchain_info();
    info.imageUsage = app.capabilities(info.surface).supportedUsageFlags;
    for (const VkSurfaceFormatKHR& format : app.formats(info.surface)) {
        for (const unsigned transform : {0U, 2U}) {
            SCOPED_TRACE(testing::Message() << "format " << format.format << ", transform " << transform);
            info.imageFormat = format.format;
            info.imageColorSpace = format.colorSpace;
            info.preTransform = transform_bit(transform);
            const bool srgb = format.format == VK_FORMAT_B8G8R8A8_SRGB || format.format == VK_FORMAT_R8G8B8A8_SRGB;
            const Chain chain = app.swapchain(info);
            // These levels are exact in five and six bits too. Clearing an sRGB image encodes them.
            EXPECT_TRUE(alike(app.show(chain, 0xff8242), solid(screen_size, srgb ? 0xffbd8b : 0xff8242), 1));
            app.destroy(chain);
        }
    }
}

TEST_P(OnEachPath, ASurfacesTransformMirrorsAndThenTurnsClockwise) {
    App app(scenario());
    for (unsigned transform = 0; transform <= 8; ++transform) {
        auto surface = app.surface_info();
        surface.transform = transform_bit(transform);
        if (transform % 2 == 1) surface.imageExtent = {48, 64};
        const Picture drawn = pattern({surface.imageExtent.width, surface.imageExtent.height});
        const auto info = app.swapchain_info(app.surface(surface));
        EXPECT_EQ(app.capabilities(info.surface).currentTransform, transform_bit(transform % 8));
        EXPECT_TRUE(alike(show_pattern(app, info), turned(drawn, transform % 8))) << "transform " << transform;
    }
}

TEST_P(OnEachPath, APreTransformIsUndone) {
    App app(scenario());
    auto info = app.swapchain_info();
    for (unsigned transform = 0; transform <= 8; ++transform) {
        const Picture drawn = turned(pattern(screen_size), transform % 8);
        info.preTransform = transform_bit(transform);
        info.imageExtent = {drawn.extent.width, drawn.extent.height};
        const Chain chain = app.swapchain(info);
        EXPECT_TRUE(alike(app.show(chain, drawn), pattern(screen_size))) << "transform " << transform;
        app.destroy(chain);
    }
}

TEST_P(OnEachPath, AnAppThatKnowsOnlyIdentityIsUprightOnAPortraitPanel) {
    Scenario panel = scenario();
    panel.displays[0].rotation = Transform::rotate_270;
    App app(panel);
    EXPECT_EQ(app.modes()[0].parameters.visibleRegion.width, 48U);
    EXPECT_EQ(app.displays()[0].physicalResolution.width, 48U);
    EXPECT_TRUE(alike(show_pattern(app, app.swapchain_info()), turned(pattern({48, 64}), 3)));
}

TEST_P(OnEachPath, AnAppThatTurnsItsOwnPictureIsShownAsItIs) {
    App app(scenario({{"DISPD_ROTATE", "90"}}));
    auto info = app.swapchain_info();
    EXPECT_TRUE(alike(show_pattern(app, info), turned(pattern({48, 64}), 1)));
    info.preTransform = app.capabilities(info.surface).currentTransform;
    EXPECT_EQ(info.preTransform, VK_SURFACE_TRANSFORM_ROTATE_90_BIT_KHR);
    info.imageExtent = {64, 48};
    EXPECT_TRUE(alike(show_pattern(app, info), pattern(screen_size)));
}

TEST_P(OnEachPath, AnotherSizeIsScaledToFitAndCentredOnBlack) {
    App app(scenario());
    auto info = app.swapchain_info();
    const auto expect_fit = [&](Extent image, Rect shown, int tolerance) {
        info.imageExtent = {image.width, image.height};
        EXPECT_TRUE(alike(show_pattern(app, info), on_black(resized(pattern(image), shown.extent), shown.x, shown.y),
                          tolerance));
    };
    expect_fit({32, 24}, {0, 0, {64, 48}}, 0);
    expect_fit({16, 8}, {0, 8, {64, 32}}, 0);
    expect_fit({1, 1}, {8, 0, {48, 48}}, 0);
    // Filtering mixes in a neighbour, which differs by one level.
    expect_fit({20, 30}, {16, 0, {32, 48}}, 1);
    expect_fit({256, 64}, {0, 16, {64, 16}}, 1);
}

TEST_P(OnEachPath, ScalingAndGravityAreAsTheViewerSeesThem) {
    App app(scenario({{"DISPD_ROTATE", "90"}}));
    auto info = app.swapchain_info();
    const auto expect_view = [&](Extent image, VkFlags behaviour, VkFlags x, VkFlags y, const Picture& part, int left,
                                 int top) {
        const VkSwapchainPresentScalingCreateInfoEXT scaling{
            VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_SCALING_CREATE_INFO_EXT, nullptr, behaviour, x, y};
        info.pNext = &scaling;
        info.imageExtent = {image.width, image.height};
        EXPECT_TRUE(alike(show_pattern(app, info), turned(pasted(solid({48, 64}, 0), part, left, top), 1)));
    };
    constexpr VkFlags min = VK_PRESENT_GRAVITY_MIN_BIT_EXT;
    constexpr VkFlags max = VK_PRESENT_GRAVITY_MAX_BIT_EXT;
    constexpr VkFlags centred = VK_PRESENT_GRAVITY_CENTERED_BIT_EXT;
    const Picture square = pattern({16, 16});
    expect_view({16, 16}, VK_PRESENT_SCALING_ONE_TO_ONE_BIT_EXT, max, min, square, 32, 0);
    expect_view({16, 16}, VK_PRESENT_SCALING_ONE_TO_ONE_BIT_EXT, centred, max, square, 16, 48);
    expect_view({60, 10}, VK_PRESENT_SCALING_ONE_TO_ONE_BIT_EXT, max, centred,
                cropped(pattern({60, 10}), {12, 0, {48, 10}}), 0, 27);
    expect_view({16, 16}, VK_PRESENT_SCALING_ASPECT_RATIO_STRETCH_BIT_EXT, min, max, resized(square, {48, 48}), 0, 16);
    expect_view({16, 16}, VK_PRESENT_SCALING_STRETCH_BIT_EXT, min, min, resized(square, {48, 64}), 0, 0);
}

TEST_P(OnEachPath, EachFrameCanHaveItsOwnRectangles) {
    Scenario with_rectangles = scenario();
    with_rectangles.display_swapchain = true;
    // Left to itself, the layer always copies for these.
    with_rectangles.environment["DISPD_BUFFER_PATH"] = name_of(GetParam().path);
    App app(with_rectangles);
    const Chain chain = app.swapchain();
    const Picture drawn = pattern(screen_size);
    for (const std::int32_t x : {4, 20, 40}) {
        const VkDisplayPresentInfoKHR part{
            VK_STRUCTURE_TYPE_DISPLAY_PRESENT_INFO_KHR, nullptr, {{5, 6}, {10, 8}}, {{x, 2}, {20, 24}}};
        EXPECT_TRUE(
            alike(app.show(chain, drawn, &part), on_black(resized(cropped(drawn, {5, 6, {10, 8}}), {20, 24}), x, 2)));
    }
    EXPECT_TRUE(alike(app.show(chain, drawn), drawn));
    EXPECT_EQ(app.status().swapchains.at(0).path, GetParam().path);
}

TEST_P(OnEachPath, OverlaysStackInOrderAndHideOnlyWhatTheyCover) {
    App app(scenario({{"DISPD_OVERLAYS", "1"}}));
    app.show(app.swapchain(), pattern(screen_size));
    app.show(overlay(app, 2, VK_DISPLAY_PLANE_ALPHA_OPAQUE_BIT_KHR, VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR, {8, 48}), green);
    const Chain lower =
        overlay(app, 1, VK_DISPLAY_PLANE_ALPHA_OPAQUE_BIT_KHR, VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR, {64, 8});
    const auto crossed = [](const Picture& below) { return pasted(below, solid({8, 48}, green), 28, 0); };
    EXPECT_TRUE(alike(app.show(lower, red), crossed(pasted(pattern(screen_size), solid({64, 8}, red), 0, 20))));
    app.destroy(lower);
    app.service.vblank(2);
    EXPECT_TRUE(alike(app.service.screen(), crossed(pattern(screen_size))));
}

TEST_P(OnEachPath, EachAlphaModeBlendsAsItsNameSays) {
    App app(scenario({{"DISPD_OVERLAYS", "1"}}));
    app.show(app.swapchain(), 0x0000c0);
    const auto expect_blend = [&](auto alpha, auto composite, std::uint32_t expected) {
        // Half the size, so that on the copy path alpha goes through the shader.
        const Chain chain = overlay(app, 1, alpha, composite, {32, 24});
        EXPECT_TRUE(alike(app.show(chain, 0x80800000), solid(screen_size, expected), 1))
            << alpha << " with " << composite;
        app.destroy(chain);
        app.service.vblank(2);
    };
    constexpr auto opaque = VK_DISPLAY_PLANE_ALPHA_OPAQUE_BIT_KHR;
    constexpr auto inherit = VK_COMPOSITE_ALPHA_INHERIT_BIT_KHR;
    expect_blend(opaque, VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR, 0x800000);
    expect_blend(opaque, VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR, 0x800060);
    expect_blend(opaque, VK_COMPOSITE_ALPHA_POST_MULTIPLIED_BIT_KHR, 0x400060);
    expect_blend(opaque, inherit, 0x800000);
    expect_blend(VK_DISPLAY_PLANE_ALPHA_PER_PIXEL_PREMULTIPLIED_BIT_KHR, inherit, 0x800060);
    expect_blend(VK_DISPLAY_PLANE_ALPHA_PER_PIXEL_BIT_KHR, inherit, 0x400060);
    expect_blend(VK_DISPLAY_PLANE_ALPHA_GLOBAL_BIT_KHR, VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR, 0x200090);
}

TEST_P(OnEachPath, AnImageBoundToSwapchainMemoryIsThatImage) {
    App app(scenario());
    const Chain chain = app.swapchain();
    const std::uint32_t index = app.acquire(chain);
    const VkImageSwapchainCreateInfoKHR of{VK_STRUCTURE_TYPE_IMAGE_SWAPCHAIN_CREATE_INFO_KHR, nullptr, chain.handle};
    const VkImageCreateInfo info{VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                                 &of,
                                 0,
                                 VK_IMAGE_TYPE_2D,
                                 VK_FORMAT_B8G8R8A8_UNORM,
                                 {64, 48, 1},
                                 1,
                                 1,
                                 VK_SAMPLE_COUNT_1_BIT,
                                 VK_IMAGE_TILING_OPTIMAL,
                                 VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT};
    VkImage alias = VK_NULL_HANDLE;
    ok(vkCreateImage(app.device, &info, nullptr, &alias));
    const VkBindImageMemorySwapchainInfoKHR to{VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_SWAPCHAIN_INFO_KHR, nullptr,
                                               chain.handle, index};
    const VkBindImageMemoryInfo binding{VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_INFO, &to, alias};
    ok(vkBindImageMemory2(app.device, 1, &binding));
    app.paint(chain.images[index], red);
    app.paint(alias, pattern(screen_size));
    ok(app.present(chain, index));
    app.service.vblank();
    EXPECT_TRUE(alike(app.service.screen(), pattern(screen_size)));
    vkDestroyImage(app.device, alias, nullptr);
    EXPECT_EQ(app.driver.live_imports, GetParam().path == BufferPath::dma_buf ? 2 : 0);
}

TEST_P(OnEachPath, AMutableFormatGivesViewsOfEachListedFormat) {
    App app(scenario({{"DISPD_ROTATE", "180"}}));
    const std::array formats{VK_FORMAT_B8G8R8A8_SRGB, VK_FORMAT_B8G8R8A8_UNORM};
    const VkImageFormatListCreateInfo list{VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, nullptr, 2, formats.data()};
    auto info = app.swapchain_info();
    info.pNext = &list;
    info.flags = VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR;
    info.imageFormat = formats[0];
    const Chain chain = app.swapchain(info);
    for (const VkFormat format : formats) {
        const VkImageViewCreateInfo view_info{
            VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO, nullptr, 0, chain.images[0], VK_IMAGE_VIEW_TYPE_2D, format, {},
            {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
        VkImageView view = VK_NULL_HANDLE;
        ok(vkCreateImageView(app.device, &view_info, nullptr, &view));
        vkDestroyImageView(app.device, view, nullptr);
    }
    EXPECT_TRUE(alike(app.show(chain, pattern(screen_size)), turned(pattern(screen_size), 2)));
}

TEST_P(OnEachPath, DamageReachesThePlaneInTheBuffersOwnPixels) {
    App app(scenario({{"DISPD_ROTATE", "180"}}));
    const Chain chain = app.swapchain();
    app.show(chain, red);
    const std::array<VkRectLayerKHR, 2> changed{{{{2, 3}, {4, 4}}, {{10, 5}, {2, 8}}}};
    const VkPresentRegionKHR region{2, changed.data()};
    const VkPresentRegionsKHR regions{VK_STRUCTURE_TYPE_PRESENT_REGIONS_KHR, nullptr, 1, &region};
    app.show(chain, red, &regions);
    const Rect expected = GetParam().path == BufferPath::copy ? Rect{52, 35, {10, 10}} : Rect{2, 3, {10, 10}};
    app.with_output([&](VirtualOutput& output) { EXPECT_EQ(output.scene().planes[0].damage, expected); });
}

}  // namespace
}  // namespace dispd::test
