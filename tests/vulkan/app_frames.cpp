// App's work: from displays to frames.
#include <cstring>

#include "app.hpp"

namespace dispd::test {

std::vector<VkDisplayPropertiesKHR> App::displays() const {
    return listed<VkDisplayPropertiesKHR>(vkGetPhysicalDeviceDisplayPropertiesKHR, gpu);
}

std::vector<VkDisplayPlanePropertiesKHR> App::planes() const {
    return listed<VkDisplayPlanePropertiesKHR>(vkGetPhysicalDeviceDisplayPlanePropertiesKHR, gpu);
}

std::vector<VkDisplayModePropertiesKHR> App::modes(std::size_t display) const {
    return listed<VkDisplayModePropertiesKHR>(vkGetDisplayModePropertiesKHR, gpu, displays().at(display).display);
}

VkResult App::create_mode(Extent extent, std::uint32_t refresh, VkDisplayModeKHR* mode) const {
    const VkDisplayModeCreateInfoKHR info{.sType = VK_STRUCTURE_TYPE_DISPLAY_MODE_CREATE_INFO_KHR,
                                          .parameters = {{extent.width, extent.height}, refresh}};
    return vkCreateDisplayModeKHR(gpu, displays().at(0).display, &info, nullptr, mode);
}

VkDisplaySurfaceCreateInfoKHR App::surface_info(std::size_t display, std::size_t mode) const {
    const auto chosen = modes(display).at(mode);
    EXPECT_GT(planes().size(), display);
    return {.sType = VK_STRUCTURE_TYPE_DISPLAY_SURFACE_CREATE_INFO_KHR,
            .displayMode = chosen.displayMode,
            .planeIndex = static_cast<std::uint32_t>(display),
            .transform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
            .alphaMode = VK_DISPLAY_PLANE_ALPHA_OPAQUE_BIT_KHR,
            .imageExtent = chosen.parameters.visibleRegion};
}

VkSurfaceKHR App::surface(const VkDisplaySurfaceCreateInfoKHR& info) {
    VkSurfaceKHR surface = VK_NULL_HANDLE;
    ok(vkCreateDisplayPlaneSurfaceKHR(instance, &info, nullptr, &surface));
    return surfaces_.emplace_back(surface);
}

VkSurfaceKHR App::window() {
    const VkHeadlessSurfaceCreateInfoEXT info{.sType = VK_STRUCTURE_TYPE_HEADLESS_SURFACE_CREATE_INFO_EXT};
    VkSurfaceKHR surface = VK_NULL_HANDLE;
    ok(COMMAND(*this, vkCreateHeadlessSurfaceEXT)(instance, &info, nullptr, &surface));
    return surfaces_.emplace_back(surface);
}

VkSurfaceCapabilitiesKHR App::capabilities(VkSurfaceKHR surface) const {
    VkSurfaceCapabilitiesKHR result{};
    ok(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(gpu, surface, &result));
    return result;
}

std::vector<VkSurfaceFormatKHR> App::formats(VkSurfaceKHR surface) const {
    return listed<VkSurfaceFormatKHR>(vkGetPhysicalDeviceSurfaceFormatsKHR, gpu, surface);
}

std::vector<VkPresentModeKHR> App::present_modes(VkSurfaceKHR surface) const {
    return listed<VkPresentModeKHR>(vkGetPhysicalDeviceSurfacePresentModesKHR, gpu, surface);
}

VkSwapchainCreateInfoKHR App::swapchain_info(VkSurfaceKHR surface) const {
    return {.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
            .surface = surface,
            .minImageCount = 2,
            .imageFormat = VK_FORMAT_B8G8R8A8_UNORM,
            .imageExtent = capabilities(surface).currentExtent,
            .imageArrayLayers = 1,
            .imageUsage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT,
            .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
            .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
            .presentMode = VK_PRESENT_MODE_FIFO_KHR};
}

VkResult App::create(const VkSwapchainCreateInfoKHR& info, Chain* chain) {
    VkSwapchainKHR handle = VK_NULL_HANDLE;
    const VkResult result = vkCreateSwapchainKHR(device, &info, nullptr, &handle);
    if (result != VK_SUCCESS) return result;
    swapchains_.push_back(handle);
    if (chain != nullptr) {
        *chain = {handle,
                  {info.imageExtent.width, info.imageExtent.height},
                  listed<VkImage>(vkGetSwapchainImagesKHR, device, handle)};
    }
    return result;
}

Chain App::swapchain(const VkSwapchainCreateInfoKHR& info) {
    Chain chain;
    ok(create(info, &chain));
    return chain;
}

Chain App::swapchain(VkPresentModeKHR mode, std::uint32_t images) {
    auto info = swapchain_info();
    info.presentMode = mode;
    info.minImageCount = images;
    return swapchain(info);
}

void App::destroy(const Chain& chain) {
    std::erase(swapchains_, chain.handle);
    vkDestroySwapchainKHR(device, chain.handle, nullptr);
}

void App::destroy(VkSurfaceKHR surface) {
    std::erase(surfaces_, surface);
    vkDestroySurfaceKHR(instance, surface, nullptr);
}

VkFence App::fence() {
    const VkFenceCreateInfo info{.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    ok(vkCreateFence(device, &info, nullptr, &fences_.emplace_back()));
    return fences_.back();
}

VkSemaphore App::semaphore() {
    const VkSemaphoreCreateInfo info{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO};
    ok(vkCreateSemaphore(device, &info, nullptr, &semaphores_.emplace_back()));
    return semaphores_.back();
}

VkResult App::acquire(const Chain& chain, std::uint64_t timeout, std::uint32_t* image) {
    std::uint32_t index = 0;
    const VkResult result = vkAcquireNextImageKHR(device, chain.handle, timeout, VK_NULL_HANDLE, done_, &index);
    if (result != VK_SUCCESS) return result;
    ok(vkWaitForFences(device, 1, &done_, VK_TRUE, patience));
    ok(vkResetFences(device, 1, &done_));
    if (image != nullptr) *image = index;
    return result;
}

std::uint32_t App::acquire(const Chain& chain) {
    std::uint32_t image = 0;
    ok(acquire(chain, patience, &image));
    return image;
}

VkImageLayout App::paint_layout() const {
    return image_is_shared ? VK_IMAGE_LAYOUT_SHARED_PRESENT_KHR : VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL;
}

void App::draw(VkImage image, VkSemaphore wait, VkSemaphore signal, const std::function<void()>& record) {
    constexpr VkPipelineStageFlags stage = VK_PIPELINE_STAGE_TRANSFER_BIT;
    const auto change_layout = [&](VkImageLayout from, VkImageLayout to) {
        const VkImageMemoryBarrier barrier{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                           nullptr,
                                           VK_ACCESS_TRANSFER_WRITE_BIT,
                                           VK_ACCESS_TRANSFER_WRITE_BIT,
                                           from,
                                           to,
                                           VK_QUEUE_FAMILY_IGNORED,
                                           VK_QUEUE_FAMILY_IGNORED,
                                           image,
                                           {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
        vkCmdPipelineBarrier(commands_, stage, stage, 0, 0, nullptr, 0, nullptr, 1, &barrier);
    };
    const VkCommandBufferBeginInfo begin{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    ok(vkBeginCommandBuffer(commands_, &begin));
    const bool keeps_layout = image_is_shared && std::exchange(last_painted_, image) == image;
    if (!keeps_layout) change_layout(VK_IMAGE_LAYOUT_UNDEFINED, paint_layout());
    record();
    if (!image_is_shared) change_layout(paint_layout(), VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
    ok(vkEndCommandBuffer(commands_));
    const VkSubmitInfo batch{
        VK_STRUCTURE_TYPE_SUBMIT_INFO, nullptr, wait != VK_NULL_HANDLE, &wait, &stage, 1, &commands_,
        signal != VK_NULL_HANDLE,      &signal};
    ok(vkQueueSubmit(queue, 1, &batch, done_));
    ok(vkWaitForFences(device, 1, &done_, VK_TRUE, patience));
    ok(vkResetFences(device, 1, &done_));
}

void App::paint(VkImage image, std::uint32_t colour, VkSemaphore wait, VkSemaphore signal) {
    const auto level = [&](unsigned shift) { return static_cast<float>(colour >> shift & 255U) / 255; };
    const VkClearColorValue value{{level(16), level(8), level(0), level(24)}};
    const VkImageSubresourceRange all{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};
    draw(image, wait, signal, [&] { vkCmdClearColorImage(commands_, image, paint_layout(), &value, 1, &all); });
}

void App::paint(VkImage image, const Picture& picture) {
    const VkBufferCreateInfo info{.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                                  .size = picture.pixels.size() * 4,
                                  .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT};
    VkBuffer buffer = VK_NULL_HANDLE;
    ok(vkCreateBuffer(device, &info, nullptr, &buffer));
    VkMemoryRequirements needs{};
    vkGetBufferMemoryRequirements(device, buffer, &needs);
    // Lavapipe has one memory type, which the host can map.
    const VkMemoryAllocateInfo allocation{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, needs.size, 0};
    VkDeviceMemory memory = VK_NULL_HANDLE;
    ok(vkAllocateMemory(device, &allocation, nullptr, &memory));
    ok(vkBindBufferMemory(device, buffer, memory, 0));
    void* bytes = nullptr;
    ok(vkMapMemory(device, memory, 0, VK_WHOLE_SIZE, 0, &bytes));
    std::memcpy(bytes, picture.pixels.data(), info.size);
    const VkBufferImageCopy all{.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                .imageExtent = {picture.extent.width, picture.extent.height, 1}};
    draw(image, VK_NULL_HANDLE, VK_NULL_HANDLE,
         [&] { vkCmdCopyBufferToImage(commands_, buffer, image, paint_layout(), 1, &all); });
    vkDestroyBuffer(device, buffer, nullptr);
    vkFreeMemory(device, memory, nullptr);
}

VkResult App::present_only(const Chain& chain, std::uint32_t image, const void* next, VkSemaphore wait) const {
    const VkPresentInfoKHR info{
        VK_STRUCTURE_TYPE_PRESENT_INFO_KHR, next, wait != VK_NULL_HANDLE, &wait, 1, &chain.handle, &image};
    return vkQueuePresentKHR(present_queue, &info);
}

VkResult App::present(const Chain& chain, std::uint32_t image, const void* next, VkSemaphore wait) {
    const VkResult result = present_only(chain, image, next, wait);
    ok(vkQueueWaitIdle(present_queue));
    service.advance({});
    return result;
}

void App::send(const Chain& chain, std::uint32_t colour, const void* next) {
    const std::uint32_t image = acquire(chain);
    paint(chain.images.at(image), colour);
    ok(present(chain, image, next));
}

Picture App::show(const Chain& chain, const Picture& picture, const void* next) {
    const std::uint32_t image = acquire(chain);
    paint(chain.images.at(image), picture);
    ok(present(chain, image, next));
    service.vblank();
    return service.screen();
}

Picture App::show(const Chain& chain, std::uint32_t colour, const void* next) {
    send(chain, colour, next);
    service.vblank();
    return service.screen();
}

}  // namespace dispd::test
