#pragma once

#include "vkapp/device.hpp"

namespace dispd::test {

/// Fills a swapchain's image with the pattern, leaves it ready to present, and waits for that.
void upload_pattern(const vkapp::Device& device, VkImage image, const VkSwapchainCreateInfoKHR& swapchain);

}  // namespace dispd::test
