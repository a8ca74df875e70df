// The habits of real drivers and cards, as the test driver and the virtual display imitate them.
#include <sys/stat.h>

#include <future>

#include "app.hpp"
#include "base/error.hpp"

namespace dispd::test {
namespace {

Scenario with_variable(Scenario scenario, const std::string& name, const std::string& value) {
    scenario.environment[name] = value;
    return scenario;
}

Scenario sharing_cpu() {
    Scenario scenario = sharing_gpu();
    scenario.driver.is_gpu = false;
    return scenario;
}

TEST(UncachedMemory, ACpuDriverDrawsElsewhereAndCopies) {
    for (Scenario scenario : {Scenario{}, sharing_cpu()}) {
        scenario.displays[0].uncached = true;
        App app(scenario);
        EXPECT_TRUE(alike(app.show(app.swapchain(), pattern(screen_size)), pattern(screen_size)));
        EXPECT_TRUE(takes(app, BufferPath::copy, "uncached"));
    }
}

TEST(UncachedMemory, IsStillDrawnInByAGpuOrAtTheUsersWish) {
    for (auto [scenario, path] : {std::pair{sharing_gpu(), BufferPath::dma_buf},
                                  {with_variable({}, "DISPD_BUFFER_PATH", "host-memory"), BufferPath::host_memory}}) {
        scenario.displays[0].uncached = true;
        App app(scenario);
        app.swapchain();
        EXPECT_TRUE(takes(app, path, ""));
    }
}

TEST(CpuWrites, LieBetweenTheTwoSyncsOfADmaBufOnEveryPath) {
    const Scenario copying = with_variable({}, "DISPD_BUFFER_PATH", "copy");
    for (auto [name, scenario] :
         {std::pair{"dma-buf", with_variable(sharing_cpu(), "DISPD_BUFFER_PATH", "dma-buf")},
          {"host memory", with_variable({}, "DISPD_BUFFER_PATH", "host-memory")},
          {"the driver's copy", copying},
          {"the layer's loop", with_variable(copying, "DISPD_ROTATE", "180")},
          {"staging", Scenario{.driver = {.is_gpu = true, .broken = "vkGetMemoryHostPointerPropertiesEXT"}}}}) {
        SCOPED_TRACE(name);
        scenario.displays[0].dma_buf = !scenario.driver.is_gpu;
        App app(scenario);
        app.driver.pixel_before_cpu_write = blue;
        app.send(app.swapchain(), red);
        EXPECT_EQ(app.driver.pixel_before_cpu_write, 0U);
        EXPECT_EQ(app.driver.pixel_after_cpu_write, red);
        EXPECT_EQ(app.driver.open_cpu_writes, 0);
    }
}

TEST(CpuWrites, EndWhenAnImageIsReleasedOrDestroyed) {
    App app(with_variable(sharing_cpu(), "DISPD_BUFFER_PATH", "host-memory"));
    const Chain chain = app.swapchain(VK_PRESENT_MODE_FIFO_KHR, 3);
    const std::array images{app.acquire(chain), app.acquire(chain)};
    EXPECT_EQ(app.driver.open_cpu_writes, 2);
    const VkReleaseSwapchainImagesInfoEXT info{VK_STRUCTURE_TYPE_RELEASE_SWAPCHAIN_IMAGES_INFO_EXT, nullptr,
                                               chain.handle, 1, images.data()};
    ok(COMMAND(app, vkReleaseSwapchainImagesEXT)(app.device, &info));
    EXPECT_EQ(app.driver.open_cpu_writes, 1);
    app.destroy(chain);
    EXPECT_EQ(app.driver.open_cpu_writes, 0);
}

TEST(RaspberryPi, ADriverThatReadsPastTheEndStillImportsOnBothPaths) {
    for (const char* path : {"dma-buf", "copy"}) {
        Scenario scenario = with_variable(sharing_gpu(), "DISPD_BUFFER_PATH", path);
        scenario.driver.read_ahead = 64;
        App app(scenario);
        Chain chain;
        EXPECT_EQ(app.create(app.swapchain_info(), &chain), VK_SUCCESS) << path;
        if (chain.handle == VK_NULL_HANDLE) continue;
        EXPECT_TRUE(alike(app.show(chain, pattern(screen_size)), pattern(screen_size)));
        EXPECT_EQ(app.driver.hand_overs, 1U) << path;
    }
}

TEST(RaspberryPi, AnAppThatTakesEveryUsageOnOfferNeedsNoCopy) {
    Scenario scenario = sharing_gpu();
    scenario.driver.plain_linear = true;
    App app(scenario);
    auto info = app.swapchain_info();
    info.imageUsage = app.capabilities(info.surface).supportedUsageFlags;
    EXPECT_TRUE(alike(app.show(app.swapchain(info), red), solid(screen_size, red)));
    EXPECT_TRUE(takes(app, BufferPath::dma_buf, ""));
}

TEST(RaspberryPi, SamplingIsOfferedWhereItCostsNothingMoreAndWorksAnywhere) {
    Scenario linear = sharing_gpu();
    linear.driver.plain_linear = true;
    linear.keeps_rules = !validating_above;
    Scenario tiled = linear;
    for (PlaneFormat& format : tiled.displays[0].planes[0].formats) format.modifiers.push_back(tiled_modifier);
    for (const auto& [scenario, offered] :
         {std::pair{linear, false}, {tiled, true}, {with_variable(linear, "DISPD_BUFFER_PATH", "copy"), true}}) {
        App app(scenario);
        auto info = app.swapchain_info();
        EXPECT_EQ((app.capabilities(info.surface).supportedUsageFlags & VK_IMAGE_USAGE_SAMPLED_BIT) != 0, offered);
        info.imageUsage |= VK_IMAGE_USAGE_SAMPLED_BIT;
        EXPECT_TRUE(alike(app.show(app.swapchain(info), red), solid(screen_size, red)));
    }
}

TEST(DiscreteGpu, DrawsStraightIntoItsOwnCardsBuffersOnly) {
    struct stat card{};
    ASSERT_EQ(stat("/dev/null", &card), 0);
    for (const bool own : {true, false}) {
        Scenario scenario = sharing_gpu();
        scenario.displays[0].card = "/dev/null";
        scenario.driver.card = own ? card.st_rdev : card.st_rdev + 1;
        scenario.driver.claims.emplace_back("VK_EXT_physical_device_drm");
        App app(scenario);
        EXPECT_TRUE(alike(app.show(app.swapchain(), pattern(screen_size)), pattern(screen_size)));
        EXPECT_TRUE(own ? takes(app, BufferPath::dma_buf, "") : takes(app, BufferPath::copy, "another card"));
        EXPECT_EQ(app.driver.hand_overs, 1U);
    }
}

TEST(Polaris, AGpuWithDmaBufsAndNoModifiersCopiesIntoTheCardsBufferItself) {
    Scenario scenario = sharing_gpu();
    scenario.driver.lacks = {"VK_EXT_image_drm_format_modifier"};
    App app(scenario);
    EXPECT_TRUE(alike(app.show(app.swapchain(), pattern(screen_size)), pattern(screen_size)));
    EXPECT_TRUE(takes(app, BufferPath::copy, "has no modifiers"));
    EXPECT_EQ(app.driver.hand_overs, 1U);
}

TEST(Allocation, AnyRefusalOfTheKernelsLeadsToTheNextModifierAndThenToTheNextPath) {
    Scenario scenario = sharing_gpu();
    scenario.displays[0].planes[0].formats[0].modifiers = {tiled_modifier, other_tiled_modifier};
    App app(scenario);
    auto info = app.swapchain_info();
    info.oldSwapchain = app.swapchain(info).handle;  // This claims the display.
    // Both modifiers together, and then each alone.
    const auto refusals = std::make_shared<std::atomic<int>>(3);
    app.with_output([&](VirtualOutput& output) {
        output.faults().fail_call = [refusals] {
            if (*refusals == 0) return false;
            --*refusals;
            throw errno_error(ENOSYS, "map a buffer");
        };
    });
    const Chain chain = app.swapchain(info);
    EXPECT_EQ(*refusals, 0);
    EXPECT_THAT(app.status().swapchains.back().path_reason, testing::HasSubstr("dma-buf: cannot map a buffer"));
    EXPECT_TRUE(alike(app.show(chain, red), solid(screen_size, red)));
}

TEST(Vulkan10, ADriverWithTheExtensionsOfSharingSharesAndOneWithoutCopies) {
    for (const bool complete : {true, false}) {
        Scenario scenario = sharing_gpu();
        scenario.driver.is_vulkan_1_0 = true;
        if (!complete) scenario.driver.lacks = {"VK_KHR_dedicated_allocation"};
        scenario.keeps_rules = !validating_above;  // The app itself uses Vulkan 1.3.
        App app(scenario);
        EXPECT_TRUE(alike(app.show(app.swapchain(), pattern(screen_size)), pattern(screen_size)));
        EXPECT_TRUE(takes(app, complete ? BufferPath::dma_buf : BufferPath::copy, ""));
        EXPECT_EQ(std::ranges::count(app.driver.device_extensions, "VK_KHR_external_memory"), complete ? 1 : 0);
    }
}

class FamiliesOnEachPath : public testing::TestWithParam<Path> {};
INSTANTIATE_TEST_SUITE_P(, FamiliesOnEachPath, testing::ValuesIn(paths()), testing::PrintToStringParamName());

TEST_P(FamiliesOnEachPath, AFamilyWithNoGraphicsPresentsExclusiveAndConcurrentImages) {
    for (const bool concurrent : {false, true}) {
        Scenario scenario = GetParam().scenario;
        scenario.driver.more_families = true;
        App app(scenario);
        auto info = app.swapchain_info();
        std::array<VkBool32, 3> presents{};
        for (std::uint32_t i = 0; i < 3; ++i)
            ok(vkGetPhysicalDeviceSurfaceSupportKHR(app.gpu, i, info.surface, &presents[i]));
        EXPECT_THAT(presents, testing::ElementsAre(VK_TRUE, VK_TRUE, VK_FALSE));

        const auto families = concurrent ? std::vector{0U, 1U} : std::vector<std::uint32_t>{};
        info.imageSharingMode = concurrent ? VK_SHARING_MODE_CONCURRENT : VK_SHARING_MODE_EXCLUSIVE;
        info.queueFamilyIndexCount = static_cast<std::uint32_t>(families.size());
        info.pQueueFamilyIndices = families.data();
        info.preTransform = VK_SURFACE_TRANSFORM_ROTATE_180_BIT_KHR;  // This brings in the copy shader.
        const Chain chain = app.swapchain(info);
        EXPECT_EQ(app.driver.image_families, families);
        // The third frame has the first one's image, and comes from the other family.
        for (int frame = 0; frame < 3; ++frame) {
            if (frame == 2) app.present_queue = app.queue;
            EXPECT_TRUE(alike(app.show(chain, pattern(screen_size)), turned(pattern(screen_size), 2)));
        }
        EXPECT_TRUE(takes(app, GetParam().path, ""));
        if (GetParam().path != BufferPath::dma_buf) continue;
        const auto owners = concurrent ? std::vector(3, VK_QUEUE_FAMILY_IGNORED) : std::vector{1U, 1U, 0U};
        EXPECT_EQ(app.driver.handing_families, owners);
    }
}

TEST(Tearing, ADriverThatTurnsOutUnableEndsTheSwapchainAndTheAppsLogSaysWhy) {
    Scenario scenario{.keeps_rules = !validating_above};
    scenario.displays[0].uncached = true;
    App app(scenario);
    app.with_output([](VirtualOutput& output) { output.faults().refuses_tearing = true; });
    const Chain chain = app.swapchain(VK_PRESENT_MODE_IMMEDIATE_KHR, 3);
    testing::internal::CaptureStderr();
    EXPECT_TRUE(eventually([&] {
        std::uint32_t image = 0;
        VkResult result = app.acquire(chain, 0, &image);
        if (result == VK_SUCCESS) {
            app.paint(chain.images[image], red);
            result = app.present(chain, image);
        }
        app.service.vblank();
        return result == VK_ERROR_OUT_OF_DATE_KHR;
    }));
    EXPECT_THAT(testing::internal::GetCapturedStderr(), testing::ContainsRegex("warning: .*no longer offered"));
}

TEST(FirmwareDisplay, ItsSurfaceCarriesOnWithTheRealDriversDisplay) {
    Scenario scenario;
    scenario.displays[0].prominence = Prominence::firmware;
    App app(scenario);
    auto info = app.swapchain_info();
    const Chain early = app.swapchain(info);
    app.show(early, red);
    app.service.call([](VirtualBackend& backend, service::Service&) { backend.remove(backend.output(0)); });
    EXPECT_TRUE(eventually([&] { return app.acquire(early, 0) == VK_ERROR_OUT_OF_DATE_KHR; }));

    // The app asks while there is no display at all, and gets its answer when the next has come.
    auto next = std::async(std::launch::async, [&] { return app.swapchain_info(info.surface); });
    EXPECT_EQ(next.wait_for(std::chrono::milliseconds(50)), std::future_status::timeout);
    constexpr Mode larger{{128, 96}, small_mode.refresh};
    app.service.call([&](VirtualBackend& backend, service::Service&) { backend.add(virtual_display(2, larger)); });
    app.service.advance({});
    info = next.get();
    info.oldSwapchain = early.handle;
    EXPECT_EQ(info.imageExtent.width, larger.extent.width);
    EXPECT_TRUE(alike(app.show(app.swapchain(info), green), solid(larger.extent, green)));
}

TEST(Tearing, OnceItIsWithdrawnTheOldModeIsRefusedAndFifoWorks) {
    Scenario scenario{.keeps_rules = !validating_above};
    App app(scenario);
    auto info = app.swapchain_info();
    info.presentMode = VK_PRESENT_MODE_IMMEDIATE_KHR;
    const Chain old = app.swapchain(info);
    app.show(old, red);
    scenario.displays[0].tearing = Tearing::none;
    app.with_output([&](VirtualOutput& output) { output.change(scenario.displays[0]); });
    ASSERT_TRUE(eventually([&] { return std::ranges::count(app.present_modes(info.surface), info.presentMode) == 0; }));
    app.service.vblank(2);
    info.oldSwapchain = old.handle;
    EXPECT_TRUE(refuses([&] { return app.create(info); }, VK_ERROR_INITIALIZATION_FAILED,
                        "cannot tear, so it has no present mode immediate"));
    EXPECT_TRUE(alike(app.show(app.swapchain(), green), solid(screen_size, green)));
}

}  // namespace
}  // namespace dispd::test
