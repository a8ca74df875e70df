// A VkSwapchainCreateInfoKHR, checked against the surface and put in the service's terms.
#pragma once

#include "layer/objects/device.hpp"
#include "layer/objects/framing.hpp"
#include "layer/routes/plan.hpp"

namespace dispd::layer {

struct SwapchainSetup {
    Plan plan;
    Framing framing;
    PresentMode present_mode = PresentMode::fifo;
    bool mode_is_forced = false;  ///< By the user, and so the app cannot change it.
    bool counts_vblanks = false;
};

/// Throws an Error that names the first member that asks for what the surface does not offer.
[[nodiscard]] SwapchainSetup read_setup(const Device& device, const Surface& surface,
                                        const VkSwapchainCreateInfoKHR& info,
                                        const std::shared_ptr<CommonImages>& common);

/// Throws an Error unless swapchains like these two can have their images in common.
void require_same_images(const Device& device, const VkSwapchainCreateInfoKHR& first,
                         const VkSwapchainCreateInfoKHR& other);

}  // namespace dispd::layer
