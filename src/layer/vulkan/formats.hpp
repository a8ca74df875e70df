// The Vulkan formats that a plane can scan out.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>

#include "present/format.hpp"

namespace dispd::layer {

struct FormatPair {
    Format scanout;  ///< With alpha ignored.
    VkFormat plain;
    VkFormat srgb = VK_FORMAT_UNDEFINED;  ///< The same bits, which the GPU encodes as it writes.
};

/// Vulkan names bytes in memory order, and DRM names the bits of a little-endian word. Apps often take the first.
inline constexpr std::array format_pairs{
    FormatPair{Format::xrgb8888, VK_FORMAT_B8G8R8A8_UNORM, VK_FORMAT_B8G8R8A8_SRGB},
    FormatPair{Format::xbgr8888, VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_R8G8B8A8_SRGB},
    FormatPair{Format::xrgb2101010, VK_FORMAT_A2R10G10B10_UNORM_PACK32},
    FormatPair{Format::xbgr2101010, VK_FORMAT_A2B10G10R10_UNORM_PACK32},
    FormatPair{Format::xbgr16161616, VK_FORMAT_R16G16B16A16_UNORM},
    FormatPair{Format::xbgr16161616f, VK_FORMAT_R16G16B16A16_SFLOAT},
    FormatPair{Format::rgb565, VK_FORMAT_R5G6B5_UNORM_PACK16},
    FormatPair{Format::bgr565, VK_FORMAT_B5G6R5_UNORM_PACK16},
};

/// The usages in shaders that these features allow. A tile-based GPU reads an input attachment as it does a texture.
[[nodiscard]] constexpr VkImageUsageFlags shader_usage(VkFormatFeatureFlags features) {
    VkImageUsageFlags usage = 0;
    if ((features & VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT) != 0)
        usage |= VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT;
    if ((features & VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT) != 0) usage |= VK_IMAGE_USAGE_STORAGE_BIT;
    return usage;
}

/// Null if no plane could scan the format out.
[[nodiscard]] constexpr const FormatPair* find_pair(VkFormat format) {
    for (const FormatPair& pair : format_pairs) {
        if (format != VK_FORMAT_UNDEFINED && (pair.plain == format || pair.srgb == format)) return &pair;
    }
    return nullptr;
}

}  // namespace dispd::layer
