// A Vulkan loop that animates by the display's vblank counter, so its speed holds even when frames are late.
// It runs for 120 frames.  dispctl run -- ./example_counter
#include <vulkan/vulkan.h>

#include <cinttypes>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <utility>
#include <vector>

/// VK_INCOMPLETE is no error: this program asks only for the first item of each list.
static void check(VkResult result, const char* action) {
    if (result >= 0) return;
    std::fprintf(stderr, "counter: cannot %s (VkResult %d).\n", action, result);
    std::exit(1);
}

static VkInstance create_instance() {
    const char* extensions[] = {"VK_KHR_surface", "VK_KHR_display", "VK_EXT_display_surface_counter"};
    const VkInstanceCreateInfo info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                    .enabledExtensionCount = 3,
                                    .ppEnabledExtensionNames = extensions};
    VkInstance instance{};
    check(vkCreateInstance(&info, nullptr, &instance), "start Vulkan; use `dispctl run`");
    return instance;
}

/// With dispd the first mode is the preferred one, and plane 0 serves the first display.
static VkSurfaceKHR create_surface(VkInstance instance, VkPhysicalDevice gpu, VkExtent2D& extent) {
    std::uint32_t count = 1;
    VkDisplayPropertiesKHR display{};
    VkDisplayModePropertiesKHR mode{};
    check(vkGetPhysicalDeviceDisplayPropertiesKHR(gpu, &count, &display), "list the displays");
    check(count == 1 ? VK_SUCCESS : VK_ERROR_INITIALIZATION_FAILED, "find a display; use `dispctl run`");
    check(vkGetDisplayModePropertiesKHR(gpu, display.display, &count, &mode), "list the modes");
    extent = mode.parameters.visibleRegion;
    const VkDisplaySurfaceCreateInfoKHR info{.sType = VK_STRUCTURE_TYPE_DISPLAY_SURFACE_CREATE_INFO_KHR,
                                             .displayMode = mode.displayMode,
                                             .transform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
                                             .alphaMode = VK_DISPLAY_PLANE_ALPHA_OPAQUE_BIT_KHR,
                                             .imageExtent = extent};
    VkSurfaceKHR surface{};
    check(vkCreateDisplayPlaneSurfaceKHR(instance, &info, nullptr, &surface), "create a surface");
    return surface;
}

static VkDevice create_device(VkPhysicalDevice gpu) {
    const char* extensions[] = {"VK_KHR_swapchain", "VK_EXT_display_control"};
    const float priority = 1;
    const VkDeviceQueueCreateInfo queue{
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &priority};
    const VkDeviceCreateInfo info{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                  .queueCreateInfoCount = 1,
                                  .pQueueCreateInfos = &queue,
                                  .enabledExtensionCount = 2,
                                  .ppEnabledExtensionNames = extensions};
    VkDevice device{};
    check(vkCreateDevice(gpu, &info, nullptr, &device), "create a device");
    return device;
}

static VkSwapchainKHR create_swapchain(VkDevice device, VkSurfaceKHR surface, VkExtent2D extent) {
    // The counter has to be asked for here.
    const VkSwapchainCounterCreateInfoEXT counter{.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_COUNTER_CREATE_INFO_EXT,
                                                  .surfaceCounters = VK_SURFACE_COUNTER_VBLANK_BIT_EXT};
    const VkSwapchainCreateInfoKHR info{.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
                                        .pNext = &counter,
                                        .surface = surface,
                                        .minImageCount = 2,
                                        .imageFormat = VK_FORMAT_B8G8R8A8_UNORM,
                                        .imageExtent = extent,
                                        .imageArrayLayers = 1,
                                        .imageUsage = VK_IMAGE_USAGE_TRANSFER_DST_BIT,
                                        .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
                                        .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
                                        .presentMode = VK_PRESENT_MODE_FIFO_KHR};
    VkSwapchainKHR swapchain{};
    check(vkCreateSwapchainKHR(device, &info, nullptr, &swapchain), "create a swapchain");
    return swapchain;
}

/// Fills the image, and waits until that is done. A real app would use semaphores instead.
static void fill(VkQueue queue, VkCommandBuffer commands, VkImage image, VkClearColorValue colour) {
    const VkCommandBufferBeginInfo begin{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    VkImageMemoryBarrier barrier{.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                 .image = image,
                                 .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    const auto change_layout = [&](VkImageLayout layout, VkAccessFlags access) {
        barrier.oldLayout = std::exchange(barrier.newLayout, layout);
        barrier.srcAccessMask = std::exchange(barrier.dstAccessMask, access);
        vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, nullptr, 0,
                             nullptr, 1, &barrier);
    };
    check(vkBeginCommandBuffer(commands, &begin), "record");
    change_layout(VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, VK_ACCESS_TRANSFER_WRITE_BIT);
    vkCmdClearColorImage(commands, image, barrier.newLayout, &colour, 1, &barrier.subresourceRange);
    change_layout(VK_IMAGE_LAYOUT_PRESENT_SRC_KHR, 0);
    check(vkEndCommandBuffer(commands), "record");
    const VkSubmitInfo submit{
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &commands};
    check(vkQueueSubmit(queue, 1, &submit, VK_NULL_HANDLE), "submit");
    check(vkQueueWaitIdle(queue), "draw");
}

static void animate(VkDevice device, VkSwapchainKHR swapchain) {
    const auto get_counter = PFN_vkGetSwapchainCounterEXT(vkGetDeviceProcAddr(device, "vkGetSwapchainCounterEXT"));
    std::uint32_t count = 0;
    check(vkGetSwapchainImagesKHR(device, swapchain, &count, nullptr), "count the images");
    std::vector<VkImage> images(count);
    check(vkGetSwapchainImagesKHR(device, swapchain, &count, images.data()), "get the images");

    VkQueue queue{};
    VkCommandPool pool{};
    VkCommandBuffer commands{};
    VkFence acquired{};
    vkGetDeviceQueue(device, 0, 0, &queue);
    const VkCommandPoolCreateInfo pool_info{.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                                            .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT};
    check(vkCreateCommandPool(device, &pool_info, nullptr, &pool), "create a command pool");
    const VkCommandBufferAllocateInfo commands_info{
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = pool, .commandBufferCount = 1};
    check(vkAllocateCommandBuffers(device, &commands_info, &commands), "allocate a command buffer");
    const VkFenceCreateInfo fence_info{.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    check(vkCreateFence(device, &fence_info, nullptr, &acquired), "create a fence");

    for (int frame = 0; frame < 120; ++frame) {
        std::uint32_t index = 0;
        check(vkAcquireNextImageKHR(device, swapchain, UINT64_MAX, VK_NULL_HANDLE, acquired, &index), "acquire");
        check(vkWaitForFences(device, 1, &acquired, VK_TRUE, UINT64_MAX), "wait for the image");
        check(vkResetFences(device, 1, &acquired), "reset the fence");

        std::uint64_t vblank = 0;
        check(get_counter(device, swapchain, VK_SURFACE_COUNTER_VBLANK_BIT_EXT, &vblank), "read the counter");
        std::printf("frame %d: vblank %" PRIu64 "\n", frame, vblank);
        fill(queue, commands, images[index], {.float32 = {float(vblank % 256) / 255, 0.2F, 0.6F, 1}});

        const VkPresentInfoKHR present{.sType = VK_STRUCTURE_TYPE_PRESENT_INFO_KHR,
                                       .swapchainCount = 1,
                                       .pSwapchains = &swapchain,
                                       .pImageIndices = &index};
        check(vkQueuePresentKHR(queue, &present), "present");
    }
    check(vkDeviceWaitIdle(device), "finish");
    vkDestroyFence(device, acquired, nullptr);
    vkDestroyCommandPool(device, pool, nullptr);
}

int main() {
    VkInstance instance = create_instance();
    std::uint32_t count = 1;
    VkPhysicalDevice gpu{};
    check(vkEnumeratePhysicalDevices(instance, &count, &gpu), "find a GPU");
    VkExtent2D extent{};
    VkSurfaceKHR surface = create_surface(instance, gpu, extent);
    VkDevice device = create_device(gpu);
    VkSwapchainKHR swapchain = create_swapchain(device, surface, extent);

    animate(device, swapchain);

    vkDestroySwapchainKHR(device, swapchain, nullptr);
    vkDestroyDevice(device, nullptr);
    vkDestroySurfaceKHR(instance, surface, nullptr);
    vkDestroyInstance(instance, nullptr);
}
