// What the layer offers through the loader: when it is on, its extensions and features, and its commands.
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

}  // namespace
}  // namespace dispd::test
