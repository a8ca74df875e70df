#include "vkapp/call.hpp"

#include <algorithm>
#include <stdexcept>

namespace vkapp {
namespace {

std::string cause(VkResult result) {
    switch (result) {
        case VK_ERROR_OUT_OF_HOST_MEMORY: return "out of memory (VK_ERROR_OUT_OF_HOST_MEMORY)";
        case VK_ERROR_OUT_OF_DEVICE_MEMORY: return "out of video memory (VK_ERROR_OUT_OF_DEVICE_MEMORY)";
        case VK_ERROR_INITIALIZATION_FAILED: return "the driver or a layer refused (VK_ERROR_INITIALIZATION_FAILED)";
        case VK_ERROR_DEVICE_LOST: return "the GPU was reset or removed (VK_ERROR_DEVICE_LOST)";
        case VK_ERROR_LAYER_NOT_PRESENT: return "a layer is not installed (VK_ERROR_LAYER_NOT_PRESENT)";
        case VK_ERROR_EXTENSION_NOT_PRESENT: return "an extension is missing (VK_ERROR_EXTENSION_NOT_PRESENT)";
        case VK_ERROR_INCOMPATIBLE_DRIVER:
            return "no Vulkan driver is installed (VK_ERROR_INCOMPATIBLE_DRIVER). Install mesa-vulkan-drivers";
        case VK_ERROR_SURFACE_LOST_KHR: return "the display has gone (VK_ERROR_SURFACE_LOST_KHR)";
        case VK_ERROR_NATIVE_WINDOW_IN_USE_KHR: return "the display is in use (VK_ERROR_NATIVE_WINDOW_IN_USE_KHR)";
        case VK_ERROR_OUT_OF_DATE_KHR: return "the display has changed (VK_ERROR_OUT_OF_DATE_KHR)";
        default: return "VkResult " + std::to_string(result);
    }
}

}  // namespace

VkResult check(VkResult result, const char* call) {
    if (result < 0) throw std::runtime_error(std::string(call) + " failed: " + cause(result) + ".");
    return result;
}

std::vector<const char*> Extensions::among(const std::vector<VkExtensionProperties>& offered) const {
    const auto is_offered = [&](std::string_view name) {
        return std::ranges::any_of(offered, [&](const auto& extension) { return name == extension.extensionName; });
    };
    for (const char* name : required) {
        if (!is_offered(name)) throw std::runtime_error(std::string("no Vulkan driver or layer offers ") + name + ".");
    }
    std::vector<const char*> enabled = required;
    std::ranges::copy_if(optional, std::back_inserter(enabled), is_offered);
    return enabled;
}

bool contains(const std::vector<const char*>& names, std::string_view name) {
    return std::ranges::find(names, name) != names.end();
}

}  // namespace vkapp
