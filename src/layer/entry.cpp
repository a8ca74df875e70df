// The loader's way in, and the layer's place in its chain.
//
// dispd stands for a driver's window system: it passes no present down, so overlays, capture tools and validation see
// the app's swapchain only from above it. But the loader puts implicit layers first, in the order in which it happens
// to find them, and a manifest cannot ask for a place. So the loader is given only a door, which adds a link for the
// layer proper at the end of the chain, and from then on answers each lookup with the next layer's command.
//
//     app -> door -> MangoHud -> validation -> dispd -> driver
#include "base/text.hpp"
#include "layer/lookup.hpp"
#include "layer/objects/device.hpp"
#include "layer/vulkan/loader.hpp"

namespace dispd::layer {
namespace {

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL door_instance_lookup(VkInstance handle, const char* name);

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL door_physical_lookup(VkInstance handle, const char* name) {
    return Instance::of(handle).past_the_door.pfnNextGetPhysicalDeviceProcAddr(handle, name);
}

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL door_device_lookup(VkDevice handle, const char* name) {
    if (std::string_view(name) == "vkGetDeviceProcAddr")
        return reinterpret_cast<PFN_vkVoidFunction>(door_device_lookup);
    return Device::of(handle).past_the_door(handle, name);
}

/// A copy of the rest of the chain, with `own` before the last link, which is the driver's.
template <typename Link>
std::vector<Link> rearranged(const Link* first, const Link& own) {
    std::vector<Link> links;
    for (const Link* link = first; link != nullptr; link = link->pNext) {
        // Each of dispd's manifests that is enabled puts a door into the chain.
        if (link->pfnNextGetInstanceProcAddr != door_instance_lookup) links.push_back(*link);
    }
    links.insert(environment("DISPD_KEEP_LAYER_ORDER") == "1" ? links.begin() : links.end() - 1, own);
    for (std::size_t i = 0; i + 1 < links.size(); ++i) links[i].pNext = &links[i + 1];
    return links;
}

VKAPI_ATTR VkResult VKAPI_CALL door_create_instance(const VkInstanceCreateInfo* info,
                                                    const VkAllocationCallbacks* callbacks, VkInstance* handle) {
    return guarded("vkCreateInstance", creation_results, [&] {
        auto& chain = loader_info<VkLayerInstanceCreateInfo>(info->pNext, VK_LAYER_LINK_INFO).u.pLayerInfo;
        auto links = rearranged(chain, {nullptr, get_instance_proc_addr, get_physical_device_proc_addr});
        // For a layer that has no lookup of this kind, the loader gives that of the next one down which has.
        for (std::size_t i = links.size() - 1; i-- > 0;) {
            auto& lookup = links[i].pfnNextGetPhysicalDeviceProcAddr;
            if (lookup == links.back().pfnNextGetPhysicalDeviceProcAddr || lookup == door_physical_lookup) {
                lookup = links[i + 1].pfnNextGetPhysicalDeviceProcAddr;
            }
        }
        auto* const given = std::exchange(chain, links[0].pNext);
        const auto create = links[0].pfnNextGetInstanceProcAddr(VK_NULL_HANDLE, "vkCreateInstance");
        const VkResult result = reinterpret_cast<PFN_vkCreateInstance>(create)(info, callbacks, handle);
        chain = given;
        if (result == VK_SUCCESS) Instance::of(*handle).past_the_door = links[0];
        return result;
    });
}

VKAPI_ATTR VkResult VKAPI_CALL door_create_device(VkPhysicalDevice gpu, const VkDeviceCreateInfo* info,
                                                  const VkAllocationCallbacks* callbacks, VkDevice* handle) {
    return guarded("vkCreateDevice", creation_results, [&] {
        auto& chain = loader_info<VkLayerDeviceCreateInfo>(info->pNext, VK_LAYER_LINK_INFO).u.pLayerInfo;
        const auto links = rearranged(chain, {nullptr, get_instance_proc_addr, get_device_proc_addr});
        auto* const given = std::exchange(chain, links[0].pNext);
        const auto create = links[0].pfnNextGetInstanceProcAddr(Instance::of(gpu).handle, "vkCreateDevice");
        const VkResult result = reinterpret_cast<PFN_vkCreateDevice>(create)(gpu, info, callbacks, handle);
        chain = given;
        if (result == VK_SUCCESS) Device::of(*handle).past_the_door = links[0].pfnNextGetDeviceProcAddr;
        return result;
    });
}

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL door_instance_lookup(VkInstance handle, const char* name) {
    const std::string_view wanted = name;
    if (wanted == "vkGetInstanceProcAddr") return reinterpret_cast<PFN_vkVoidFunction>(door_instance_lookup);
    if (wanted == "vkGetDeviceProcAddr") return reinterpret_cast<PFN_vkVoidFunction>(door_device_lookup);
    if (wanted == "vkCreateInstance") return reinterpret_cast<PFN_vkVoidFunction>(door_create_instance);
    if (wanted == "vkCreateDevice") return reinterpret_cast<PFN_vkVoidFunction>(door_create_device);
    const Instance* instance = handle != VK_NULL_HANDLE ? Instance::find(handle) : nullptr;
    return instance != nullptr ? instance->past_the_door.pfnNextGetInstanceProcAddr(handle, name) : nullptr;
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
    interface->pfnGetInstanceProcAddr = dispd::layer::door_instance_lookup;
    interface->pfnGetDeviceProcAddr = dispd::layer::door_device_lookup;
    interface->pfnGetPhysicalDeviceProcAddr = dispd::layer::door_physical_lookup;
    return VK_SUCCESS;
}
