#pragma once

#include "vkapp/instance.hpp"

namespace vkapp {

/// A device with one queue that draws and presents to `surface`. VK_KHR_swapchain is always enabled, and
/// VK_EXT_display_control where the surface has a vblank counter. The instance and the surface must outlive it.
class Device {
public:
    /// Without `gpu`, it takes the first that can present. A display's surface needs that display's.
    Device(const Instance& instance, VkSurfaceKHR surface, VkPhysicalDevice gpu = VK_NULL_HANDLE,
           Extensions extensions = {});

    [[nodiscard]] VkDevice operator*() const { return *device_; }
    [[nodiscard]] VkPhysicalDevice gpu() const { return gpu_; }
    [[nodiscard]] VkSurfaceKHR surface() const { return surface_; }
    [[nodiscard]] VkQueue queue() const { return queue_; }
    [[nodiscard]] std::uint32_t queue_family() const { return queue_family_; }
    [[nodiscard]] bool has(std::string_view extension) const { return contains(enabled_, extension); }
    [[nodiscard]] bool offers(VkPresentModeKHR mode) const;

    template <typename Function>
    [[nodiscard]] Function function(const char* name) const {
        return reinterpret_cast<Function>(vkGetDeviceProcAddr(*device_, name));
    }

private:
    void choose_queue(const std::vector<VkPhysicalDevice>& candidates);

    VkSurfaceKHR surface_;
    VkPhysicalDevice gpu_ = VK_NULL_HANDLE;
    std::uint32_t queue_family_ = 0;
    std::vector<const char*> enabled_;
    Owned<VkDevice> device_;
    VkQueue queue_ = VK_NULL_HANDLE;
};

}  // namespace vkapp
