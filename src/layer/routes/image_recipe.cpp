#include "layer/routes/image_recipe.hpp"

namespace dispd::layer {
namespace {

VkImageFormatListCreateInfo format_list_of(const ImageRecipe& recipe) {
    return {VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, nullptr,
            static_cast<std::uint32_t>(recipe.view_formats.size()), recipe.view_formats.data()};
}

VkSharingMode sharing_of(const ImageRecipe& recipe) {
    return recipe.families.empty() ? VK_SHARING_MODE_EXCLUSIVE : VK_SHARING_MODE_CONCURRENT;
}

}  // namespace

Owned<VkImage> ImageRecipe::create(const Factory& factory) const {
    VkImageCreateInfo info{.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                           .flags = flags,
                           .imageType = VK_IMAGE_TYPE_2D,
                           .format = format,
                           .extent = {extent.width, extent.height, 1},
                           .mipLevels = 1,
                           .arrayLayers = 1,
                           .samples = VK_SAMPLE_COUNT_1_BIT,
                           .tiling = tiling,
                           .usage = usage,
                           .sharingMode = sharing_of(*this),
                           .queueFamilyIndexCount = static_cast<std::uint32_t>(families.size()),
                           .pQueueFamilyIndices = families.data(),
                           .initialLayout = VK_IMAGE_LAYOUT_UNDEFINED};
    auto formats = format_list_of(*this);
    if (!view_formats.empty() && factory.device.can.format_lists) extend(info, formats);
    VkExternalMemoryImageCreateInfo external{VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO, nullptr,
                                             static_cast<VkExternalMemoryHandleTypeFlags>(handle_type)};
    if (handle_type != 0) extend(info, external);
    VkImageDrmFormatModifierListCreateInfoEXT any_layout{
        VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_LIST_CREATE_INFO_EXT, nullptr, 1, &modifier};
    VkImageDrmFormatModifierExplicitCreateInfoEXT given_layout{
        VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_EXPLICIT_CREATE_INFO_EXT, nullptr, modifier,
        static_cast<std::uint32_t>(memory_planes.size()), memory_planes.data()};
    if (tiling == VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT) {
        memory_planes.empty() ? extend(info, any_layout) : extend(info, given_layout);
    }
    return factory.make(factory.device.vk.CreateImage, factory.device.vk.DestroyImage, info, "create an image");
}

bool ImageRecipe::supported(const DriverDevice& device) const {
    VkPhysicalDeviceExternalImageFormatInfo external{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO,
                                                     nullptr, handle_type};
    VkPhysicalDeviceImageFormatInfo2 question{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
                                              &external,
                                              format,
                                              VK_IMAGE_TYPE_2D,
                                              tiling,
                                              usage,
                                              flags};
    auto formats = format_list_of(*this);
    if (!view_formats.empty() && device.can.format_lists) extend(question, formats);
    VkPhysicalDeviceImageDrmFormatModifierInfoEXT layout{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_DRM_FORMAT_MODIFIER_INFO_EXT,
        nullptr,
        modifier,
        sharing_of(*this),
        static_cast<std::uint32_t>(families.size()),
        families.data()};
    if (tiling == VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT) extend(question, layout);

    VkExternalImageFormatProperties sharing{.sType = VK_STRUCTURE_TYPE_EXTERNAL_IMAGE_FORMAT_PROPERTIES};
    VkImageFormatProperties2 answer{VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2, &sharing};
    const VkResult result = device.instance_vk.GetPhysicalDeviceImageFormatProperties2(device.gpu, &question, &answer);
    if (result == VK_ERROR_FORMAT_NOT_SUPPORTED) return false;
    check(result, "describe an image format");
    const VkExtent3D largest = answer.imageFormatProperties.maxExtent;
    return contains({largest.width, largest.height}, {0, 0, extent}) &&
           (handle_type == 0 ||
            (sharing.externalMemoryProperties.externalMemoryFeatures & VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT) != 0);
}

void ImageRecipe::allow_view(VkFormat other) {
    if (other == format) return;
    flags |= VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
    for (const VkFormat each : {format, other}) {
        if (std::ranges::count(view_formats, each) == 0) view_formats.push_back(each);
    }
}

VkImageMemoryBarrier image_barrier(VkImage image, VkImageLayout from, VkImageLayout to) {
    return {.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
            .oldLayout = from,
            .newLayout = to,
            .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
            .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
            .image = image,
            .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
}

}  // namespace dispd::layer
