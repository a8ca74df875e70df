#include "vulkan_probe.hpp"

#define VK_NO_PROTOTYPES
#include <dlfcn.h>
#include <vulkan/vulkan_core.h>

#include <algorithm>
#include <cstdlib>

#include "base/error.hpp"
#include "layer.hpp"

namespace dispd::ctl {
namespace {

void* loader_symbol(const char* name) {
    // Never closed: drivers leave threads and exit handlers behind.
    static void* const loader = dlopen("libvulkan.so.1", RTLD_NOW);
    void* symbol = loader != nullptr ? dlsym(loader, name) : nullptr;
    if (symbol == nullptr) fail(ErrorCode::not_found, "the Vulkan loader is missing. Install libvulkan1.");
    return symbol;
}

#define LOADED(name) reinterpret_cast<PFN_##name>(loader_symbol(#name))

template <typename Item, typename Call, typename... Handles>
std::vector<Item> enumerated(Call call, Handles... handles) {
    std::uint32_t count = 0;
    if (call(handles..., &count, nullptr) < 0) return {};
    std::vector<Item> items(count);
    if (call(handles..., &count, items.data()) < 0) return {};
    items.resize(count);
    return items;
}

class Instance {
public:
    explicit Instance(const std::vector<const char*>& extensions) {
        const VkInstanceCreateInfo info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                        .enabledExtensionCount = static_cast<std::uint32_t>(extensions.size()),
                                        .ppEnabledExtensionNames = extensions.data()};
        if (LOADED(vkCreateInstance)(&info, nullptr, &handle_) != VK_SUCCESS) handle_ = nullptr;
    }
    Instance(const Instance&) = delete;
    Instance& operator=(const Instance&) = delete;
    ~Instance() { destroy_(handle_, nullptr); }

    /// Empty too if the instance could not be made.
    [[nodiscard]] std::vector<VkPhysicalDevice> devices() const {
        if (handle_ == nullptr) return {};
        return enumerated<VkPhysicalDevice>(LOADED(vkEnumeratePhysicalDevices), handle_);
    }

private:
    PFN_vkDestroyInstance destroy_ = LOADED(vkDestroyInstance);
    VkInstance handle_ = nullptr;
};

/// A driver may list displays of its own, so the layer's library is looked for in this process.
bool layer_is_loaded() {
    void* const library = dlopen("libVkLayer_dispd.so", RTLD_LAZY | RTLD_NOLOAD);
    return library != nullptr && dlclose(library) == 0;
}

}  // namespace

std::string probe_driver() {
    unsetenv("DISPD_ENABLE");
    const Instance instance({});
    std::vector<std::string> names;
    for (auto* device : instance.devices()) {
        VkPhysicalDeviceProperties properties{};
        LOADED(vkGetPhysicalDeviceProperties)(device, &properties);
        names.emplace_back(properties.deviceName);
    }
    if (!names.empty()) return joined(names);
    for (const char* variable : {"VK_DRIVER_FILES", "VK_ICD_FILENAMES"}) {
        if (const auto value = environment(variable)) {
            fail(ErrorCode::not_found, "{}={} names no driver that works. Unset it.", variable, *value);
        }
    }
    fail(ErrorCode::not_found, "no Vulkan driver works. Install mesa-vulkan-drivers, or the GPU vendor's driver.");
}

std::string probe_layer() {
    auto manifest = enable_layer();
    const Instance instance({VK_KHR_SURFACE_EXTENSION_NAME, VK_KHR_DISPLAY_EXTENSION_NAME});
    if (!layer_is_loaded()) {
        for (const char* variable : {"DISPD_DISABLE", "VK_LOADER_LAYERS_DISABLE"}) {
            if (environment(variable)) fail(ErrorCode::invalid, "{} turns the layer off. Unset it.", variable);
        }
        fail(ErrorCode::system, "the loader did not load {}. Run again with VK_LOADER_DEBUG=error,layer to see why.",
             manifest);
    }
    const auto has_display = [](VkPhysicalDevice device) {
        return !enumerated<VkDisplayPropertiesKHR>(LOADED(vkGetPhysicalDeviceDisplayPropertiesKHR), device).empty();
    };
    if (std::ranges::none_of(instance.devices(), has_display)) {
        fail(ErrorCode::not_found, "the layer offers no display. Check the DISPD_* variables against its message.");
    }
    return manifest;
}

}  // namespace dispd::ctl
