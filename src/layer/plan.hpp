// A VkSwapchainCreateInfoKHR, checked against the surface and put in the service's terms.
#pragma once

#include "layer/image_recipe.hpp"
#include "layer/layout.hpp"

namespace dispd::layer {

struct Plan {
    DisplayInfo display;
    /// For buffers that are the app's images. A buffer path changes what it must.
    SwapchainSpec spec;
    ImageRecipe recipe;
    Layout layout;
    PresentMode present_mode = PresentMode::fifo;
    bool counts_vblanks = false;
    bool may_import = true;  ///< False if the GPU must keep away from the scan-out buffers.

    [[nodiscard]] const PlaneInfo& plane() const { return display.planes[spec.plane]; }
};

/// Throws an Error that names the first member that asks for what the surface does not offer.
[[nodiscard]] Plan make_plan(const Device& device, const Surface& surface, const VkSwapchainCreateInfoKHR& info);

}  // namespace dispd::layer
