// How a swapchain's images are created. It is kept, since an app may ask for more such images to alias them.
#pragma once

#include "layer/vulkan/owned.hpp"

namespace dispd::layer {

struct ImageRecipe {
    // What the app asked for.
    VkFormat format = VK_FORMAT_UNDEFINED;
    Extent extent;
    VkImageUsageFlags usage = 0;
    VkImageCreateFlags flags = 0;
    std::vector<std::uint32_t> families;  ///< Empty for exclusive sharing.
    std::vector<VkFormat> view_formats;

    // What the buffer path adds.
    VkImageTiling tiling = VK_IMAGE_TILING_OPTIMAL;
    VkExternalMemoryHandleTypeFlagBits handle_type{};
    std::uint64_t modifier = 0;
    std::vector<VkSubresourceLayout> memory_planes;  ///< With a modifier. Empty leaves the layout to the driver.

    [[nodiscard]] Owned<VkImage> create(const Factory& factory) const;
    /// Whether the driver can make such an image and, if there is a `handle_type`, import its memory.
    [[nodiscard]] bool supported(const DriverDevice& device) const;
    /// Lets views have `other` as their format.
    void allow_view(VkFormat other);
};

/// A barrier on the whole of an image, which changes nothing until the caller fills in more.
[[nodiscard]] VkImageMemoryBarrier image_barrier(VkImage image, VkImageLayout from, VkImageLayout to);

}  // namespace dispd::layer
