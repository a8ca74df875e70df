// The loader's way in: one exported function, and the lookup of commands by name.
#include <vulkan/vk_layer.h>

#include "layer/commands/hooks.hpp"
#include "layer/objects/device.hpp"

namespace dispd::layer {
namespace {

const Hook* find_hook(std::initializer_list<Hooks> tables, std::string_view name) {
    for (const Hooks table : tables) {
        const auto found = std::ranges::find(table, name, &Hook::name);
        if (found != table.end()) return &*found;
    }
    return nullptr;
}

const Hook* find_device_hook(std::string_view name) {
    return find_hook({swapchain_hooks(), present_hooks(), queue_hooks(), fence_hooks(), object_hooks()}, name);
}

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL get_device_proc_addr(VkDevice handle, const char* name);

/// These keep the layer in a device's chain, even where it has nothing else to do.
const Hook* find_lifetime_hook(std::string_view name) {
    static const std::array hooks{DISPD_HOOK(vkGetDeviceProcAddr, get_device_proc_addr),
                                  DISPD_HOOK(vkDestroyDevice, destroy_device)};
    return find_hook({hooks}, name);
}

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL get_device_proc_addr(VkDevice handle, const char* name) {
    if (const Hook* hook = find_lifetime_hook(name)) return hook->function;
    const Device& device = Device::of(handle);
    const Hook* hook = device.instance.uses_displays ? find_device_hook(name) : nullptr;
    if (hook != nullptr && device.enabled.has(hook->extension)) return hook->function;
    const auto below = device.vk.GetDeviceProcAddr(handle, name);
    return hook != nullptr && below != nullptr ? hook->function : below;
}

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL get_instance_proc_addr(VkInstance handle, const char* name) {
    if (std::string_view(name) == "vkGetInstanceProcAddr") {
        return reinterpret_cast<PFN_vkVoidFunction>(get_instance_proc_addr);
    }
    if (const Hook* hook = find_lifetime_hook(name)) return hook->function;
    if (const Hook* hook = find_hook({instance_hooks(), display_hooks(), surface_hooks()}, name)) return hook->function;
    const Instance* instance = handle != VK_NULL_HANDLE ? Instance::find(handle) : nullptr;
    if (instance == nullptr) return nullptr;
    // The loader asks here for the device commands of instance extensions, such as debug names.
    const auto below = instance->vk.GetInstanceProcAddr(handle, name);
    const Hook* hook = instance->uses_displays ? find_device_hook(name) : nullptr;
    return hook != nullptr && (below != nullptr || !hook->extension.empty()) ? hook->function : below;
}

}  // namespace
}  // namespace dispd::layer

extern "C" DISPD_API VKAPI_ATTR VkResult VKAPI_CALL
vkNegotiateLoaderLayerInterfaceVersion(VkNegotiateLayerInterface* interface) {
    constexpr std::uint32_t version = 2;
    if (interface->sType != LAYER_NEGOTIATE_INTERFACE_STRUCT || interface->loaderLayerInterfaceVersion < version) {
        return VK_ERROR_INITIALIZATION_FAILED;
    }
    interface->loaderLayerInterfaceVersion = version;
    interface->pfnGetInstanceProcAddr = dispd::layer::get_instance_proc_addr;
    interface->pfnGetDeviceProcAddr = dispd::layer::get_device_proc_addr;
    // That one is for commands that the loader does not know, and the layer has none.
    interface->pfnGetPhysicalDeviceProcAddr = nullptr;
    return VK_SUCCESS;
}
