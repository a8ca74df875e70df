// The commands of whatever lies below the layer. One that is null there is null here.
#pragma once

#include "layer/vulkan/newer.hpp"

// clang-format off
#define DISPD_INSTANCE_COMMANDS(X) \
    X(DestroyInstance) X(EnumerateDeviceExtensionProperties) X(GetPhysicalDeviceProperties) \
    X(GetPhysicalDeviceProperties2) X(GetPhysicalDeviceFeatures2) X(GetPhysicalDeviceMemoryProperties) \
    X(GetPhysicalDeviceQueueFamilyProperties) X(GetPhysicalDeviceFormatProperties) \
    X(GetPhysicalDeviceFormatProperties2) X(GetPhysicalDeviceImageFormatProperties2) \
    X(GetPhysicalDeviceExternalBufferProperties) X(GetPhysicalDeviceExternalFenceProperties) \
    X(GetPhysicalDeviceExternalSemaphoreProperties) X(DestroySurfaceKHR) X(GetPhysicalDeviceSurfaceSupportKHR) \
    X(GetPhysicalDeviceSurfaceCapabilitiesKHR) X(GetPhysicalDeviceSurfaceCapabilities2KHR) \
    X(GetPhysicalDeviceSurfaceFormatsKHR) X(GetPhysicalDeviceSurfaceFormats2KHR) \
    X(GetPhysicalDeviceSurfacePresentModesKHR) X(GetPhysicalDevicePresentRectanglesKHR) \
    X(CreateHeadlessSurfaceEXT) X(GetPhysicalDeviceCalibrateableTimeDomainsEXT)

#define DISPD_DEVICE_COMMANDS(X) \
    X(DestroyDevice) X(GetDeviceQueue) X(GetDeviceQueue2) X(DeviceWaitIdle) X(QueueSubmit) X(QueueSubmit2) \
    X(QueueBindSparse) X(QueueWaitIdle) X(QueueBeginDebugUtilsLabelEXT) X(QueueEndDebugUtilsLabelEXT) \
    X(QueueInsertDebugUtilsLabelEXT) X(CreateFence) X(DestroyFence) X(ResetFences) X(GetFenceStatus) X(WaitForFences) \
    X(ImportFenceFdKHR) X(CreateSemaphore) X(DestroySemaphore) X(ImportSemaphoreFdKHR) X(GetSemaphoreFdKHR) \
    X(AllocateMemory) X(FreeMemory) X(MapMemory) X(GetMemoryFdPropertiesKHR) X(GetMemoryHostPointerPropertiesEXT) \
    X(CreateBuffer) X(DestroyBuffer) X(GetBufferMemoryRequirements) X(BindBufferMemory) X(CreateImage) \
    X(DestroyImage) X(GetImageMemoryRequirements) X(GetImageSubresourceLayout) X(BindImageMemory) X(BindImageMemory2) \
    X(CreateImageView) X(DestroyImageView) X(CreateSampler) X(DestroySampler) X(CreateShaderModule) \
    X(DestroyShaderModule) X(CreateDescriptorSetLayout) X(DestroyDescriptorSetLayout) X(CreateDescriptorPool) \
    X(DestroyDescriptorPool) X(AllocateDescriptorSets) X(UpdateDescriptorSets) X(CreatePipelineLayout) \
    X(DestroyPipelineLayout) X(CreateComputePipelines) X(DestroyPipeline) X(CreateCommandPool) X(DestroyCommandPool) \
    X(AllocateCommandBuffers) X(BeginCommandBuffer) X(EndCommandBuffer) X(CmdPipelineBarrier) X(CmdCopyImageToBuffer) \
    X(CmdBindPipeline) X(CmdBindDescriptorSets) X(CmdPushConstants) X(CmdDispatch) X(CreateSwapchainKHR) \
    X(DestroySwapchainKHR) X(GetSwapchainImagesKHR) X(AcquireNextImageKHR) X(AcquireNextImage2KHR) X(QueuePresentKHR) \
    X(GetDeviceGroupPresentCapabilitiesKHR) X(GetDeviceGroupSurfacePresentModesKHR) X(WaitForPresentKHR) \
    X(ReleaseSwapchainImagesEXT) X(SetHdrMetadataEXT) X(GetRefreshCycleDurationGOOGLE) \
    X(GetPastPresentationTimingGOOGLE) X(SetPrivateData) X(GetPrivateData) X(DestroyPrivateDataSlot) \
    X(SetDebugUtilsObjectNameEXT) X(SetDebugUtilsObjectTagEXT) X(DebugMarkerSetObjectNameEXT) \
    X(DebugMarkerSetObjectTagEXT) X(GetSwapchainStatusKHR) X(WaitForPresent2KHR) X(GetCalibratedTimestampsEXT) \
    X(SetSwapchainPresentTimingQueueSizeEXT) X(GetSwapchainTimingPropertiesEXT) \
    X(GetSwapchainTimeDomainPropertiesEXT) X(GetPastPresentationTimingEXT)
// clang-format on

namespace dispd::layer {

#define DISPD_DECLARE(name) PFN_vk##name name = nullptr;

struct InstanceCommands {
    void load(PFN_vkGetInstanceProcAddr lookup, PFN_vkGetInstanceProcAddr physical_lookup, VkInstance instance);
    /// A GPU of Vulkan 1.0 may be asked the queries of 1.1 only by these names. Their extensions must be enabled.
    void use_extension_names(VkInstance handle);

    PFN_vkGetInstanceProcAddr GetInstanceProcAddr = nullptr;
    PFN_vkGetInstanceProcAddr GetPhysicalDeviceProcAddr = nullptr;  ///< For commands that are newer than the loader.
    DISPD_INSTANCE_COMMANDS(DISPD_DECLARE)
    DISPD_DECLARE(GetPhysicalDeviceCalibrateableTimeDomainsKHR)
};

struct DeviceCommands {
    void load(PFN_vkGetDeviceProcAddr lookup, VkDevice device);

    PFN_vkGetDeviceProcAddr GetDeviceProcAddr = nullptr;
    DISPD_DEVICE_COMMANDS(DISPD_DECLARE)
};

#undef DISPD_DECLARE

}  // namespace dispd::layer
