// Which buffer path the layer takes, and what it says about the others.
#include <sys/eventfd.h>

#include "app.hpp"
#include "present/format.hpp"

namespace dispd::test {
namespace {

TEST(Paths, ACpuDriverRendersIntoHostMemoryAndSaysWhyNotIntoDmaBufs) {
    App app;
    app.swapchain();
    EXPECT_TRUE(takes(app, BufferPath::host_memory, "dma-buf: "));
}

TEST(Paths, AGpuWithoutDmaBufsCopies) {
    App app({.driver = {.is_gpu = true}});
    EXPECT_TRUE(alike(app.show(app.swapchain(), pattern(screen_size)), pattern(screen_size)));
    EXPECT_TRUE(takes(app, BufferPath::copy, "host-memory: a GPU"));
}

TEST(Paths, AFailedImportLeadsToTheCopyPath) {
    App app({.driver = {.broken = "vkGetMemoryHostPointerPropertiesEXT"}});
    EXPECT_TRUE(alike(app.show(app.swapchain(), pattern(screen_size)), pattern(screen_size)));
    EXPECT_TRUE(takes(app, BufferPath::copy, "does not accept that memory"));
}

TEST(Paths, APlaneThatCannotTurnLeadsToTheCopyPath) {
    Scenario scenario{.displays = {virtual_display(1, {{200, 150}, small_mode.refresh})},
                      .environment = {{"DISPD_ROTATE", "90"}}};
    scenario.displays[0].planes[0].transforms = {Transform::identity};
    App app(scenario);
    EXPECT_TRUE(alike(app.show(app.swapchain(), pattern({150, 200})), turned(pattern({150, 200}), 1)));
    EXPECT_TRUE(takes(app, BufferPath::copy, "cannot rotate"));
}

TEST(Paths, ARefusedTestCommitLeadsToTheCopyPath) {
    App app;
    app.with_output([](VirtualOutput& output) { output.faults().cannot_scale = true; });
    auto info = app.swapchain_info();
    info.imageExtent = {32, 24};
    EXPECT_TRUE(alike(app.show(app.swapchain(info), pattern({32, 24})), resized(pattern({32, 24}), screen_size)));
    EXPECT_TRUE(takes(app, BufferPath::copy, "refuses"));
}

TEST(Paths, RectanglesForEachFrameLeadToTheCopyPath) {
    App app({.display_swapchain = true});
    const VkDisplayPresentInfoKHR part{
        VK_STRUCTURE_TYPE_DISPLAY_PRESENT_INFO_KHR, nullptr, {{0, 0}, {32, 24}}, {{0, 0}, {64, 48}}};
    EXPECT_TRUE(alike(app.show(app.swapchain(), pattern(screen_size), &part), resized(pattern({32, 24}), screen_size)));
    EXPECT_TRUE(takes(app, BufferPath::copy, "VK_KHR_display_swapchain"));
}

TEST(Paths, TheCopyPassConvertsToAFormatThatThePlaneHas) {
    for (const Format format : {Format::xbgr8888, Format::rgb565, Format::bgr565}) {
        constexpr Extent odd{61, 47};
        Scenario scenario{{virtual_display(1, {odd, small_mode.refresh})}};
        scenario.displays[0].planes[0].formats = {{format, {linear_modifier}}};
        App app(scenario);
        EXPECT_TRUE(alike(app.show(app.swapchain(), pattern(odd)), pattern(odd), format == Format::xbgr8888 ? 0 : 4));
        EXPECT_TRUE(takes(app, BufferPath::copy, "XRGB8888"));
        EXPECT_EQ(app.status().swapchains.at(0).format, format);
    }
}

TEST(Paths, TheCopyShaderFiltersUnlessTheScaleIsWhole) {
    App app({.environment = {{"DISPD_BUFFER_PATH", "copy"}}, .driver = {.is_gpu = true}});
    auto info = app.swapchain_info();
    info.imageExtent = {128, 96};
    Picture stripes = solid({128, 96}, 0);
    for (std::size_t i = 0; i < stripes.pixels.size(); i += 2) stripes.pixels[i] = 0xfefefe;
    EXPECT_TRUE(alike(app.show(app.swapchain(info), stripes), solid(screen_size, 0x7f7f7f), 1));
    EXPECT_TRUE(takes(app, BufferPath::copy, "DISPD_BUFFER_PATH"));
}

TEST(Paths, AGpuHandsItsImageToTheDisplayAndTheFrameWaitsForItsSyncFile) {
    App app(sharing_gpu());
    const Chain chain = app.swapchain();
    app.show(chain, red);
    EXPECT_EQ(app.driver.hand_overs, 1U);
    const UniqueFd rendered(eventfd(0, EFD_CLOEXEC));
    app.driver.sync_file = rendered.get();
    EXPECT_TRUE(alike(app.show(chain, green), solid(screen_size, red)));
    EXPECT_EQ(app.status().frames.presented, 2U);
    eventfd_write(rendered.get(), 1);
    app.service.vblank();
    EXPECT_EQ(app.colour(), green);
    app.with_output(
        [](VirtualOutput& output) { EXPECT_GE(output.scene().planes[0].fence, 0) << "the commit had no fence"; });
}

TEST(Paths, FourSetsOfModifiersAreTriedBeforeTheCopyPath) {
    Scenario scenario = sharing_gpu();
    scenario.displays[0].planes[0].formats[0].modifiers = {compressed_modifier, tiled_modifier, linear_modifier};
    // All three, then those of one memory plane, then linear, then a dumb buffer.
    for (int refusals = 0; refusals <= 4; ++refusals) {
        App app(scenario);
        app.driver.refused_imports = refusals;
        EXPECT_TRUE(alike(app.show(app.swapchain(), pattern(screen_size)), pattern(screen_size)));
        EXPECT_TRUE(takes(app, refusals < 4 ? BufferPath::dma_buf : BufferPath::copy, "")) << refusals;
    }
}

TEST(Paths, ADriverThatAliasesNoTiledImageIsStillOfferedTiledBuffers) {
    Scenario scenario = sharing_gpu();
    scenario.driver.aliases_tiled = false;
    scenario.displays[0].planes[0].formats[0].modifiers = {tiled_modifier};
    App app(scenario);
    app.swapchain();
    EXPECT_TRUE(takes(app, BufferPath::copy, "only linear")) << "that is the virtual display's answer to the offer";
}

TEST(Paths, BuffersThatPassTheTestCommitAndFailTheRealOneLeadToTheStagedCopy) {
    App app(sharing_gpu());
    const Chain first = app.swapchain();
    app.with_output([](VirtualOutput& output) { output.faults().refused_commits = 1'000'000; });
    app.send(first, red);
    app.service.vblank(3);
    EXPECT_TRUE(eventually([&] { return app.acquire(first, 0) == VK_ERROR_OUT_OF_DATE_KHR; }));
    app.destroy(first);

    app.with_output([](VirtualOutput& output) { output.faults().refused_commits = 0; });
    app.service.vblank(2);
    app.driver.refused_imports = 1;
    EXPECT_TRUE(alike(app.show(app.swapchain(), pattern(screen_size)), pattern(screen_size)));
    EXPECT_TRUE(takes(app, BufferPath::copy, "refused to show"));
    EXPECT_EQ(app.driver.refused_imports, 1) << "it tried an import";
}

TEST(Paths, TheCopyPassHandsADmaBufToTheDisplayAndNotToTheHost) {
    Scenario scenario = sharing_gpu();
    scenario.environment = {{"DISPD_BUFFER_PATH", "copy"}};
    App app(scenario);
    EXPECT_TRUE(alike(app.show(app.swapchain(), pattern(screen_size)), pattern(screen_size)));
    EXPECT_EQ(app.driver.hand_overs, 1U);
}

TEST(Paths, AGpuAndAPlaneWithNoModifierThatWorksCopy) {
    for (const auto& [modifier, reason] :
         {std::pair{std::uint64_t{0x99}, "share no modifier"}, {tiled_modifier, "only linear"}}) {
        Scenario scenario = sharing_gpu();
        scenario.displays[0].planes[0].formats[0].modifiers = {modifier};
        App app(scenario);
        EXPECT_TRUE(alike(app.show(app.swapchain(), pattern(screen_size)), pattern(screen_size)));
        EXPECT_TRUE(takes(app, BufferPath::copy, reason));
    }
}

TEST(Paths, AForcedOneThatCannotWorkIsAnErrorAndNotAnotherPath) {
    App app({.environment = {{"DISPD_BUFFER_PATH", "dma-buf"}}});
    const auto info = app.swapchain_info();
    EXPECT_TRUE(refuses([&] { return app.create(info); }, VK_ERROR_INITIALIZATION_FAILED, "Unset DISPD_BUFFER_PATH"));
}

TEST(Paths, HostMemoryCanBeForcedOnAGpu) {
    App app({.environment = {{"DISPD_BUFFER_PATH", "host-memory"}}, .driver = {.is_gpu = true}});
    EXPECT_TRUE(alike(app.show(app.swapchain(), pattern(screen_size)), pattern(screen_size)));
    EXPECT_TRUE(takes(app, BufferPath::host_memory, "DISPD_BUFFER_PATH"));
}

}  // namespace
}  // namespace dispd::test
