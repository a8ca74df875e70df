#include "vkapp/swapchain.hpp"

#include <algorithm>
#include <stdexcept>

namespace vkapp {
namespace {

VkSurfaceFormatKHR choose_format(const Device& device) {
    const auto formats = enumerate<VkSurfaceFormatKHR>(
        "vkGetPhysicalDeviceSurfaceFormatsKHR", vkGetPhysicalDeviceSurfaceFormatsKHR, device.gpu(), device.surface());
    if (formats.empty()) throw std::runtime_error("the surface offers no format.");
    const auto plain = std::ranges::find_if(formats, [](const VkSurfaceFormatKHR& candidate) {
        return candidate.colorSpace == VK_COLOR_SPACE_SRGB_NONLINEAR_KHR &&
               (candidate.format == VK_FORMAT_B8G8R8A8_UNORM || candidate.format == VK_FORMAT_R8G8B8A8_UNORM);
    });
    return plain != formats.end() ? *plain : formats.front();
}

VkSwapchainCreateInfoKHR describe_swapchain(const Device& device, const SwapchainOptions& options) {
    if (!device.offers(options.present_mode)) throw std::runtime_error("the surface does not offer this present mode.");
    VkSurfaceCapabilitiesKHR limits{};
    check(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(device.gpu(), device.surface(), &limits),
          "vkGetPhysicalDeviceSurfaceCapabilitiesKHR");
    const VkSurfaceFormatKHR format = choose_format(device);
    const std::uint32_t most_images = limits.maxImageCount == 0 ? UINT32_MAX : limits.maxImageCount;
    return {.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
            .surface = device.surface(),
            .minImageCount = std::clamp(options.image_count, limits.minImageCount, most_images),
            .imageFormat = format.format,
            .imageColorSpace = format.colorSpace,
            .imageExtent = limits.currentExtent.width == UINT32_MAX ? options.extent : limits.currentExtent,
            .imageArrayLayers = 1,
            .imageUsage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
            .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
            .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
            .presentMode = options.present_mode,
            .clipped = VK_TRUE};
}

}  // namespace

Swapchain::Swapchain(const Device& device, const SwapchainOptions& options)
    : device_(device),
      pool_(create("vkCreateCommandPool", vkCreateCommandPool, vkDestroyCommandPool, *device,
                   VkCommandPoolCreateInfo{.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                                           .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT,
                                           .queueFamilyIndex = device.queue_family()})),
      idle_(create(
          "vkCreateFence", vkCreateFence, vkDestroyFence, *device,
          VkFenceCreateInfo{.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO, .flags = VK_FENCE_CREATE_SIGNALED_BIT})),
      acquired_(create_semaphore(*device)) {
    const VkCommandBufferAllocateInfo info{
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = *pool_, .commandBufferCount = 1};
    check(vkAllocateCommandBuffers(*device, &info, &commands_), "vkAllocateCommandBuffers");
    recreate(options);
}

Swapchain::~Swapchain() {
    vkDeviceWaitIdle(*device_);
}

void Swapchain::recreate(const SwapchainOptions& options) {
    check(vkDeviceWaitIdle(*device_), "vkDeviceWaitIdle");
    const VkSwapchainCounterCreateInfoEXT counter{.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_COUNTER_CREATE_INFO_EXT,
                                                  .surfaceCounters = VK_SURFACE_COUNTER_VBLANK_BIT_EXT};
    VkSwapchainCreateInfoKHR info = describe_swapchain(device_, options);
    if (device_.has(VK_EXT_DISPLAY_CONTROL_EXTENSION_NAME)) info.pNext = &counter;
    info.oldSwapchain = *swapchain_;

    targets_ = {};
    swapchain_ = create("vkCreateSwapchainKHR", vkCreateSwapchainKHR, vkDestroySwapchainKHR, *device_, info);
    targets_ = Targets(*device_, *swapchain_, info.imageFormat, info.imageExtent);
    options_ = options;
    extent_ = info.imageExtent;
    out_of_date_ = false;
    ++generation_;
}

void Swapchain::acquire() {
    // The one semaphore is free again only when the submit that waited for it has finished.
    wait_until_drawn();
    VkResult result = VK_SUCCESS;
    do {
        if (out_of_date_) recreate(options_);
        result = vkAcquireNextImageKHR(*device_, *swapchain_, UINT64_MAX, *acquired_, VK_NULL_HANDLE, &index_);
        out_of_date_ = result == VK_ERROR_OUT_OF_DATE_KHR;
    } while (out_of_date_);
    check(result, "vkAcquireNextImageKHR");
}

void Swapchain::draw(VkClearColorValue background, const std::function<void(VkCommandBuffer)>& record) {
    const Targets::Target& target = targets_.images[index_];
    const VkCommandBufferBeginInfo begin{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO,
                                         .flags = VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT};
    const VkClearValue clear{.color = background};
    const VkRenderPassBeginInfo pass{.sType = VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                     .renderPass = *targets_.pass,
                                     .framebuffer = *target.framebuffer,
                                     .renderArea = {.extent = extent_},
                                     .clearValueCount = 1,
                                     .pClearValues = &clear};
    check(vkBeginCommandBuffer(commands_, &begin), "vkBeginCommandBuffer");
    vkCmdBeginRenderPass(commands_, &pass, VK_SUBPASS_CONTENTS_INLINE);
    if (record) record(commands_);
    vkCmdEndRenderPass(commands_);
    check(vkEndCommandBuffer(commands_), "vkEndCommandBuffer");

    const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT;
    const VkSubmitInfo submit{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                              .waitSemaphoreCount = 1,
                              .pWaitSemaphores = &*acquired_,
                              .pWaitDstStageMask = &stage,
                              .commandBufferCount = 1,
                              .pCommandBuffers = &commands_,
                              .signalSemaphoreCount = 1,
                              .pSignalSemaphores = &*target.drawn};
    check(vkResetFences(*device_, 1, &*idle_), "vkResetFences");
    check(vkQueueSubmit(device_.queue(), 1, &submit, *idle_), "vkQueueSubmit");
}

void Swapchain::wait_until_drawn() const {
    check(vkWaitForFences(*device_, 1, &*idle_, VK_TRUE, UINT64_MAX), "vkWaitForFences");
}

bool Swapchain::present(const void* next) {
    const VkPresentInfoKHR info{.sType = VK_STRUCTURE_TYPE_PRESENT_INFO_KHR,
                                .pNext = next,
                                .waitSemaphoreCount = 1,
                                .pWaitSemaphores = &*targets_.images[index_].drawn,
                                .swapchainCount = 1,
                                .pSwapchains = &*swapchain_,
                                .pImageIndices = &index_};
    const VkResult result = vkQueuePresentKHR(device_.queue(), &info);
    out_of_date_ = result == VK_ERROR_OUT_OF_DATE_KHR;
    if (!out_of_date_) check(result, "vkQueuePresentKHR");
    return !out_of_date_;
}

std::optional<std::uint64_t> Swapchain::vblank_counter() const {
    if (!device_.has(VK_EXT_DISPLAY_CONTROL_EXTENSION_NAME)) return std::nullopt;
    constexpr const char* call = "vkGetSwapchainCounterEXT";
    std::uint64_t value = 0;
    const VkResult result = device_.function<PFN_vkGetSwapchainCounterEXT>(call)(
        *device_, *swapchain_, VK_SURFACE_COUNTER_VBLANK_BIT_EXT, &value);
    if (result == VK_ERROR_OUT_OF_DATE_KHR) return std::nullopt;
    check(result, call);
    return value;
}

}  // namespace vkapp
