#include "layer/vulkan/dispatch.hpp"

namespace dispd::layer {

#define DISPD_LOAD(name) name = reinterpret_cast<PFN_vk##name>(lookup(handle, "vk" #name));
// A command that was promoted may be there under its extension's name alone.
#define DISPD_LOAD_ALIAS(name, suffix) \
    if (const auto alias = lookup(handle, "vk" #name #suffix)) this->name = reinterpret_cast<PFN_vk##name>(alias);
#define DISPD_LOAD_PROMOTED(name) \
    if (name##EXT == nullptr) name##EXT = reinterpret_cast<PFN_vk##name##EXT>(lookup(handle, "vk" #name "KHR"));

void InstanceCommands::load(PFN_vkGetInstanceProcAddr lookup, PFN_vkGetInstanceProcAddr physical_lookup,
                            VkInstance handle) {
    GetInstanceProcAddr = lookup;
    GetPhysicalDeviceProcAddr = physical_lookup;
    DISPD_INSTANCE_COMMANDS(DISPD_LOAD)
    if (physical_lookup != nullptr) lookup = physical_lookup;
    DISPD_LOAD(GetPhysicalDeviceCalibrateableTimeDomainsKHR)
}

void InstanceCommands::use_extension_names(VkInstance handle) {
    const PFN_vkGetInstanceProcAddr lookup = GetInstanceProcAddr;
    DISPD_LOAD_ALIAS(GetPhysicalDeviceProperties2, KHR)
    DISPD_LOAD_ALIAS(GetPhysicalDeviceFeatures2, KHR)
    DISPD_LOAD_ALIAS(GetPhysicalDeviceFormatProperties2, KHR)
    DISPD_LOAD_ALIAS(GetPhysicalDeviceImageFormatProperties2, KHR)
    DISPD_LOAD_ALIAS(GetPhysicalDeviceExternalBufferProperties, KHR)
    DISPD_LOAD_ALIAS(GetPhysicalDeviceExternalFenceProperties, KHR)
    DISPD_LOAD_ALIAS(GetPhysicalDeviceExternalSemaphoreProperties, KHR)
}

void DeviceCommands::load(PFN_vkGetDeviceProcAddr lookup, VkDevice handle) {
    GetDeviceProcAddr = lookup;
    DISPD_DEVICE_COMMANDS(DISPD_LOAD)
    DISPD_LOAD_ALIAS(QueueSubmit2, KHR)
    DISPD_LOAD_ALIAS(BindImageMemory2, KHR)
    DISPD_LOAD_ALIAS(SetPrivateData, EXT)
    DISPD_LOAD_ALIAS(GetPrivateData, EXT)
    DISPD_LOAD_ALIAS(DestroyPrivateDataSlot, EXT)
    DISPD_LOAD_PROMOTED(ReleaseSwapchainImages)
    DISPD_LOAD_PROMOTED(GetCalibratedTimestamps)
}

#undef DISPD_LOAD
#undef DISPD_LOAD_ALIAS
#undef DISPD_LOAD_PROMOTED

}  // namespace dispd::layer
