// App's life: the environment, the instance and the device.
#include "app.hpp"

#include <dlfcn.h>

#include <cstring>
#include <deque>
#include <filesystem>
#include <thread>

#include "base/text.hpp"

namespace dispd::test {
namespace {

std::string lavapipe_manifest() {
    for (const auto& entry : std::filesystem::directory_iterator("/usr/share/vulkan/icd.d")) {
        if (entry.path().filename().string().starts_with("lvp_icd")) return entry.path();
    }
    throw std::runtime_error("lavapipe is not installed. Run tools/deps --tests.");
}

/// The loader unloads these with each instance. Loading them again takes longer than a test, and LeakSanitizer would
/// report whatever their globals had pointed to, such as Mesa's table of an AMD processor's caches.
void keep_libraries_loaded() {
    for (const char* library : {"libvulkan_lvp.so", "libVkLayer_khronos_validation.so"}) {
        dlopen(library, RTLD_NOW | RTLD_NODELETE);
    }
}

Driver& fresh_driver(const DriverTraits& traits) {
    Driver* driver = dispd_test_driver();
    std::destroy_at(driver);
    std::construct_at(driver)->traits = traits;
    return *driver;
}

struct NewerExtension {
    std::uint32_t since;  ///< The header version that brought it.
    VkStructureType features = {};
};
const std::map<std::string_view, NewerExtension> newer_extensions{
    {"VK_KHR_calibrated_timestamps", {273}},
    {"VK_EXT_present_mode_fifo_latest_ready",
     {297, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_MODE_FIFO_LATEST_READY_FEATURES_EXT}},
    {"VK_KHR_present_id2", {317, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_ID_2_FEATURES_KHR}},
    {"VK_KHR_present_wait2", {317, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_WAIT_2_FEATURES_KHR}},
    {"VK_KHR_present_mode_fifo_latest_ready",
     {321, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_MODE_FIFO_LATEST_READY_FEATURES_EXT}},
    {"VK_KHR_swapchain_maintenance1", {321}},
    {"VK_EXT_present_timing", {335, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_TIMING_FEATURES_EXT}}};

bool validation_knows(const std::vector<const char*>& extensions) {
    if (extensions.empty()) return true;
    const auto layers = listed<VkLayerProperties>(vkEnumerateInstanceLayerProperties);
    return std::ranges::any_of(layers, [&](const VkLayerProperties& layer) {
        return std::string_view(layer.layerName) == "VK_LAYER_KHRONOS_validation" &&
               std::ranges::all_of(extensions, [&](const char* name) {
                   return newer_extensions.at(name).since <= VK_API_VERSION_PATCH(layer.specVersion);
               });
    });
}

std::map<std::string, std::string> variables_for(const Scenario& scenario, const std::string& socket) {
    auto variables = scenario.environment;
    variables.emplace("DISPD_SOCKET", socket);
    if (scenario.as_installed) {
        variables.emplace("DISPD_KEEP_LAYER_ORDER", "0");
    } else if (validating && scenario.keeps_rules && validating_above && validation_knows(scenario.newer)) {
        variables.emplace("DISPD_TEST_VALIDATE_ABOVE", "1");
    }
    return variables;
}

}  // namespace

Environment::Environment(std::map<std::string, std::string> variables) : variables_(std::move(variables)) {
    // Implicit layers go into the chain in the order of their folders.
    variables_.emplace("XDG_DATA_DIRS", DISPD_TEST_DATA ":" DISPD_BUILD_DATA ":/usr/share");
    variables_.emplace("VK_ICD_FILENAMES", lavapipe_manifest());
    variables_.emplace("NODEVICE_SELECT", "1");
    variables_.emplace("LP_NUM_THREADS", "2");
    variables_.emplace("DISPD_ENABLE", "1");
    variables_.emplace("DISPD_KEEP_LAYER_ORDER", "1");
    variables_.emplace("DISPD_SOCKET", "/nonexistent/socket");
    for (const auto& [name, value] : variables_) setenv(name.c_str(), value.c_str(), 1);
    keep_libraries_loaded();
}

Environment::~Environment() {
    for (const auto& variable : variables_) unsetenv(variable.first.c_str());
}

void ok(VkResult result) {
    if (result != VK_SUCCESS) throw std::runtime_error(formatted("VkResult {}", static_cast<int>(result)));
}

bool eventually(const std::function<bool()>& condition) {
    const Time end = Time::clock::now() + Duration(patience);
    while (!condition()) {
        if (Time::clock::now() > end) return false;
        std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
    return true;
}

testing::AssertionResult refuses(const std::function<VkResult()>& call, VkResult expected, std::string_view text) {
    testing::internal::CaptureStderr();
    const VkResult result = call();
    const std::string log = testing::internal::GetCapturedStderr();
    if (result == expected && std::ranges::count(log, '\n') == 1 && log.find(text) != std::string::npos) {
        return testing::AssertionSuccess();
    }
    return testing::AssertionFailure() << "it returned " << result << " and logged: " << log;
}

Scenario sharing_gpu() {
    Scenario scenario{.driver = {.is_gpu = true,
                                 .shares = true,
                                 .claims = {"VK_EXT_external_memory_dma_buf", "VK_EXT_image_drm_format_modifier",
                                            "VK_EXT_queue_family_foreign", "VK_KHR_external_semaphore_fd"}}};
    scenario.displays[0].dma_buf = true;
    return scenario;
}

testing::AssertionResult takes(const App& app, BufferPath path, std::string_view reason) {
    const SwapchainStatus status = app.status().swapchains.at(0);
    if (status.path == path && status.path_reason.find(reason) != std::string::npos) return testing::AssertionSuccess();
    return testing::AssertionFailure() << "path " << static_cast<int>(status.path) << ": " << status.path_reason;
}

std::vector<Path> paths() {
    return {{"dma_buf", BufferPath::dma_buf, sharing_gpu()},
            {"host_memory", BufferPath::host_memory, {}},
            {"cpu_copy", BufferPath::copy, {.environment = {{"DISPD_BUFFER_PATH", "copy"}}}},
            {"gpu_copy", BufferPath::copy, {.driver = {.is_gpu = true}}},
            {"staged_copy", BufferPath::copy, {.driver = {.is_gpu = true, .lacks = {"VK_EXT_external_memory_host"}}}}};
}

App::App(const Scenario& scenario)
    : service(scenario.displays, scenario.clock),
      environment(variables_for(scenario, service.socket())),
      driver(fresh_driver(scenario.driver)) {
    create_instance(scenario);
    create_device(scenario);
}

void App::create_instance(const Scenario& scenario) {
    std::vector<const char*> layers;
    if (!scenario.as_installed) layers.push_back(driver_layer_name);
    if (validating && scenario.keeps_rules && (!validating_above || scenario.as_installed)) {
        layers.push_back("VK_LAYER_KHRONOS_validation");
    }
    std::vector extensions{"VK_KHR_surface",
                           "VK_KHR_display",
                           "VK_KHR_get_display_properties2",
                           "VK_KHR_get_surface_capabilities2",
                           "VK_EXT_acquire_drm_display",
                           "VK_EXT_direct_mode_display",
                           "VK_EXT_display_surface_counter",
                           "VK_EXT_surface_maintenance1",
                           "VK_EXT_swapchain_colorspace",
                           "VK_KHR_surface_protected_capabilities",
                           "VK_EXT_debug_utils"};
    if (!scenario.as_installed || scenario.environment.contains("DISPD_ADOPT_HEADLESS")) {
        extensions.push_back("VK_EXT_headless_surface");
    }
    const VkDebugUtilsMessengerCreateInfoEXT listener{
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
        .messageSeverity =
            VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT | VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
        .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT | VK_DEBUG_UTILS_MESSAGE_TYPE_PERFORMANCE_BIT_EXT,
        .pfnUserCallback = [](auto, auto, const VkDebugUtilsMessengerCallbackDataEXT* data, void* user) -> VkBool32 {
            // That one only says that the presentation engine will have work to do, which is what tests want.
            if (std::strstr(data->pMessage, "will transform the image content") != nullptr) return VK_FALSE;
            App& app = *static_cast<App*>(user);
            // Debian 12's validation takes a shared image to be given up by its present.
            if (app.image_is_shared && std::strstr(data->pMessage, "was not acquired") != nullptr) return VK_FALSE;
            const std::lock_guard lock(app.mutex_);
            app.complaints_ += std::string(data->pMessage) + "\n";
            return VK_FALSE;
        },
        .pUserData = this};
    const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_3};
    const VkInstanceCreateInfo info{VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                    &listener,
                                    0,
                                    &application,
                                    static_cast<std::uint32_t>(layers.size()),
                                    layers.data(),
                                    static_cast<std::uint32_t>(extensions.size()),
                                    extensions.data()};
    ok(vkCreateInstance(&info, nullptr, &instance));
    ok(COMMAND(*this, vkCreateDebugUtilsMessengerEXT)(instance, &listener, nullptr, &messenger_));
    gpu = listed<VkPhysicalDevice>(vkEnumeratePhysicalDevices, instance).at(0);
}

void App::create_device(const Scenario& scenario) {
    std::vector extensions{"VK_KHR_swapchain",
                           "VK_KHR_incremental_present",
                           "VK_KHR_present_id",
                           "VK_KHR_present_wait",
                           "VK_KHR_swapchain_mutable_format",
                           "VK_KHR_image_format_list",
                           "VK_EXT_display_control",
                           "VK_EXT_hdr_metadata",
                           "VK_EXT_swapchain_maintenance1",
                           "VK_GOOGLE_display_timing"};
    const auto offered = listed<VkExtensionProperties>(vkEnumerateDeviceExtensionProperties, gpu, nullptr);
    for (const VkExtensionProperties& each : offered) {
        constexpr const char* shared = VK_KHR_SHARED_PRESENTABLE_IMAGE_EXTENSION_NAME;
        if (std::strcmp(each.extensionName, shared) == 0) extensions.push_back(shared);
    }
    if (scenario.display_swapchain) extensions.push_back("VK_KHR_display_swapchain");
    std::deque<VkPhysicalDevicePresentTimingFeaturesEXT> newer;  // The longest of them stands for each.
    void* newest = nullptr;
    for (const char* name : scenario.newer) {
        extensions.push_back(name);
        const VkStructureType type = newer_extensions.at(name).features;
        if (type != VkStructureType{})
            newest =
                &newer.emplace_back(VkPhysicalDevicePresentTimingFeaturesEXT{type, newest, VK_TRUE, VK_TRUE, VK_TRUE});
    }
    VkPhysicalDevicePresentIdFeaturesKHR id{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_ID_FEATURES_KHR, newest, VK_TRUE};
    VkPhysicalDeviceVulkan13Features core{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES,
                                          .pNext = &id,
                                          .privateData = VK_TRUE,
                                          .synchronization2 = VK_TRUE};
    VkPhysicalDevicePresentWaitFeaturesKHR wait{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_WAIT_FEATURES_KHR, &core,
                                                VK_TRUE};
    const VkPhysicalDeviceSwapchainMaintenance1FeaturesEXT maintenance{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SWAPCHAIN_MAINTENANCE_1_FEATURES_EXT, &wait, VK_TRUE};
    const float priority = 1;
    const std::array<VkDeviceQueueCreateInfo, 2> queues{
        {{VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, 0, 1, &priority},
         {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, 1, 1, &priority}}};
    std::uint32_t families = 0;
    vkGetPhysicalDeviceQueueFamilyProperties(gpu, &families, nullptr);
    families = std::min(families, 2U);
    const VkDeviceCreateInfo info{
        VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,          &maintenance,     0, families, queues.data(), 0, nullptr,
        static_cast<std::uint32_t>(extensions.size()), extensions.data()};
    ok(vkCreateDevice(gpu, &info, nullptr, &device));
    EXPECT_TRUE(maintenance.pNext == &wait && core.pNext == &id) << "the app's chain was changed";
    vkGetDeviceQueue(device, 0, 0, &queue);
    vkGetDeviceQueue(device, families - 1, 0, &present_queue);

    const VkCommandPoolCreateInfo pool{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr,
                                       VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT};
    ok(vkCreateCommandPool(device, &pool, nullptr, &pool_));
    const VkCommandBufferAllocateInfo one{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, pool_,
                                          VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
    ok(vkAllocateCommandBuffers(device, &one, &commands_));
    done_ = fence();
}

App::~App() {
    driver.calls_until_failure = -1;
    driver.rendering = false;
    driver.rendering.notify_all();
    vkDeviceWaitIdle(device);
    for (const VkSwapchainKHR each : swapchains_) vkDestroySwapchainKHR(device, each, nullptr);
    for (const VkFence each : fences_) vkDestroyFence(device, each, nullptr);
    for (const VkSemaphore each : semaphores_) vkDestroySemaphore(device, each, nullptr);
    vkDestroyCommandPool(device, pool_, nullptr);
    vkDestroyDevice(device, nullptr);
    for (const VkSurfaceKHR each : surfaces_) vkDestroySurfaceKHR(instance, each, nullptr);
    COMMAND(*this, vkDestroyDebugUtilsMessengerEXT)(instance, messenger_, nullptr);
    vkDestroyInstance(instance, nullptr);
    EXPECT_TRUE(complaints_.empty()) << complaints_;
    EXPECT_EQ(driver.overlapping_submits, 0U);
    EXPECT_EQ(driver.misdirected_commands, 0U);
    EXPECT_EQ(driver.open_cpu_writes, 0);
}

std::string App::take_complaints() {
    const std::lock_guard lock(mutex_);
    return std::exchange(complaints_, {});
}

std::uint32_t App::colour(std::size_t display) {
    const Picture picture = service.screen(display);
    return picture.pixels.at(picture.extent.height / 2 * picture.extent.width + picture.extent.width / 2);
}

DisplayStatus App::status(const std::string& display) const {
    return client::Session({.socket = service.socket(), .start_service = false}).status(display);
}

void App::with_output(const std::function<void(VirtualOutput&)>& task, std::size_t display) {
    service.call([&](VirtualBackend& backend, service::Service&) { task(backend.output(display)); });
}

}  // namespace dispd::test
