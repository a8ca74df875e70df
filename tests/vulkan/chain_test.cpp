// The layer as a member of the loader's chain: what it shows above, what it passes below, and what it leaves alone.
#include <dlfcn.h>
#include <vulkan/vk_layer.h>

#include <fstream>

#include "app.hpp"

namespace dispd::test {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::Not;

std::set<std::string> names_of(const std::vector<VkExtensionProperties>& extensions) {
    std::set<std::string> names;
    for (const auto& each : extensions) EXPECT_TRUE(names.insert(each.extensionName).second) << each.extensionName;
    return names;
}

std::set<std::string> device_extensions(VkPhysicalDevice gpu) {
    return names_of(listed<VkExtensionProperties>(vkEnumerateDeviceExtensionProperties, gpu, nullptr));
}

/// A Vulkan 1.0 instance with no application info, as the oldest apps make.
VkResult create_bare_instance(std::vector<const char*> extensions, VkInstance* instance) {
    const VkInstanceCreateInfo info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                    .enabledExtensionCount = static_cast<std::uint32_t>(extensions.size()),
                                    .ppEnabledExtensionNames = extensions.data()};
    return vkCreateInstance(&info, nullptr, instance);
}

bool offers_display_control(const std::vector<const char*>& extensions) {
    VkInstance instance = VK_NULL_HANDLE;
    ok(create_bare_instance(extensions, &instance));
    const auto names = device_extensions(listed<VkPhysicalDevice>(vkEnumeratePhysicalDevices, instance).at(0));
    vkDestroyInstance(instance, nullptr);
    return names.contains("VK_EXT_display_control");
}

TEST(Loader, TheLayerIsOffUnlessEnabledAndTheAppUsesDisplays) {
    {
        const Environment off({{std::string("DISPD_ENABLE"), "0"}});
        EXPECT_THAT(names_of(listed<VkExtensionProperties>(vkEnumerateInstanceExtensionProperties, nullptr)),
                    Not(Contains("VK_EXT_display_surface_counter")));
    }
    const Environment on({});
    EXPECT_FALSE(offers_display_control({"VK_KHR_surface"}));
    EXPECT_TRUE(offers_display_control({"VK_KHR_surface", "VK_KHR_display"}));
}

TEST(Loader, TheDriverOutlivesItsInstancesSoThatItsGlobalsAreNoLeak) {
    const Environment on({});
    EXPECT_TRUE(offers_display_control({"VK_KHR_surface", "VK_KHR_display"}));
    EXPECT_NE(dlopen("libvulkan_lvp.so", RTLD_NOW | RTLD_NOLOAD), nullptr);
}

TEST(Loader, TheLayersInstanceExtensionsAreInTheGlobalList) {
    const Environment no_driver({{std::string("VK_ICD_FILENAMES"), "/nonexistent.json"}});
    EXPECT_THAT(names_of(listed<VkExtensionProperties>(vkEnumerateInstanceExtensionProperties, nullptr)),
                testing::IsSupersetOf({"VK_KHR_surface", "VK_KHR_display", "VK_EXT_display_surface_counter"}));
}

TEST(Loader, AnInstanceExtensionIsListedOnlyIfTheLoaderWillAcceptIt) {
    for (const bool unfiltered : {false, true}) {
        const Environment on({{std::string("VK_LOADER_DISABLE_INST_EXT_FILTER"), unfiltered ? "1" : "0"}});
        const auto names = names_of(listed<VkExtensionProperties>(vkEnumerateInstanceExtensionProperties, nullptr));
        VkInstance instance = VK_NULL_HANDLE;
        const bool accepted = create_bare_instance({"VK_KHR_surface", "VK_KHR_display",
                                                    "VK_KHR_get_surface_capabilities2", "VK_KHR_surface_maintenance1"},
                                                   &instance) == VK_SUCCESS;
        EXPECT_EQ(names.contains("VK_KHR_surface_maintenance1"), accepted);
        EXPECT_TRUE(accepted || !unfiltered);
        if (accepted) vkDestroyInstance(instance, nullptr);
    }
}

TEST(Loader, ABadOverrideFailsTheInstanceAndNamesTheVariable) {
    const Environment bad({{std::string("DISPD_ROTATE"), "45"}});
    VkInstance instance = VK_NULL_HANDLE;
    EXPECT_TRUE(refuses([&] { return create_bare_instance({"VK_KHR_surface", "VK_KHR_display"}, &instance); },
                        VK_ERROR_INITIALIZATION_FAILED, "DISPD_ROTATE"));
}

TEST(Loader, TheLibraryExportsOnlyItsEntryPointsAndStaysLoaded) {
    const std::unique_ptr<FILE, int (*)(FILE*)> listing(popen("nm -D --defined-only -j " DISPD_LAYER_FILE, "r"),
                                                        pclose);
    std::array<char, 4096> symbols{};
    ASSERT_GT(std::fread(symbols.data(), 1, symbols.size() - 1, listing.get()), 0U);
    EXPECT_STREQ(symbols.data(), "dispd_enumerate_instance_extensions\nvkNegotiateLoaderLayerInterfaceVersion\n");
    dlclose(dlopen(DISPD_LAYER_FILE, RTLD_NOW));
    EXPECT_NE(dlopen(DISPD_LAYER_FILE, RTLD_NOW | RTLD_NOLOAD), nullptr);
}

TEST(Loader, TheDriverIsNotToldOfDisplays) {
    const App app({.display_swapchain = true});
    EXPECT_THAT(app.driver.instance_extensions, Not(Contains(HasSubstr("display"))));
    EXPECT_THAT(app.driver.device_extensions, Not(Contains(HasSubstr("display"))));
    EXPECT_THAT(app.driver.device_extensions, Contains("VK_KHR_swapchain"));
}

TEST(Loader, TheLayersFeaturesAreReported) {
    const App app({.keeps_rules = false});  // Validation is older than most of them.
    VkPhysicalDevicePresentTimingFeaturesEXT timing{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_TIMING_FEATURES_EXT};
    VkPhysicalDevicePresentModeFifoLatestReadyFeaturesEXT latest{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_MODE_FIFO_LATEST_READY_FEATURES_EXT, &timing};
    VkPhysicalDevicePresentId2FeaturesKHR id2{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_ID_2_FEATURES_KHR, &latest};
    VkPhysicalDevicePresentWait2FeaturesKHR wait2{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_WAIT_2_FEATURES_KHR, &id2};
    VkPhysicalDevicePresentIdFeaturesKHR id{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_ID_FEATURES_KHR, &wait2};
    VkPhysicalDevicePresentWaitFeaturesKHR wait{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_WAIT_FEATURES_KHR, &id};
    VkPhysicalDeviceSwapchainMaintenance1FeaturesEXT more{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SWAPCHAIN_MAINTENANCE_1_FEATURES_EXT, &wait};
    VkPhysicalDeviceFeatures2 features{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, &more};
    vkGetPhysicalDeviceFeatures2(app.gpu, &features);
    EXPECT_TRUE(id.presentId && wait.presentWait && more.swapchainMaintenance1 && features.features.robustBufferAccess);
    EXPECT_TRUE(id2.presentId2 && wait2.presentWait2 && latest.presentModeFifoLatestReady);
    EXPECT_TRUE(timing.presentTiming && timing.presentAtAbsoluteTime && timing.presentAtRelativeTime);
}

TEST(Loader, CommandsOfExtensionsThatAreOffAreNull) {
    const App app;
    EXPECT_EQ(vkGetDeviceProcAddr(app.device, "vkCreateSharedSwapchainsKHR"), nullptr);
    EXPECT_EQ(vkGetDeviceProcAddr(app.device, "vkSetPrivateDataEXT"), nullptr);
    EXPECT_NE(vkGetDeviceProcAddr(app.device, "vkGetSwapchainCounterEXT"), nullptr);
}

TEST(Loader, ADriverWithNoSwapchainsOfItsOwnGetsThem) {
    App app({.driver = {.lacks = {"VK_KHR_swapchain", "VK_KHR_swapchain_mutable_format", "VK_KHR_incremental_present"}},
             .keeps_rules = false});
    EXPECT_THAT(app.driver.device_extensions, Not(Contains("VK_KHR_swapchain")));
    EXPECT_TRUE(alike(app.show(app.swapchain(), red), solid(screen_size, red)));
}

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

/// The text between the first `open` in `line` and the next `close`.
std::string between(const std::string& line, std::string_view open, char close) {
    const std::size_t start = line.find(open);
    if (start == std::string::npos) return {};
    return line.substr(start + open.size(), line.find(close, start + open.size()) - start - open.size());
}

struct Registry {
    std::set<std::string> takers;  ///< Commands that can be handed a surface, swapchain, display or mode.
    std::multimap<std::string, std::string> extensions_of;
    std::set<std::string> of_devices;    ///< Device extensions.
    std::set<std::string> not_on_linux;  ///< Commands.
};

Registry read_registry() {
    std::multimap<std::string, std::string> users_of;  // Of a type: the structures and commands that hold it.
    Registry registry;
    std::ifstream file("/usr/share/vulkan/registry/vk.xml");
    std::string owner;
    for (std::string line; std::getline(file, line);) {
        const auto has = [&](const char* text) { return line.find(text) != std::string::npos; };
        if (has("<type category=\"struct\"")) {
            owner = between(line, " name=\"", '"');
            std::istringstream extended(between(line, "structextends=\"", '"'));
            for (std::string head; std::getline(extended, head, ',');) users_of.emplace(owner, head);
        }
        if (has("<proto>")) owner = between(line, "<name>", '<');
        if (has("<extension "))
            owner = has("=\"win32\"") || has("=\"fuchsia\"") ? "elsewhere" : between(line, " name=\"", '"');
        if (has("<command name=") && owner == "elsewhere") registry.not_on_linux.insert(between(line, " name=\"", '"'));
        if (has("<extension ") && has("type=\"device\"")) registry.of_devices.insert(owner);
        if (has("<member") || has("<param")) users_of.emplace(between(line, "<type>", '<'), owner);
        if (has("<command name=") && owner.starts_with("VK_"))
            registry.extensions_of.emplace(between(line, " name=\"", '"'), owner);
    }
    std::vector<std::string> open{"VkSurfaceKHR", "VkSwapchainKHR", "VkDisplayKHR", "VkDisplayModeKHR"};
    for (std::set<std::string> seen; !open.empty();) {
        const auto [first, last] = users_of.equal_range(open.back());
        open.pop_back();
        for (const auto& [type, user] : std::ranges::subrange(first, last)) {
            if (!seen.insert(user).second) continue;
            if (user.starts_with("vk")) registry.takers.insert(user);
            open.push_back(user);
        }
    }
    return registry;
}

TEST(Audit, EveryCommandThatCanMeetOneOfTheLayersHandlesIsInterceptedOrOutOfReach) {
    const App app({.keeps_rules = false});
    const Registry registry = read_registry();
    ASSERT_GT(registry.takers.size(), 40U);
    const auto is_hidden = [&](const auto& entry) {
        // The driver claims to have it, and the app must not be offered it.
        app.driver.traits.claims = {entry.second};
        return registry.of_devices.contains(entry.second) && !device_extensions(app.gpu).contains(entry.second);
    };
    const auto negotiate = dlsym(dlopen(DISPD_LAYER_FILE, RTLD_NOW), "vkNegotiateLoaderLayerInterfaceVersion");
    VkNegotiateLayerInterface layer{.sType = LAYER_NEGOTIATE_INTERFACE_STRUCT, .loaderLayerInterfaceVersion = 2};
    ok(reinterpret_cast<PFN_vkNegotiateLoaderLayerInterfaceVersion>(negotiate)(&layer));
    const auto intercepted = [&](const std::string& command) {
        Dl_info home{};
        return dladdr(reinterpret_cast<void*>(layer.pfnGetInstanceProcAddr(app.instance, command.c_str())), &home) !=
                   0 &&
               std::string_view(home.dli_fname).ends_with("libVkLayer_dispd.so");
    };
    for (const std::string& command : registry.takers) {
        const auto [first, last] = registry.extensions_of.equal_range(command);
        const bool makes_a_window = command.starts_with("vkCreate") && command.find("Surface") != std::string::npos;
        // These take a VkImageCreateInfo, but VUID 06416 keeps swapchains out of it.
        const bool forbidden = command.starts_with("vkGetDeviceImage");
        const bool hidden =
            first != last ? std::all_of(first, last, is_hidden) : registry.not_on_linux.contains(command);
        EXPECT_TRUE(intercepted(command) || makes_a_window || forbidden || hidden) << command;
    }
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

TEST(Headless, IsOfferedAndTurnsTheLayerOnOnlyWhenAdopted) {
    for (const bool adopt : {false, true}) {
        const std::pair<const std::string, std::string> wish{"DISPD_ADOPT_HEADLESS", adopt ? "1" : "0"};
        {
            const Environment no_driver({wish, {"VK_ICD_FILENAMES", "/nonexistent.json"}});
            const auto names = names_of(listed<VkExtensionProperties>(vkEnumerateInstanceExtensionProperties, nullptr));
            EXPECT_EQ(names.contains("VK_EXT_headless_surface"), adopt);
        }
        const Environment with_driver({wish});
        EXPECT_EQ(offers_display_control({"VK_KHR_surface", adopt ? "VK_EXT_headless_surface" : "VK_EXT_debug_utils"}),
                  adopt);
    }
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
