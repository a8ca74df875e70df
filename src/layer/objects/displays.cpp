#include "layer/objects/displays.hpp"

namespace dispd::layer {

VkDisplayKHR DisplayHandles::display(VkPhysicalDevice gpu, const std::string& name) {
    const std::lock_guard lock(mutex_);
    for (const auto& known : displays_) {
        if (known->gpu == gpu && known->name == name) return to_handle<VkDisplayKHR>(known.get());
    }
    displays_.push_back(allocator_.make<DisplayHandle>(VK_SYSTEM_ALLOCATION_SCOPE_INSTANCE, DisplayHandle{gpu, name}));
    return to_handle<VkDisplayKHR>(displays_.back().get());
}

VkDisplayModeKHR DisplayHandles::mode(const ModeHandle& wanted, const VkAllocationCallbacks* callbacks) {
    const std::lock_guard lock(mutex_);
    // Vulkan cannot destroy a mode, so an app that creates one for each swapchain must get the same one back.
    for (const auto& known : modes_) {
        if (known->display == wanted.display && known->mode == wanted.mode && known->created == wanted.created) {
            return to_handle<VkDisplayModeKHR>(known.get());
        }
    }
    modes_.push_back(allocator_.child(callbacks).make<ModeHandle>(VK_SYSTEM_ALLOCATION_SCOPE_INSTANCE, wanted));
    return to_handle<VkDisplayModeKHR>(modes_.back().get());
}

const char* DisplayHandles::label(const DisplayInfo& display) {
    const auto& monitor = display.monitor.name;
    auto text = monitor.empty() ? display.name : formatted("{} ({})", printable(monitor), display.name);
    const std::lock_guard lock(mutex_);
    return labels_.insert(std::move(text)).first->c_str();
}

std::vector<PlaneAddress> number_planes(std::span<const DisplayInfo> displays) {
    std::vector<PlaneAddress> planes;
    planes.reserve(displays.size());
    for (std::size_t display = 0; display < displays.size(); ++display) planes.push_back({display, 0});
    for (std::size_t display = 0; display < displays.size(); ++display) {
        for (std::uint32_t plane = 1; plane < displays[display].planes.size(); ++plane)
            planes.push_back({display, plane});
    }
    return planes;
}

VkDisplayPlaneAlphaFlagsKHR plane_alpha_modes(const DisplayInfo& display, std::uint32_t plane,
                                              const client::Overrides& overrides) {
    VkDisplayPlaneAlphaFlagsKHR modes = VK_DISPLAY_PLANE_ALPHA_OPAQUE_BIT_KHR;
    if (!overrides.overlays || plane >= display.planes.size()) return modes;
    const PlaneInfo& info = display.planes[plane];
    if (info.global_alpha) modes |= VK_DISPLAY_PLANE_ALPHA_GLOBAL_BIT_KHR;
    if (info.blends.has(Blend::coverage)) modes |= VK_DISPLAY_PLANE_ALPHA_PER_PIXEL_BIT_KHR;
    if (info.blends.has(Blend::premultiplied)) modes |= VK_DISPLAY_PLANE_ALPHA_PER_PIXEL_PREMULTIPLIED_BIT_KHR;
    return modes;
}

Extent largest_image(const DisplayInfo& display, const VkPhysicalDeviceLimits& limits) {
    const std::uint32_t side = std::max(display.max_extent.width, display.max_extent.height);
    return {std::min({side, limits.maxImageDimension2D, limits.maxFramebufferWidth}),
            std::min({side, limits.maxImageDimension2D, limits.maxFramebufferHeight})};
}

}  // namespace dispd::layer
