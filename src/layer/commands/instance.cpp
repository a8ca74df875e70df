// Creating instances and devices, and what a physical device says about itself.
#include "layer/commands/features.hpp"
#include "layer/commands/hooks.hpp"
#include "layer/objects/device.hpp"
#include "layer/vulkan/loader.hpp"

namespace dispd::layer {
namespace {

VKAPI_ATTR VkResult VKAPI_CALL create_instance(const VkInstanceCreateInfo* info, const VkAllocationCallbacks* callbacks,
                                               VkInstance* handle) {
    return guarded("vkCreateInstance", creation_results, [&] {
        auto& link = loader_info<VkLayerInstanceCreateInfo>(info->pNext, VK_LAYER_LINK_INFO);
        const auto lookup = link.u.pLayerInfo->pfnNextGetInstanceProcAddr;
        const auto physical_lookup = link.u.pLayerInfo->pfnNextGetPhysicalDeviceProcAddr;
        link.u.pLayerInfo = link.u.pLayerInfo->pNext;
        auto instance = HostAllocator(callbacks).make<Instance>(VK_SYSTEM_ALLOCATION_SCOPE_INSTANCE, *info, callbacks);

        VkInstanceCreateInfo below = *info;
        VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO};
        const auto extensions = instance_extensions_below(instance->enabled);
        const auto names = extensions.pointers();
        if (instance->uses_displays) {
            if (info->pApplicationInfo != nullptr) application = *info->pApplicationInfo;
            application.apiVersion = std::max(application.apiVersion, VK_API_VERSION_1_1);
            below.pApplicationInfo = &application;
            below.enabledExtensionCount = static_cast<std::uint32_t>(names.size());
            below.ppEnabledExtensionNames = names.data();
        }
        const auto create = reinterpret_cast<PFN_vkCreateInstance>(lookup(VK_NULL_HANDLE, "vkCreateInstance"));
        if (const VkResult result = create(&below, callbacks, handle); result != VK_SUCCESS) return result;

        instance->handle = *handle;
        instance->vk.load(lookup, physical_lookup, *handle);
        if (instance->uses_displays) instance->vk.use_extension_names(*handle);
        try {
            Instance::all().add(dispatch_key(*handle), std::move(instance));
        } catch (const std::bad_alloc&) {
            reinterpret_cast<PFN_vkDestroyInstance>(lookup(*handle, "vkDestroyInstance"))(*handle, callbacks);
            throw;
        }
        return VK_SUCCESS;
    });
}

VKAPI_ATTR void VKAPI_CALL destroy_instance(VkInstance handle, const VkAllocationCallbacks* callbacks) {
    if (handle == VK_NULL_HANDLE) return;
    if (const auto instance = Instance::all().take(dispatch_key(handle)))
        instance->vk.DestroyInstance(handle, callbacks);
}

VKAPI_ATTR VkResult VKAPI_CALL create_device(VkPhysicalDevice gpu, const VkDeviceCreateInfo* info,
                                             const VkAllocationCallbacks* callbacks, VkDevice* handle) {
    return guarded("vkCreateDevice", creation_results, [&] {
        auto& link = loader_info<VkLayerDeviceCreateInfo>(info->pNext, VK_LAYER_LINK_INFO);
        const auto& data = loader_info<VkLayerDeviceCreateInfo>(info->pNext, VK_LOADER_DATA_CALLBACK);
        const VkLayerDeviceLink next = *link.u.pLayerInfo;
        link.u.pLayerInfo = next.pNext;
        Instance& instance = Instance::of(gpu);
        auto device = instance.allocator.child(callbacks).make<Device>(VK_SYSTEM_ALLOCATION_SCOPE_DEVICE, instance, gpu,
                                                                       *info, callbacks);
        VkDeviceCreateInfo below = *info;
        const auto names = device->below.pointers();
        below.enabledExtensionCount = static_cast<std::uint32_t>(names.size());
        below.ppEnabledExtensionNames = names.data();
        {
            std::optional<HiddenFeatures> hidden;
            if (instance.uses_displays) hidden.emplace(below, *device);
            const auto create = reinterpret_cast<PFN_vkCreateDevice>(
                next.pfnNextGetInstanceProcAddr(instance.handle, "vkCreateDevice"));
            if (const VkResult result = create(gpu, &below, callbacks, handle); result != VK_SUCCESS) return result;
        }
        try {
            device->attach(*handle, *info, next.pfnNextGetDeviceProcAddr, data.u.pfnSetDeviceLoaderData);
            Device::all().add(dispatch_key(*handle), std::move(device));
        } catch (const std::exception&) {
            const auto destroy = next.pfnNextGetDeviceProcAddr(*handle, "vkDestroyDevice");
            reinterpret_cast<PFN_vkDestroyDevice>(destroy)(*handle, callbacks);
            throw;
        }
        return VK_SUCCESS;
    });
}

// The manifest lists no device extensions: the loader would mix them into the driver's, which the layer must know.
VKAPI_ATTR VkResult VKAPI_CALL enumerate_device_extensions(VkPhysicalDevice gpu, const char* layer,
                                                           std::uint32_t* count, VkExtensionProperties* properties) {
    if (layer != nullptr && layer == layer_name) return write_array(layer_device_extensions(), count, properties);
    Instance& instance = Instance::of(gpu);
    if ((layer != nullptr && *layer != '\0') || !instance.uses_displays) {
        return instance.vk.EnumerateDeviceExtensionProperties(gpu, layer, count, properties);
    }
    return guarded("vkEnumerateDeviceExtensionProperties", {}, [&] {
        return write_array(offered_extensions(driver_extensions(instance.vk, gpu), instance.abilities(gpu)), count,
                           properties);
    });
}

VKAPI_ATTR void VKAPI_CALL get_features2(VkPhysicalDevice gpu, VkPhysicalDeviceFeatures2* features) {
    const Instance& instance = Instance::of(gpu);
    instance.vk.GetPhysicalDeviceFeatures2(gpu, features);
    if (instance.uses_displays) report_features(features->pNext);
}

/// SDL and older versions of mpv pass over CPU devices.
void work_around(const Instance& instance, VkPhysicalDeviceProperties& properties) {
    if (instance.overrides.workarounds && properties.deviceType == VK_PHYSICAL_DEVICE_TYPE_CPU) {
        properties.deviceType = VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU;
    }
}

VKAPI_ATTR void VKAPI_CALL get_properties(VkPhysicalDevice gpu, VkPhysicalDeviceProperties* properties) {
    const Instance& instance = Instance::of(gpu);
    instance.vk.GetPhysicalDeviceProperties(gpu, properties);
    work_around(instance, *properties);
}

VKAPI_ATTR void VKAPI_CALL get_properties2(VkPhysicalDevice gpu, VkPhysicalDeviceProperties2* properties) {
    const Instance& instance = Instance::of(gpu);
    instance.vk.GetPhysicalDeviceProperties2(gpu, properties);
    work_around(instance, properties->properties);
}

}  // namespace

VKAPI_ATTR void VKAPI_CALL destroy_device(VkDevice handle, const VkAllocationCallbacks* allocator) {
    if (handle == VK_NULL_HANDLE) return;
    auto device = Device::all().take(dispatch_key(handle));
    const auto destroy = device->vk.DestroyDevice;
    device.reset();
    destroy(handle, allocator);
}

Hooks instance_hooks() {
    static const std::array hooks{
        DISPD_HOOK(vkCreateInstance, create_instance),
        DISPD_HOOK(vkDestroyInstance, destroy_instance),
        DISPD_HOOK(vkCreateDevice, create_device),
        DISPD_HOOK(vkEnumerateDeviceExtensionProperties, enumerate_device_extensions),
        DISPD_HOOK(vkGetPhysicalDeviceFeatures2, get_features2),
        DISPD_HOOK(vkGetPhysicalDeviceFeatures2KHR, get_features2),
        DISPD_HOOK(vkGetPhysicalDeviceProperties, get_properties),
        DISPD_HOOK(vkGetPhysicalDeviceProperties2, get_properties2),
        DISPD_HOOK(vkGetPhysicalDeviceProperties2KHR, get_properties2),
    };
    return hooks;
}

}  // namespace dispd::layer
