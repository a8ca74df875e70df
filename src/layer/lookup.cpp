#include "layer/lookup.hpp"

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

const Hook* find_instance_hook(std::string_view name) {
    return find_hook({instance_hooks(), display_hooks(), surface_hooks(), time_domain_hooks()}, name);
}

const Hook* find_device_hook(std::string_view name) {
    return find_hook({swapchain_hooks(), present_hooks(), timing_hooks(), queue_hooks(), fence_hooks(), object_hooks()},
                     name);
}

/// These keep the layer in a device's chain, even where it has nothing else to do.
const Hook* find_lifetime_hook(std::string_view name) {
    static const std::array hooks{DISPD_HOOK(vkGetDeviceProcAddr, get_device_proc_addr),
                                  DISPD_HOOK(vkDestroyDevice, destroy_device)};
    return find_hook({hooks}, name);
}

}  // namespace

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
    if (const Hook* hook = find_instance_hook(name)) return hook->function;
    const Instance* instance = handle != VK_NULL_HANDLE ? Instance::find(handle) : nullptr;
    if (instance == nullptr) return nullptr;
    // The loader asks here for the device commands of instance extensions, such as debug names.
    const auto below = instance->vk.GetInstanceProcAddr(handle, name);
    const Hook* hook = instance->uses_displays ? find_device_hook(name) : nullptr;
    return hook != nullptr && (below != nullptr || !hook->extension.empty()) ? hook->function : below;
}

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL get_physical_device_proc_addr(VkInstance handle, const char* name) {
    const Hook* hook = find_instance_hook(name);
    if (hook != nullptr && hook->name.starts_with("vkGetPhysicalDevice")) return hook->function;
    const auto below = Instance::of(handle).vk.GetPhysicalDeviceProcAddr;
    return below != nullptr ? below(handle, name) : nullptr;
}

}  // namespace dispd::layer
