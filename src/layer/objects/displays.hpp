// The objects behind VkDisplayKHR and VkDisplayModeKHR, and the numbering of planes.
#pragma once

#include <mutex>
#include <set>

#include "client/overrides.hpp"
#include "layer/objects/host_allocator.hpp"
#include "layer/vulkan/conventions.hpp"

namespace dispd::layer {

struct DisplayHandle {
    VkPhysicalDevice gpu;
    std::string name;
};

struct ModeHandle {
    const DisplayHandle* display;
    Mode mode;  ///< In the panel's own orientation. The app sees it turned.
    bool created;
};

/// Hands out the same handle for the same thing, and keeps each until the instance goes. Safe to use from any thread.
class DisplayHandles {
public:
    explicit DisplayHandles(const HostAllocator& allocator) : allocator_(allocator) {}

    [[nodiscard]] VkDisplayKHR display(VkPhysicalDevice gpu, const std::string& name);
    [[nodiscard]] VkDisplayModeKHR mode(const ModeHandle& wanted, const VkAllocationCallbacks* callbacks = nullptr);
    /// For displayName, which must outlive a change of monitor.
    [[nodiscard]] const char* label(const DisplayInfo& display);

private:
    HostAllocator allocator_;
    std::mutex mutex_;
    std::vector<HostPtr<DisplayHandle>> displays_;
    std::vector<HostPtr<ModeHandle>> modes_;
    std::set<std::string> labels_;
};

struct PlaneAddress {
    std::size_t display = 0;
    std::uint32_t plane = 0;  ///< An index into DisplayInfo::planes, and so the place in the stack.
};

/// Vulkan numbers planes across displays. Apps expect plane N to serve display N, so the primaries come first.
[[nodiscard]] std::vector<PlaneAddress> number_planes(std::span<const DisplayInfo> displays);

/// Only OPAQUE unless the user has asked for overlays: SDL accepts nothing else, and mpv takes whatever blends.
[[nodiscard]] VkDisplayPlaneAlphaFlagsKHR plane_alpha_modes(const DisplayInfo& display, std::uint32_t plane,
                                                            const client::Overrides& overrides);

/// The largest image that the driver can render and the display's card can hold, whichever way it is turned.
[[nodiscard]] Extent largest_image(const DisplayInfo& display, const VkPhysicalDeviceLimits& limits);

}  // namespace dispd::layer
