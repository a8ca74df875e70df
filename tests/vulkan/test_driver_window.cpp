// The test driver's window system: one surface and one swapchain, which only keep count.
#include <bit>
#include <cstdlib>
#include <map>

#include "layer/vulkan/newer.hpp"
#include "test_driver.hpp"

namespace dispd::test {
namespace {

constexpr auto window_surface = std::uint64_t{0x5150};
constexpr auto window_swapchain = std::uint64_t{0x5160};

/// A real driver would read any other handle as a pointer to one of its own objects.
template <typename Handle>
void require_own(Handle handle) {
    const auto value = std::bit_cast<std::uint64_t>(handle);
    if (value != window_surface && value != window_swapchain) std::abort();
}

VkResult create_window_surface(VkInstance, const VkHeadlessSurfaceCreateInfoEXT*, const VkAllocationCallbacks*,
                               VkSurfaceKHR* out) {
    *out = std::bit_cast<VkSurfaceKHR>(window_surface);
    return VK_SUCCESS;
}

template <typename Parent, typename Handle>
void destroy_window(Parent, Handle handle, const VkAllocationCallbacks*) {
    require_own(handle);
    ++dispd_test_driver()->windows_destroyed;
}

VkResult window_capabilities(VkPhysicalDevice, VkSurfaceKHR surface, VkSurfaceCapabilitiesKHR* out) {
    require_own(surface);
    *out = {.minImageCount = 4, .currentExtent = window_extent};
    return VK_SUCCESS;
}

VkResult window_capabilities2(VkPhysicalDevice gpu, const VkPhysicalDeviceSurfaceInfo2KHR* info,
                              VkSurfaceCapabilities2KHR* out) {
    return window_capabilities(gpu, info->surface, &out->surfaceCapabilities);
}

/// Each of the window's lists has seven elements, which none of a display's has.
template <typename Parent, typename Handle, typename Element>
VkResult window_list(Parent, Handle handle, std::uint32_t* count, Element*) {
    require_own(handle);
    *count = 7;
    return VK_SUCCESS;
}

VkResult create_window_swapchain(VkDevice, const VkSwapchainCreateInfoKHR* info, const VkAllocationCallbacks*,
                                 VkSwapchainKHR* out) {
    require_own(info->surface);
    *out = std::bit_cast<VkSwapchainKHR>(window_swapchain);
    return VK_SUCCESS;
}

VkResult acquire_window_image(VkDevice, VkSwapchainKHR swapchain, std::uint64_t, VkSemaphore, VkFence,
                              std::uint32_t* out) {
    require_own(swapchain);
    *out = 6;
    return VK_SUBOPTIMAL_KHR;
}

VkResult present_window(VkQueue, const VkPresentInfoKHR* info) {
    Driver& seen = *dispd_test_driver();
    seen.window_chain.clear();
    for (const auto* link = static_cast<const VkBaseInStructure*>(info->pNext); link != nullptr; link = link->pNext) {
        seen.window_chain.push_back(link->sType);
    }
    seen.window_waits += info->waitSemaphoreCount;
    for (std::uint32_t i = 0; i < info->swapchainCount; ++i) {
        require_own(info->pSwapchains[i]);
        seen.window_images.push_back(info->pImageIndices[i]);
        if (info->pResults != nullptr) info->pResults[i] = seen.window_result;
    }
    return seen.window_result;
}

template <typename... Args>
VkResult answer_for_window(Args...) {
    return window_answer;
}

}  // namespace

#define STAND_IN(name, ...) {#name, reinterpret_cast<PFN_vkVoidFunction>(static_cast<PFN_##name>(__VA_ARGS__))}

PFN_vkVoidFunction window_command(std::string_view name) {
    static const std::map<std::string_view, PFN_vkVoidFunction> commands{
        STAND_IN(vkCreateHeadlessSurfaceEXT, create_window_surface),
        STAND_IN(vkDestroySurfaceKHR, destroy_window),
        STAND_IN(vkGetPhysicalDeviceSurfaceCapabilitiesKHR, window_capabilities),
        STAND_IN(vkGetPhysicalDeviceSurfaceCapabilities2KHR, window_capabilities2),
        STAND_IN(vkGetPhysicalDeviceSurfaceFormatsKHR, window_list),
        STAND_IN(vkGetPhysicalDeviceSurfacePresentModesKHR, window_list),
        STAND_IN(vkGetPhysicalDevicePresentRectanglesKHR, window_list),
        STAND_IN(vkCreateSwapchainKHR, create_window_swapchain),
        STAND_IN(vkDestroySwapchainKHR, destroy_window),
        STAND_IN(vkGetSwapchainImagesKHR, window_list),
        STAND_IN(vkAcquireNextImageKHR, acquire_window_image),
        STAND_IN(vkQueuePresentKHR, present_window)};
    const auto found = commands.find(name);
    return found != commands.end() ? found->second : nullptr;
}

PFN_vkVoidFunction newer_window_command(std::string_view name) {
    static const std::map<std::string_view, PFN_vkVoidFunction> commands{
        STAND_IN(vkGetSwapchainStatusKHR, answer_for_window),
        STAND_IN(vkWaitForPresent2KHR, answer_for_window),
        STAND_IN(vkSetSwapchainPresentTimingQueueSizeEXT, answer_for_window),
        STAND_IN(vkGetSwapchainTimingPropertiesEXT, answer_for_window),
        STAND_IN(vkGetSwapchainTimeDomainPropertiesEXT, answer_for_window),
        STAND_IN(vkGetPastPresentationTimingEXT, answer_for_window),
        STAND_IN(vkReleaseSwapchainImagesKHR, answer_for_window)};
    const auto found = commands.find(name);
    return found != commands.end() ? found->second : nullptr;
}

}  // namespace dispd::test
