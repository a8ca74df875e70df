#include "layer/objects/extensions.hpp"

namespace dispd::layer {
namespace {

constexpr VkExtensionProperties extension_named(std::string_view name, std::uint32_t revision) {
    VkExtensionProperties properties{.specVersion = revision};
    std::ranges::copy(name, properties.extensionName);
    return properties;
}

constexpr std::array own_device_extensions{
    extension_named(VK_KHR_SWAPCHAIN_EXTENSION_NAME, 70),
    extension_named(VK_KHR_DISPLAY_SWAPCHAIN_EXTENSION_NAME, 10),
    extension_named(VK_KHR_INCREMENTAL_PRESENT_EXTENSION_NAME, 2),
    extension_named(VK_KHR_PRESENT_ID_EXTENSION_NAME, 1),
    extension_named(VK_KHR_PRESENT_WAIT_EXTENSION_NAME, 1),
    extension_named(VK_KHR_SWAPCHAIN_MUTABLE_FORMAT_EXTENSION_NAME, 1),
    extension_named(VK_KHR_SWAPCHAIN_MAINTENANCE_1_EXTENSION_NAME, 1),
    extension_named(VK_KHR_PRESENT_ID_2_EXTENSION_NAME, 1),
    extension_named(VK_KHR_PRESENT_WAIT_2_EXTENSION_NAME, 1),
    extension_named(VK_KHR_PRESENT_MODE_FIFO_LATEST_READY_EXTENSION_NAME, 1),
    extension_named(VK_KHR_SHARED_PRESENTABLE_IMAGE_EXTENSION_NAME, 1),
    extension_named(VK_KHR_CALIBRATED_TIMESTAMPS_EXTENSION_NAME, 1),
    extension_named(VK_EXT_PRESENT_MODE_FIFO_LATEST_READY_EXTENSION_NAME, 1),
    extension_named(VK_EXT_PRESENT_TIMING_EXTENSION_NAME, 3),
    extension_named(VK_EXT_DISPLAY_CONTROL_EXTENSION_NAME, 1),
    extension_named(VK_EXT_HDR_METADATA_EXTENSION_NAME, 2),
    extension_named(VK_EXT_SWAPCHAIN_MAINTENANCE_1_EXTENSION_NAME, 1),
    extension_named(VK_GOOGLE_DISPLAY_TIMING_EXTENSION_NAME, 1),
};

/// Their commands take a swapchain or a display, and the driver would read the layer's as one of its own.
constexpr std::array hidden_device_extensions{"VK_AMD_display_native_hdr", "VK_NV_low_latency2",
                                              "VK_NV_acquire_winrt_display"};

/// The other name of a device extension that has two, or else `name` itself.
std::string_view other_name_of(std::string_view name) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 3> promotions{{
        {VK_EXT_SWAPCHAIN_MAINTENANCE_1_EXTENSION_NAME, VK_KHR_SWAPCHAIN_MAINTENANCE_1_EXTENSION_NAME},
        {VK_EXT_PRESENT_MODE_FIFO_LATEST_READY_EXTENSION_NAME, VK_KHR_PRESENT_MODE_FIFO_LATEST_READY_EXTENSION_NAME},
        {VK_EXT_CALIBRATED_TIMESTAMPS_EXTENSION_NAME, VK_KHR_CALIBRATED_TIMESTAMPS_EXTENSION_NAME},
    }};
    for (const auto& [ext, khr] : promotions) {
        if (name == ext || name == khr) return name == ext ? khr : ext;
    }
    return name;
}

/// The parts of Vulkan 1.1 that the routes use. panvk has them all, and reports 1.0.
constexpr std::array external_memory_extensions{
    VK_KHR_EXTERNAL_MEMORY_EXTENSION_NAME,      VK_KHR_GET_MEMORY_REQUIREMENTS_2_EXTENSION_NAME,
    VK_KHR_DEDICATED_ALLOCATION_EXTENSION_NAME, VK_KHR_BIND_MEMORY_2_EXTENSION_NAME,
    VK_KHR_MAINTENANCE_2_EXTENSION_NAME,
};

/// The parts of Vulkan 1.1 that only the next extensions need.
constexpr std::array underlying_extensions{
    VK_KHR_MAINTENANCE_1_EXTENSION_NAME,
    VK_KHR_SAMPLER_YCBCR_CONVERSION_EXTENSION_NAME,
    VK_KHR_EXTERNAL_FENCE_EXTENSION_NAME,
    VK_KHR_EXTERNAL_SEMAPHORE_EXTENSION_NAME,
};

/// For sharing memory and sync files with the display.
constexpr std::array sharing_extensions{
    VK_KHR_EXTERNAL_MEMORY_FD_EXTENSION_NAME,        VK_EXT_EXTERNAL_MEMORY_DMA_BUF_EXTENSION_NAME,
    VK_EXT_IMAGE_DRM_FORMAT_MODIFIER_EXTENSION_NAME, VK_EXT_QUEUE_FAMILY_FOREIGN_EXTENSION_NAME,
    VK_EXT_EXTERNAL_MEMORY_HOST_EXTENSION_NAME,      VK_KHR_EXTERNAL_FENCE_FD_EXTENSION_NAME,
    VK_KHR_EXTERNAL_SEMAPHORE_FD_EXTENSION_NAME,
};

}  // namespace

Extensions::Extensions(std::span<const VkExtensionProperties> properties) {
    for (const auto& extension : properties) add(extension.extensionName);
}

bool Extensions::provides(std::string_view name) const {
    return has(name) || has(other_name_of(name));
}

void Extensions::add(std::string_view name) {
    if (!has(name)) names_.emplace_back(name);
}

std::vector<const char*> Extensions::pointers() const {
    std::vector<const char*> result(names_.size());
    std::ranges::transform(names_, result.begin(), [](const std::string& name) { return name.c_str(); });
    return result;
}

Extensions instance_extensions_below(Extensions wanted) {
    // Mesa's drivers take DRM master when they see VK_KHR_display. The surface extensions stay, for the driver's own
    // surfaces; the loader drops whichever a driver lacks.
    for (const char* name :
         {VK_KHR_DISPLAY_EXTENSION_NAME, VK_KHR_GET_DISPLAY_PROPERTIES_2_EXTENSION_NAME,
          VK_EXT_DISPLAY_SURFACE_COUNTER_EXTENSION_NAME, VK_EXT_DIRECT_MODE_DISPLAY_EXTENSION_NAME,
          VK_EXT_ACQUIRE_DRM_DISPLAY_EXTENSION_NAME, "VK_EXT_acquire_xlib_display", "VK_NV_display_stereo"}) {
        wanted.remove(name);
    }
    if (wanted.has(VK_KHR_SURFACE_MAINTENANCE_1_EXTENSION_NAME))
        wanted.add(VK_EXT_SURFACE_MAINTENANCE_1_EXTENSION_NAME);
    // The loader goes by the app's own API version, and for 1.0 only emulates these queries unless they are enabled.
    for (const char* name :
         {VK_KHR_GET_PHYSICAL_DEVICE_PROPERTIES_2_EXTENSION_NAME, VK_KHR_EXTERNAL_MEMORY_CAPABILITIES_EXTENSION_NAME,
          VK_KHR_EXTERNAL_FENCE_CAPABILITIES_EXTENSION_NAME, VK_KHR_EXTERNAL_SEMAPHORE_CAPABILITIES_EXTENSION_NAME}) {
        wanted.add(name);
    }
    return wanted;
}

std::span<const VkExtensionProperties> layer_device_extensions() {
    return own_device_extensions;
}

std::vector<VkExtensionProperties> driver_extensions(const InstanceCommands& vk, VkPhysicalDevice gpu) {
    std::uint32_t count = 0;
    check(vk.EnumerateDeviceExtensionProperties(gpu, nullptr, &count, nullptr), "list its extensions");
    std::vector<VkExtensionProperties> extensions(count);
    check(vk.EnumerateDeviceExtensionProperties(gpu, nullptr, &count, extensions.data()), "list its extensions");
    extensions.resize(count);
    return extensions;
}

std::vector<VkExtensionProperties> offered_extensions(std::vector<VkExtensionProperties> driver, const Abilities& can) {
    const Extensions own(own_device_extensions);
    const Extensions hidden(hidden_device_extensions.data(), hidden_device_extensions.size());
    std::erase_if(driver,
                  [&](const auto& each) { return own.has(each.extensionName) || hidden.has(each.extensionName); });
    for (const auto& extension : own_device_extensions) {
        const std::string_view name = extension.extensionName;
        if (name == VK_KHR_SWAPCHAIN_MUTABLE_FORMAT_EXTENSION_NAME && !can.format_lists) continue;
        if (name == VK_KHR_SHARED_PRESENTABLE_IMAGE_EXTENSION_NAME && !can.shared_layout) continue;
        driver.push_back(extension);
    }
    return driver;
}

bool has_external_memory(const Extensions& driver, std::uint32_t api_version) {
    return api_version >= VK_API_VERSION_1_1 ||
           std::ranges::all_of(external_memory_extensions, [&](const char* name) { return driver.has(name); });
}

Extensions device_extensions_below(Extensions wanted, const Extensions& driver, std::uint32_t api_version) {
    const auto add_those_it_has = [&](std::span<const char* const> names) {
        for (const char* name : names) {
            if (driver.has(name)) wanted.add(name);
        }
    };
    if (wanted.has(VK_KHR_SWAPCHAIN_EXTENSION_NAME)) {
        add_those_it_has(std::array{VK_KHR_IMAGE_FORMAT_LIST_EXTENSION_NAME});
        if (has_external_memory(driver, api_version)) add_those_it_has(sharing_extensions);
        if (has_external_memory(driver, api_version) && api_version < VK_API_VERSION_1_1) {
            add_those_it_has(external_memory_extensions);
            add_those_it_has(underlying_extensions);
        }
    }
    // The rest stay where the driver has them, for its own swapchains and for the PRESENT_SRC layout.
    for (const auto& extension : own_device_extensions) {
        const std::string_view name = extension.extensionName;
        if (!wanted.has(name) || driver.has(name)) continue;
        wanted.remove(name);
        if (driver.provides(name)) wanted.add(other_name_of(name));
    }
    wanted.remove(VK_KHR_DISPLAY_SWAPCHAIN_EXTENSION_NAME);
    wanted.remove(VK_EXT_DISPLAY_CONTROL_EXTENSION_NAME);
    return wanted;
}

}  // namespace dispd::layer
