// What a route is asked to provide.
#pragma once

#include "layer/routes/image_recipe.hpp"
#include "layer/routes/memory.hpp"
#include "present/swapchain_spec.hpp"

namespace dispd::layer {

/// One of the images that the app draws into.
struct AppImage {
    Memory memory;
    Owned<VkImage> handle;
};

/// The images of swapchains that were created together. They last until the last of those is destroyed.
struct CommonImages {
    std::optional<VkAllocationCallbacks> callbacks;
    std::vector<std::shared_ptr<const AppImage>> images;
};

struct Plan {
    DisplayInfo display;
    /// For buffers that are the app's images. A route changes what it must.
    SwapchainSpec spec;
    ImageRecipe recipe;
    std::optional<BufferPath> forced_path;
    bool may_import = true;      ///< False if the GPU must keep away from the scan-out buffers.
    bool places_frames = false;  ///< Any frame may come with a placement of its own: VK_KHR_display_swapchain.
    std::shared_ptr<CommonImages> common;  ///< Null if its images are its own.

    [[nodiscard]] const PlaneInfo& plane() const { return display.planes[spec.plane]; }
};

}  // namespace dispd::layer
