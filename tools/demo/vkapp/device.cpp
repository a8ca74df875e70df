#include "vkapp/device.hpp"

#include <algorithm>
#include <stdexcept>

namespace vkapp {
namespace {

bool counts_vblanks(const Instance& instance, VkPhysicalDevice gpu, VkSurfaceKHR surface) {
    if (!instance.has(VK_EXT_DISPLAY_SURFACE_COUNTER_EXTENSION_NAME)) return false;
    constexpr const char* call = "vkGetPhysicalDeviceSurfaceCapabilities2EXT";
    VkSurfaceCapabilities2EXT capabilities{.sType = VK_STRUCTURE_TYPE_SURFACE_CAPABILITIES_2_EXT};
    check(instance.function<PFN_vkGetPhysicalDeviceSurfaceCapabilities2EXT>(call)(gpu, surface, &capabilities), call);
    return (capabilities.supportedSurfaceCounters & VK_SURFACE_COUNTER_VBLANK_BIT_EXT) != 0;
}

}  // namespace

Device::Device(const Instance& instance, VkSurfaceKHR surface, VkPhysicalDevice gpu, Extensions extensions)
    : surface_(surface) {
    choose_queue(gpu == VK_NULL_HANDLE ? instance.gpus() : std::vector{gpu});
    extensions.required.push_back(VK_KHR_SWAPCHAIN_EXTENSION_NAME);
    if (counts_vblanks(instance, gpu_, surface)) extensions.optional.push_back(VK_EXT_DISPLAY_CONTROL_EXTENSION_NAME);
    enabled_ = extensions.among(enumerate<VkExtensionProperties>("vkEnumerateDeviceExtensionProperties",
                                                                 vkEnumerateDeviceExtensionProperties, gpu_, nullptr));

    const float priority = 1;
    const VkDeviceQueueCreateInfo queue{.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                        .queueFamilyIndex = queue_family_,
                                        .queueCount = 1,
                                        .pQueuePriorities = &priority};
    const VkDeviceCreateInfo info{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                  .queueCreateInfoCount = 1,
                                  .pQueueCreateInfos = &queue,
                                  .enabledExtensionCount = static_cast<std::uint32_t>(enabled_.size()),
                                  .ppEnabledExtensionNames = enabled_.data()};
    VkDevice device = VK_NULL_HANDLE;
    check(vkCreateDevice(gpu_, &info, nullptr, &device), "vkCreateDevice");
    device_ = {device, [](VkDevice dying) { vkDestroyDevice(dying, nullptr); }};
    vkGetDeviceQueue(device, queue_family_, 0, &queue_);
}

void Device::choose_queue(const std::vector<VkPhysicalDevice>& candidates) {
    for (VkPhysicalDevice gpu : candidates) {
        std::uint32_t count = 0;
        vkGetPhysicalDeviceQueueFamilyProperties(gpu, &count, nullptr);
        std::vector<VkQueueFamilyProperties> families(count);
        vkGetPhysicalDeviceQueueFamilyProperties(gpu, &count, families.data());
        for (std::uint32_t family = 0; family < count; ++family) {
            VkBool32 presents = VK_FALSE;
            check(vkGetPhysicalDeviceSurfaceSupportKHR(gpu, family, surface_, &presents),
                  "vkGetPhysicalDeviceSurfaceSupportKHR");
            if (presents && (families[family].queueFlags & VK_QUEUE_GRAPHICS_BIT) != 0) {
                gpu_ = gpu;
                queue_family_ = family;
                return;
            }
        }
    }
    throw std::runtime_error("no Vulkan device has a queue that can both draw and present to this surface.");
}

bool Device::offers(VkPresentModeKHR mode) const {
    const auto modes = enumerate<VkPresentModeKHR>("vkGetPhysicalDeviceSurfacePresentModesKHR",
                                                   vkGetPhysicalDeviceSurfacePresentModesKHR, gpu_, surface_);
    return std::ranges::find(modes, mode) != modes.end();
}

}  // namespace vkapp
