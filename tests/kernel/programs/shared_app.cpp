// A Vulkan program that shares one image with the display, clears it to the colour of each frame's number, and logs
// when it did so, as frame-app does.
//
//   --refresh demand|continuous
//   --frames N
//   --present-every N       it presents the first frame, and then every Nth
//   --pause MICROSECONDS    after each frame
//
// After the last frame it makes the file `drawn`, and keeps the swapchain until SIGTERM.

#include <csignal>
#include <fstream>

#include "frame_colour.hpp"
#include "present_log.hpp"
#include "program.hpp"
#include "vkapp/device.hpp"
#include "vkapp/display.hpp"

namespace dispd::test {
namespace {

using vkapp::check;

void clear_image(const vkapp::Device& device, VkCommandBuffer commands, VkImage image, std::uint32_t frame) {
    constexpr auto layout = VK_IMAGE_LAYOUT_SHARED_PRESENT_KHR;
    const VkImageMemoryBarrier barrier{.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                       .dstAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                       .oldLayout = frame == 1 ? VK_IMAGE_LAYOUT_UNDEFINED : layout,
                                       .newLayout = layout,
                                       .image = image,
                                       .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    const auto channel = [&](int shift) { return static_cast<float>(frame_colour(frame) >> shift & 0xff) / 255; };
    const VkClearColorValue colour{{channel(16), channel(8), channel(0), 1}};
    const VkCommandBufferBeginInfo begin{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    check(vkBeginCommandBuffer(commands, &begin), "vkBeginCommandBuffer");
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, nullptr, 0,
                         nullptr, 1, &barrier);
    vkCmdClearColorImage(commands, image, layout, &colour, 1, &barrier.subresourceRange);
    check(vkEndCommandBuffer(commands), "vkEndCommandBuffer");
    const VkSubmitInfo submit{
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &commands};
    check(vkQueueSubmit(device.queue(), 1, &submit, VK_NULL_HANDLE), "vkQueueSubmit");
    check(vkQueueWaitIdle(device.queue()), "vkQueueWaitIdle");
}

VkImage acquire_once(VkDevice device, VkSwapchainKHR swapchain) {
    const auto fence = vkapp::create("vkCreateFence", vkCreateFence, vkDestroyFence, device,
                                     VkFenceCreateInfo{.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO});
    const auto images =
        vkapp::enumerate<VkImage>("vkGetSwapchainImagesKHR", vkGetSwapchainImagesKHR, device, swapchain);
    std::uint32_t index = 0;
    check(vkAcquireNextImageKHR(device, swapchain, UINT64_MAX, VK_NULL_HANDLE, *fence, &index),
          "vkAcquireNextImageKHR");
    check(vkWaitForFences(device, 1, &*fence, VK_TRUE, UINT64_MAX), "vkWaitForFences");
    return images.at(index);
}

void share_an_image(const Options& options, const sigset_t& stop) {
    constexpr VkExtent2D size{640, 480};
    const vkapp::Instance instance("shared-app",
                                   {{VK_KHR_DISPLAY_EXTENSION_NAME, VK_KHR_GET_SURFACE_CAPABILITIES_2_EXTENSION_NAME}});
    const vkapp::Display display = vkapp::choose_display(instance, {"", size});
    const auto surface = vkapp::create_surface(instance, display);
    const vkapp::Device device(instance, *surface, display.gpu, {{VK_KHR_SHARED_PRESENTABLE_IMAGE_EXTENSION_NAME}});
    const auto swapchain =
        vkapp::create("vkCreateSwapchainKHR", vkCreateSwapchainKHR, vkDestroySwapchainKHR, *device,
                      VkSwapchainCreateInfoKHR{.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
                                               .surface = *surface,
                                               .minImageCount = 1,
                                               .imageFormat = VK_FORMAT_B8G8R8A8_UNORM,
                                               .imageExtent = size,
                                               .imageArrayLayers = 1,
                                               .imageUsage = VK_IMAGE_USAGE_TRANSFER_DST_BIT,
                                               .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
                                               .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
                                               .presentMode = options.text("--refresh") == "demand"
                                                                  ? VK_PRESENT_MODE_SHARED_DEMAND_REFRESH_KHR
                                                                  : VK_PRESENT_MODE_SHARED_CONTINUOUS_REFRESH_KHR});
    const auto pool =
        vkapp::create("vkCreateCommandPool", vkCreateCommandPool, vkDestroyCommandPool, *device,
                      VkCommandPoolCreateInfo{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr,
                                              VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT, device.queue_family()});
    const VkCommandBufferAllocateInfo one{
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = *pool, .commandBufferCount = 1};
    VkCommandBuffer commands = VK_NULL_HANDLE;
    check(vkAllocateCommandBuffers(*device, &one, &commands), "vkAllocateCommandBuffers");

    const VkImage image = acquire_once(*device, *swapchain);
    const std::uint32_t index = 0;
    const VkPresentInfoKHR present{.sType = VK_STRUCTURE_TYPE_PRESENT_INFO_KHR,
                                   .swapchainCount = 1,
                                   .pSwapchains = &*swapchain,
                                   .pImageIndices = &index};
    const PresentLog log;
    for (std::uint32_t frame = 1; frame <= options.number("--frames"); ++frame) {
        FrameRecord record{.frame = frame, .images = 1, .acquired = now_ns()};
        clear_image(device, commands, image, frame);
        record.presenting = now_ns();
        if (frame == 1 || frame % options.number("--present-every") == 0)
            check(vkQueuePresentKHR(device.queue(), &present), "vkQueuePresentKHR");
        record.presented = now_ns();
        log.add(record);
        sleep_until(now_ns() + std::int64_t{options.number("--pause")} * 1000);
    }
    std::ofstream("drawn").flush();
    int signal = 0;
    sigwait(&stop, &signal);
}

}  // namespace
}  // namespace dispd::test

int main(int argc, char** argv) {
    using namespace dispd::test;
    return guarded("shared-app", [&] {
        sigset_t stop{};
        sigaddset(&stop, SIGTERM);
        sigprocmask(SIG_BLOCK, &stop, nullptr);
        share_an_image(
            Options(argc, argv,
                    {{"--refresh", "demand"}, {"--frames", "1"}, {"--present-every", "1"}, {"--pause", "0"}}),
            stop);
        return 0;
    });
}
