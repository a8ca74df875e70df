// What it takes to draw into the images of one VkSwapchainKHR.
#pragma once

#include "vkapp/call.hpp"

namespace vkapp {

struct Targets {
    struct Target {
        VkImage image = VK_NULL_HANDLE;
        Owned<VkImageView> view;
        Owned<VkFramebuffer> framebuffer;
        /// One for each image, since only acquiring the image again proves that its present has stopped waiting.
        Owned<VkSemaphore> drawn;
    };

    Targets() = default;
    Targets(VkDevice device, VkSwapchainKHR swapchain, VkFormat format, VkExtent2D extent);

    /// Clears the image, and leaves it ready to present.
    Owned<VkRenderPass> pass;
    std::vector<Target> images;
};

[[nodiscard]] Owned<VkSemaphore> create_semaphore(VkDevice device);

}  // namespace vkapp
