#include "pattern_upload.hpp"

#include <cstring>
#include <stdexcept>

namespace dispd::test {
namespace {

/// Red and green count the columns and rows, and blue their carries. Alpha is a half, and the colours are multiplied
/// by it if the swapchain says so.
void write_pattern(std::byte* out, const VkSwapchainCreateInfoKHR& swapchain) {
    const unsigned halve = swapchain.compositeAlpha == VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR ? 1 : 0;
    for (std::uint32_t y = 0; y < swapchain.imageExtent.height; ++y) {
        for (std::uint32_t x = 0; x < swapchain.imageExtent.width; ++x) {
            const std::uint32_t red = (x & 0xff) >> halve;
            const std::uint32_t green = (y & 0xff) >> halve;
            const std::uint32_t blue = (0x80 | x >> 8 << 4 | y >> 8) >> halve;
            const auto put = [&](auto pixel) {
                std::memcpy(out, &pixel, sizeof pixel);
                out += sizeof pixel;
            };
            switch (swapchain.imageFormat) {
                case VK_FORMAT_B8G8R8A8_UNORM:
                case VK_FORMAT_B8G8R8A8_SRGB: put(0x80000000U | red << 16 | green << 8 | blue); break;
                case VK_FORMAT_R5G6B5_UNORM_PACK16:
                    put(static_cast<std::uint16_t>(red >> 3 << 11 | green >> 2 << 5 | blue >> 3));
                    break;
                default: throw std::invalid_argument("the pattern does not come in this format");
            }
        }
    }
}

void record_upload(VkCommandBuffer commands, VkBuffer source, VkImage image, VkExtent2D extent) {
    const auto change_layout = [&](VkImageLayout from, VkImageLayout to) {
        const VkImageMemoryBarrier barrier{.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                           .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                           .dstAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                           .oldLayout = from,
                                           .newLayout = to,
                                           .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
                                           .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
                                           .image = image,
                                           .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
        vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, nullptr, 0,
                             nullptr, 1, &barrier);
    };
    const VkCommandBufferBeginInfo begin{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    vkapp::check(vkBeginCommandBuffer(commands, &begin), "vkBeginCommandBuffer");
    change_layout(VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
    const VkBufferImageCopy whole{.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                  .imageExtent = {extent.width, extent.height, 1}};
    vkCmdCopyBufferToImage(commands, source, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, 1, &whole);
    change_layout(VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
    vkapp::check(vkEndCommandBuffer(commands), "vkEndCommandBuffer");
}

}  // namespace

void upload_pattern(const vkapp::Device& device, VkImage image, const VkSwapchainCreateInfoKHR& swapchain) {
    const VkExtent2D extent = swapchain.imageExtent;
    const auto buffer = vkapp::create("vkCreateBuffer", vkCreateBuffer, vkDestroyBuffer, *device,
                                      VkBufferCreateInfo{.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                                                         .size = VkDeviceSize{extent.width} * extent.height * 4,
                                                         .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT});
    VkMemoryRequirements needs{};
    vkGetBufferMemoryRequirements(*device, *buffer, &needs);
    // The VM has only lavapipe, whose one memory type is mapped and coherent.
    const auto memory = vkapp::create(
        "vkAllocateMemory", vkAllocateMemory, vkFreeMemory, *device,
        VkMemoryAllocateInfo{.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, .allocationSize = needs.size});
    void* mapped = nullptr;
    vkapp::check(vkBindBufferMemory(*device, *buffer, *memory, 0), "vkBindBufferMemory");
    vkapp::check(vkMapMemory(*device, *memory, 0, VK_WHOLE_SIZE, 0, &mapped), "vkMapMemory");
    write_pattern(static_cast<std::byte*>(mapped), swapchain);

    const auto pool = vkapp::create("vkCreateCommandPool", vkCreateCommandPool, vkDestroyCommandPool, *device,
                                    VkCommandPoolCreateInfo{.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                                                            .queueFamilyIndex = device.queue_family()});
    const VkCommandBufferAllocateInfo one{
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = *pool, .commandBufferCount = 1};
    VkCommandBuffer commands = VK_NULL_HANDLE;
    vkapp::check(vkAllocateCommandBuffers(*device, &one, &commands), "vkAllocateCommandBuffers");
    record_upload(commands, *buffer, image, extent);
    const VkSubmitInfo submit{
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &commands};
    vkapp::check(vkQueueSubmit(device.queue(), 1, &submit, VK_NULL_HANDLE), "vkQueueSubmit");
    vkapp::check(vkQueueWaitIdle(device.queue()), "vkQueueWaitIdle");
}

}  // namespace dispd::test
