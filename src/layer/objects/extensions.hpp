// Which extensions the app sees, and which the driver is asked for.
#pragma once

#include <span>
#include <string>

#include "layer/vulkan/conventions.hpp"
#include "layer/vulkan/driver_device.hpp"

namespace dispd::layer {

inline constexpr std::string_view layer_name = "VK_LAYER_DISPD_display";

class Extensions {
public:
    Extensions() = default;
    Extensions(const char* const* names, std::uint32_t count) : names_(names, names + count) {}
    explicit Extensions(std::span<const VkExtensionProperties> properties);

    [[nodiscard]] bool has(std::string_view name) const { return std::ranges::find(names_, name) != names_.end(); }
    /// The same, under either name of one that went from EXT to KHR.
    [[nodiscard]] bool provides(std::string_view name) const;
    void add(std::string_view name);
    void remove(std::string_view name) { std::erase(names_, name); }
    /// For a create info. Valid until the next change.
    [[nodiscard]] std::vector<const char*> pointers() const;

private:
    std::vector<std::string> names_;
};

/// What to enable below an instance on which the app has enabled `wanted`.
[[nodiscard]] Extensions instance_extensions_below(Extensions wanted);

/// The layer's device extensions. Its instance extensions are in the manifest.
[[nodiscard]] std::span<const VkExtensionProperties> layer_device_extensions();
[[nodiscard]] std::vector<VkExtensionProperties> driver_extensions(const InstanceCommands& vk, VkPhysicalDevice gpu);
/// The driver's and the layer's, less those of the driver's that would be handed the layer's swapchains.
[[nodiscard]] std::vector<VkExtensionProperties> offered_extensions(std::vector<VkExtensionProperties> driver,
                                                                    const Abilities& can);
/// Whether the driver has Vulkan 1.1, or as extensions those parts of it that sharing memory builds on.
[[nodiscard]] bool has_external_memory(const Extensions& driver, std::uint32_t api_version);
/// What to enable below a device.
[[nodiscard]] Extensions device_extensions_below(Extensions wanted, const Extensions& driver,
                                                 std::uint32_t api_version);

}  // namespace dispd::layer
