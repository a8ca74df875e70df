#include "layer/vulkan/dispatch.hpp"

namespace dispd::layer {

#define DISPD_LOAD(name) name = reinterpret_cast<PFN_vk##name>(lookup(handle, "vk" #name));
// A command that was promoted may be there under its extension's name alone.
#define DISPD_LOAD_ALIAS(name, suffix) \
    if (const auto alias = lookup(handle, "vk" #name #suffix)) this->name = reinterpret_cast<PFN_vk##name>(alias);

void InstanceCommands::load(PFN_vkGetInstanceProcAddr lookup, VkInstance handle) {
    GetInstanceProcAddr = lookup;
    DISPD_INSTANCE_COMMANDS(DISPD_LOAD)
}

void DeviceCommands::load(PFN_vkGetDeviceProcAddr lookup, VkDevice handle) {
    GetDeviceProcAddr = lookup;
    DISPD_DEVICE_COMMANDS(DISPD_LOAD)
    DISPD_LOAD_ALIAS(QueueSubmit2, KHR)
    DISPD_LOAD_ALIAS(BindImageMemory2, KHR)
    DISPD_LOAD_ALIAS(SetPrivateData, EXT)
    DISPD_LOAD_ALIAS(GetPrivateData, EXT)
    DISPD_LOAD_ALIAS(DestroyPrivateDataSlot, EXT)
}

#undef DISPD_LOAD
#undef DISPD_LOAD_ALIAS

}  // namespace dispd::layer
