// Vulkan's headers, with what the layer uses of the specification that Debian's are too old for. Each block gives way
// to headers that have it. An extension that only renames an older one is used under the older one's types.
#pragma once

#include <vulkan/vulkan_core.h>

#ifndef VK_KHR_surface_maintenance1
inline constexpr const char* VK_KHR_SURFACE_MAINTENANCE_1_EXTENSION_NAME = "VK_KHR_surface_maintenance1";
#endif

#ifndef VK_KHR_swapchain_maintenance1
inline constexpr const char* VK_KHR_SWAPCHAIN_MAINTENANCE_1_EXTENSION_NAME = "VK_KHR_swapchain_maintenance1";
using PFN_vkReleaseSwapchainImagesKHR = PFN_vkReleaseSwapchainImagesEXT;
#endif

#ifndef VK_KHR_calibrated_timestamps
inline constexpr const char* VK_KHR_CALIBRATED_TIMESTAMPS_EXTENSION_NAME = "VK_KHR_calibrated_timestamps";
using PFN_vkGetPhysicalDeviceCalibrateableTimeDomainsKHR = PFN_vkGetPhysicalDeviceCalibrateableTimeDomainsEXT;
using PFN_vkGetCalibratedTimestampsKHR = PFN_vkGetCalibratedTimestampsEXT;
#endif

#ifndef VK_KHR_maintenance6
inline constexpr auto VK_STRUCTURE_TYPE_BIND_MEMORY_STATUS_KHR = static_cast<VkStructureType>(1000545002);
struct VkBindMemoryStatusKHR {
    VkStructureType sType;
    const void* pNext;
    VkResult* pResult;
};
#endif

#ifndef VK_EXT_present_mode_fifo_latest_ready
inline constexpr const char* VK_EXT_PRESENT_MODE_FIFO_LATEST_READY_EXTENSION_NAME =
    "VK_EXT_present_mode_fifo_latest_ready";
inline constexpr auto VK_PRESENT_MODE_FIFO_LATEST_READY_EXT = static_cast<VkPresentModeKHR>(1000361000);
inline constexpr auto VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_MODE_FIFO_LATEST_READY_FEATURES_EXT =
    static_cast<VkStructureType>(1000361000);
struct VkPhysicalDevicePresentModeFifoLatestReadyFeaturesEXT {
    VkStructureType sType;
    void* pNext;
    VkBool32 presentModeFifoLatestReady;
};
#endif

#ifndef VK_KHR_present_mode_fifo_latest_ready
inline constexpr const char* VK_KHR_PRESENT_MODE_FIFO_LATEST_READY_EXTENSION_NAME =
    "VK_KHR_present_mode_fifo_latest_ready";
#endif

#ifndef VK_KHR_present_id2
inline constexpr const char* VK_KHR_PRESENT_ID_2_EXTENSION_NAME = "VK_KHR_present_id2";
inline constexpr auto VK_STRUCTURE_TYPE_SURFACE_CAPABILITIES_PRESENT_ID_2_KHR =
    static_cast<VkStructureType>(1000479000);
inline constexpr auto VK_STRUCTURE_TYPE_PRESENT_ID_2_KHR = static_cast<VkStructureType>(1000479001);
inline constexpr auto VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_ID_2_FEATURES_KHR =
    static_cast<VkStructureType>(1000479002);
inline constexpr VkFlags VK_SWAPCHAIN_CREATE_PRESENT_ID_2_BIT_KHR = 0x40;

struct VkSurfaceCapabilitiesPresentId2KHR {
    VkStructureType sType;
    void* pNext;
    VkBool32 presentId2Supported;
};
struct VkPresentId2KHR {
    VkStructureType sType;
    const void* pNext;
    uint32_t swapchainCount;
    const uint64_t* pPresentIds;
};
struct VkPhysicalDevicePresentId2FeaturesKHR {
    VkStructureType sType;
    void* pNext;
    VkBool32 presentId2;
};
#endif

#ifndef VK_KHR_present_wait2
inline constexpr const char* VK_KHR_PRESENT_WAIT_2_EXTENSION_NAME = "VK_KHR_present_wait2";
inline constexpr auto VK_STRUCTURE_TYPE_SURFACE_CAPABILITIES_PRESENT_WAIT_2_KHR =
    static_cast<VkStructureType>(1000480000);
inline constexpr auto VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_WAIT_2_FEATURES_KHR =
    static_cast<VkStructureType>(1000480001);
inline constexpr auto VK_STRUCTURE_TYPE_PRESENT_WAIT_2_INFO_KHR = static_cast<VkStructureType>(1000480002);
inline constexpr VkFlags VK_SWAPCHAIN_CREATE_PRESENT_WAIT_2_BIT_KHR = 0x80;

struct VkSurfaceCapabilitiesPresentWait2KHR {
    VkStructureType sType;
    void* pNext;
    VkBool32 presentWait2Supported;
};
struct VkPhysicalDevicePresentWait2FeaturesKHR {
    VkStructureType sType;
    void* pNext;
    VkBool32 presentWait2;
};
struct VkPresentWait2InfoKHR {
    VkStructureType sType;
    const void* pNext;
    uint64_t presentId;
    uint64_t timeout;
};

using PFN_vkWaitForPresent2KHR = VkResult(VKAPI_PTR*)(VkDevice, VkSwapchainKHR, const VkPresentWait2InfoKHR*);
#endif

#ifndef VK_EXT_present_timing
inline constexpr const char* VK_EXT_PRESENT_TIMING_EXTENSION_NAME = "VK_EXT_present_timing";
inline constexpr auto VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_TIMING_FEATURES_EXT =
    static_cast<VkStructureType>(1000208000);
inline constexpr auto VK_STRUCTURE_TYPE_SWAPCHAIN_TIMING_PROPERTIES_EXT = static_cast<VkStructureType>(1000208001);
inline constexpr auto VK_STRUCTURE_TYPE_SWAPCHAIN_TIME_DOMAIN_PROPERTIES_EXT = static_cast<VkStructureType>(1000208002);
inline constexpr auto VK_STRUCTURE_TYPE_PRESENT_TIMINGS_INFO_EXT = static_cast<VkStructureType>(1000208003);
inline constexpr auto VK_STRUCTURE_TYPE_PRESENT_TIMING_INFO_EXT = static_cast<VkStructureType>(1000208004);
inline constexpr auto VK_STRUCTURE_TYPE_PAST_PRESENTATION_TIMING_INFO_EXT = static_cast<VkStructureType>(1000208005);
inline constexpr auto VK_STRUCTURE_TYPE_PAST_PRESENTATION_TIMING_PROPERTIES_EXT =
    static_cast<VkStructureType>(1000208006);
inline constexpr auto VK_STRUCTURE_TYPE_PAST_PRESENTATION_TIMING_EXT = static_cast<VkStructureType>(1000208007);
inline constexpr auto VK_STRUCTURE_TYPE_PRESENT_TIMING_SURFACE_CAPABILITIES_EXT =
    static_cast<VkStructureType>(1000208008);
inline constexpr auto VK_STRUCTURE_TYPE_SWAPCHAIN_CALIBRATED_TIMESTAMP_INFO_EXT =
    static_cast<VkStructureType>(1000208009);
inline constexpr auto VK_ERROR_PRESENT_TIMING_QUEUE_FULL_EXT = static_cast<VkResult>(-1000208000);
inline constexpr auto VK_TIME_DOMAIN_PRESENT_STAGE_LOCAL_EXT = static_cast<VkTimeDomainEXT>(1000208000);
inline constexpr auto VK_TIME_DOMAIN_SWAPCHAIN_LOCAL_EXT = static_cast<VkTimeDomainEXT>(1000208001);
inline constexpr VkFlags VK_SWAPCHAIN_CREATE_PRESENT_TIMING_BIT_EXT = 0x200;
inline constexpr VkFlags VK_PRESENT_STAGE_QUEUE_OPERATIONS_END_BIT_EXT = 0x1;
inline constexpr VkFlags VK_PRESENT_STAGE_REQUEST_DEQUEUED_BIT_EXT = 0x2;
inline constexpr VkFlags VK_PRESENT_STAGE_IMAGE_FIRST_PIXEL_OUT_BIT_EXT = 0x4;
inline constexpr VkFlags VK_PAST_PRESENTATION_TIMING_ALLOW_OUT_OF_ORDER_RESULTS_BIT_EXT = 0x2;
inline constexpr VkFlags VK_PRESENT_TIMING_INFO_PRESENT_AT_RELATIVE_TIME_BIT_EXT = 0x1;
inline constexpr VkFlags VK_PRESENT_TIMING_INFO_PRESENT_AT_NEAREST_REFRESH_CYCLE_BIT_EXT = 0x2;

struct VkPhysicalDevicePresentTimingFeaturesEXT {
    VkStructureType sType;
    void* pNext;
    VkBool32 presentTiming;
    VkBool32 presentAtAbsoluteTime;
    VkBool32 presentAtRelativeTime;
};
struct VkPresentTimingSurfaceCapabilitiesEXT {
    VkStructureType sType;
    void* pNext;
    VkBool32 presentTimingSupported;
    VkBool32 presentAtAbsoluteTimeSupported;
    VkBool32 presentAtRelativeTimeSupported;
    VkFlags presentStageQueries;
};
struct VkSwapchainCalibratedTimestampInfoEXT {
    VkStructureType sType;
    const void* pNext;
    VkSwapchainKHR swapchain;
    VkFlags presentStage;
    uint64_t timeDomainId;
};
struct VkSwapchainTimingPropertiesEXT {
    VkStructureType sType;
    void* pNext;
    uint64_t refreshDuration;
    uint64_t refreshInterval;
};
struct VkSwapchainTimeDomainPropertiesEXT {
    VkStructureType sType;
    void* pNext;
    uint32_t timeDomainCount;
    VkTimeDomainEXT* pTimeDomains;
    uint64_t* pTimeDomainIds;
};
struct VkPresentTimingInfoEXT {
    VkStructureType sType;
    const void* pNext;
    VkFlags flags;
    uint64_t targetTime;
    uint64_t timeDomainId;
    VkFlags presentStageQueries;
    VkFlags targetTimeDomainPresentStage;
};
struct VkPresentTimingsInfoEXT {
    VkStructureType sType;
    const void* pNext;
    uint32_t swapchainCount;
    const VkPresentTimingInfoEXT* pTimingInfos;
};
struct VkPastPresentationTimingInfoEXT {
    VkStructureType sType;
    const void* pNext;
    VkFlags flags;
    VkSwapchainKHR swapchain;
};
struct VkPresentStageTimeEXT {
    VkFlags stage;
    uint64_t time;
};
struct VkPastPresentationTimingEXT {
    VkStructureType sType;
    void* pNext;
    uint64_t presentId;
    uint64_t targetTime;
    uint32_t presentStageCount;
    VkPresentStageTimeEXT* pPresentStages;
    VkTimeDomainEXT timeDomain;
    uint64_t timeDomainId;
    VkBool32 reportComplete;
};
struct VkPastPresentationTimingPropertiesEXT {
    VkStructureType sType;
    void* pNext;
    uint64_t timingPropertiesCounter;
    uint64_t timeDomainsCounter;
    uint32_t presentationTimingCount;
    VkPastPresentationTimingEXT* pPresentationTimings;
};

using PFN_vkSetSwapchainPresentTimingQueueSizeEXT = VkResult(VKAPI_PTR*)(VkDevice, VkSwapchainKHR, uint32_t);
using PFN_vkGetSwapchainTimingPropertiesEXT = VkResult(VKAPI_PTR*)(VkDevice, VkSwapchainKHR,
                                                                   VkSwapchainTimingPropertiesEXT*, uint64_t*);
using PFN_vkGetSwapchainTimeDomainPropertiesEXT = VkResult(VKAPI_PTR*)(VkDevice, VkSwapchainKHR,
                                                                       VkSwapchainTimeDomainPropertiesEXT*, uint64_t*);
using PFN_vkGetPastPresentationTimingEXT = VkResult(VKAPI_PTR*)(VkDevice, const VkPastPresentationTimingInfoEXT*,
                                                                VkPastPresentationTimingPropertiesEXT*);
#endif
