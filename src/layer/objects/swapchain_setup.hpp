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
                                        const VkSwapchainCreateInfoKHR& info);

}  // namespace dispd::layer
