// Lets vkcube 1.4.304, which Debian 13 ships, run on a display. `dispctl run` preloads this for vkcube alone.
//
// That version has two faults, on any driver, that are out of a layer's reach. It makes its display surface before it
// has chosen a GPU, so it passes a null VkPhysicalDevice and dies in the loader. And without --wsi it settles on Xlib
// though there is no X server. The loader hands out its exported functions, so a preloaded library can stand in.

#include <dlfcn.h>
#include <vulkan/vulkan_core.h>

#include <algorithm>
#include <cstdlib>
#include <string_view>
#include <vector>

namespace {

VkInstance latest_instance = VK_NULL_HANDLE;

/// vkcube opens the loader with RTLD_LOCAL, which hides it from RTLD_NEXT.
void* loader_function(const char* name) {
    return dlsym(dlopen("libvulkan.so.1", RTLD_LAZY), name);
}

#define LOADER(name) reinterpret_cast<PFN_##name>(loader_function(#name))

VkPhysicalDevice or_first(VkPhysicalDevice gpu) {
    uint32_t count = 1;
    if (gpu == VK_NULL_HANDLE) LOADER(vkEnumeratePhysicalDevices)(latest_instance, &count, &gpu);
    return gpu;
}

}  // namespace

#define EXPORTED [[gnu::visibility("default")]]

EXPORTED VkResult vkEnumerateInstanceExtensionProperties(const char* layer, uint32_t* count,
                                                         VkExtensionProperties* extensions) {
    const auto list = LOADER(vkEnumerateInstanceExtensionProperties);
    if (std::getenv("DISPLAY") != nullptr) return list(layer, count, extensions);
    uint32_t total = 0;
    if (const VkResult result = list(layer, &total, nullptr); result != VK_SUCCESS) return result;
    std::vector<VkExtensionProperties> kept(total);
    if (const VkResult result = list(layer, &total, kept.data()); result < 0) return result;
    std::erase_if(kept, [](const auto& one) { return one.extensionName == std::string_view("VK_KHR_xlib_surface"); });
    total = static_cast<uint32_t>(kept.size());
    *count = extensions ? std::min(*count, total) : total;
    if (extensions) std::copy_n(kept.begin(), *count, extensions);
    return *count < total ? VK_INCOMPLETE : VK_SUCCESS;
}

EXPORTED VkResult vkCreateInstance(const VkInstanceCreateInfo* info, const VkAllocationCallbacks* allocator,
                                   VkInstance* instance) {
    const VkResult result = LOADER(vkCreateInstance)(info, allocator, instance);
    if (result == VK_SUCCESS) latest_instance = *instance;
    return result;
}

EXPORTED VkResult vkGetPhysicalDeviceDisplayPropertiesKHR(VkPhysicalDevice gpu, uint32_t* count,
                                                          VkDisplayPropertiesKHR* displays) {
    return LOADER(vkGetPhysicalDeviceDisplayPropertiesKHR)(or_first(gpu), count, displays);
}

EXPORTED VkResult vkGetDisplayModePropertiesKHR(VkPhysicalDevice gpu, VkDisplayKHR display, uint32_t* count,
                                                VkDisplayModePropertiesKHR* modes) {
    return LOADER(vkGetDisplayModePropertiesKHR)(or_first(gpu), display, count, modes);
}

EXPORTED VkResult vkGetPhysicalDeviceDisplayPlanePropertiesKHR(VkPhysicalDevice gpu, uint32_t* count,
                                                               VkDisplayPlanePropertiesKHR* planes) {
    return LOADER(vkGetPhysicalDeviceDisplayPlanePropertiesKHR)(or_first(gpu), count, planes);
}

EXPORTED VkResult vkGetDisplayPlaneSupportedDisplaysKHR(VkPhysicalDevice gpu, uint32_t plane, uint32_t* count,
                                                        VkDisplayKHR* displays) {
    return LOADER(vkGetDisplayPlaneSupportedDisplaysKHR)(or_first(gpu), plane, count, displays);
}

EXPORTED VkResult vkGetDisplayPlaneCapabilitiesKHR(VkPhysicalDevice gpu, VkDisplayModeKHR mode, uint32_t plane,
                                                   VkDisplayPlaneCapabilitiesKHR* capabilities) {
    return LOADER(vkGetDisplayPlaneCapabilitiesKHR)(or_first(gpu), mode, plane, capabilities);
}
