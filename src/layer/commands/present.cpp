// vkQueuePresentKHR. One call can name several swapchains, and some of them may be the driver's.
#include "layer/commands/hooks.hpp"
#include "layer/objects/swapchain.hpp"

namespace dispd::layer {
namespace {

/// The structures of a present's chain. Each but the last holds an array with an element for every swapchain.
struct PresentChain {
    explicit PresentChain(const void* chain)
        : ids(find_input<VkPresentIdKHR>(chain, VK_STRUCTURE_TYPE_PRESENT_ID_KHR)),
          ids2(find_input<VkPresentId2KHR>(chain, VK_STRUCTURE_TYPE_PRESENT_ID_2_KHR)),
          fences(find_input<VkSwapchainPresentFenceInfoEXT>(chain, VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_FENCE_INFO_EXT)),
          modes(find_input<VkSwapchainPresentModeInfoEXT>(chain, VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_MODE_INFO_EXT)),
          regions(find_input<VkPresentRegionsKHR>(chain, VK_STRUCTURE_TYPE_PRESENT_REGIONS_KHR)),
          times(find_input<VkPresentTimesInfoGOOGLE>(chain, VK_STRUCTURE_TYPE_PRESENT_TIMES_INFO_GOOGLE)),
          timings(find_input<VkPresentTimingsInfoEXT>(chain, VK_STRUCTURE_TYPE_PRESENT_TIMINGS_INFO_EXT)),
          rectangles(find_input<VkDisplayPresentInfoKHR>(chain, VK_STRUCTURE_TYPE_DISPLAY_PRESENT_INFO_KHR)) {}

    template <typename Struct, typename Element>
    static const Element* element(const Struct* from, const Element* Struct::* array, std::uint32_t index) {
        return from != nullptr && from->*array != nullptr && index < from->swapchainCount ? &(from->*array)[index]
                                                                                          : nullptr;
    }

    [[nodiscard]] PresentRequest request(const VkPresentInfoKHR& info, std::uint32_t index, Time time) const {
        const auto* id = element(ids, &VkPresentIdKHR::pPresentIds, index);
        if (id == nullptr || *id == 0) id = element(ids2, &VkPresentId2KHR::pPresentIds, index);
        const auto* fence = element(fences, &VkSwapchainPresentFenceInfoEXT::pFences, index);
        return {.image = info.pImageIndices[index],
                .time = time,
                .present_id = id != nullptr ? *id : 0,
                .fence = fence != nullptr ? *fence : VK_NULL_HANDLE,
                .mode = element(modes, &VkSwapchainPresentModeInfoEXT::pPresentModes, index),
                .region = element(regions, &VkPresentRegionsKHR::pRegions, index),
                .google_timing = element(times, &VkPresentTimesInfoGOOGLE::pTimes, index),
                .timing = element(timings, &VkPresentTimingsInfoEXT::pTimingInfos, index),
                .rectangles = rectangles};
    }

    const VkPresentIdKHR* ids;
    const VkPresentId2KHR* ids2;
    const VkSwapchainPresentFenceInfoEXT* fences;
    const VkSwapchainPresentModeInfoEXT* modes;
    const VkPresentRegionsKHR* regions;
    const VkPresentTimesInfoGOOGLE* times;
    const VkPresentTimingsInfoEXT* timings;
    const VkDisplayPresentInfoKHR* rectangles;
};

/// The result of the whole call is the gravest of its swapchains', in the order that the specification gives.
VkResult graver(VkResult a, VkResult b) {
    const auto rank = [](VkResult result) {
        constexpr std::array order{VK_SUCCESS, VK_SUBOPTIMAL_KHR, VK_ERROR_OUT_OF_DATE_KHR, VK_ERROR_SURFACE_LOST_KHR};
        return result == VK_ERROR_DEVICE_LOST ? INT32_MAX : std::ranges::find(order, result) - order.begin();
    };
    return rank(b) > rank(a) ? b : a;
}

VkResult present_in_driver(Device& device, Queue& queue, const VkPresentInfoKHR& info) {
    queue.flush();
    for (const VkSemaphore semaphore : std::span(info.pWaitSemaphores, info.waitSemaphoreCount)) {
        check(device.settle(queue.handle, semaphore), "signal a semaphore");
    }
    return device.vk.QueuePresentKHR(queue.handle, &info);
}

/// The app may have got its present fences from the layer alone. The nearest thing is the end of the queue's work.
void signal_for_driver(const Device& device, Queue& queue, VkFence fence) {
    if (fence == VK_NULL_HANDLE || device.below.provides(VK_EXT_SWAPCHAIN_MAINTENANCE_1_EXTENSION_NAME)) return;
    check(queue.submit({.fence = fence}), "signal a fence");
}

/// Presents one of the driver's swapchains out of a mixed call, with its own part of the chain.
VkResult present_one_in_driver(Device& device, PresentCall& call, VkSwapchainKHR swapchain, const PresentChain& chain,
                               const PresentRequest& request) {
    const auto waits = call.bridge != VK_NULL_HANDLE ? std::span<const VkSemaphore>(&call.bridge, 1) : call.waits;
    VkPresentInfoKHR info{VK_STRUCTURE_TYPE_PRESENT_INFO_KHR,
                          nullptr,
                          static_cast<std::uint32_t>(waits.size()),
                          waits.data(),
                          1,
                          &swapchain,
                          &request.image};
    const auto pass_on = [&](bool given, const char* extension, auto& link) {
        if (given && device.below.provides(extension)) extend(info, link);
    };
    VkPresentIdKHR id{VK_STRUCTURE_TYPE_PRESENT_ID_KHR, nullptr, 1, &request.present_id};
    pass_on(request.present_id != 0 && chain.ids != nullptr, VK_KHR_PRESENT_ID_EXTENSION_NAME, id);
    VkPresentId2KHR id2{VK_STRUCTURE_TYPE_PRESENT_ID_2_KHR, nullptr, 1, &request.present_id};
    pass_on(request.present_id != 0 && chain.ids2 != nullptr, VK_KHR_PRESENT_ID_2_EXTENSION_NAME, id2);
    VkSwapchainPresentFenceInfoEXT fence{VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_FENCE_INFO_EXT, nullptr, 1,
                                         &request.fence};
    pass_on(request.fence != VK_NULL_HANDLE, VK_EXT_SWAPCHAIN_MAINTENANCE_1_EXTENSION_NAME, fence);
    VkSwapchainPresentModeInfoEXT mode{VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_MODE_INFO_EXT, nullptr, 1, request.mode};
    pass_on(request.mode != nullptr, VK_EXT_SWAPCHAIN_MAINTENANCE_1_EXTENSION_NAME, mode);
    VkPresentRegionsKHR region{VK_STRUCTURE_TYPE_PRESENT_REGIONS_KHR, nullptr, 1, request.region};
    pass_on(request.region != nullptr, VK_KHR_INCREMENTAL_PRESENT_EXTENSION_NAME, region);
    VkPresentTimesInfoGOOGLE time{VK_STRUCTURE_TYPE_PRESENT_TIMES_INFO_GOOGLE, nullptr, 1, request.google_timing};
    pass_on(request.google_timing != nullptr, VK_GOOGLE_DISPLAY_TIMING_EXTENSION_NAME, time);
    VkPresentTimingsInfoEXT timing{VK_STRUCTURE_TYPE_PRESENT_TIMINGS_INFO_EXT, nullptr, 1, request.timing};
    pass_on(request.timing != nullptr, VK_EXT_PRESENT_TIMING_EXTENSION_NAME, timing);

    const VkResult result = present_in_driver(device, call.queue, info);
    call.waits = {};
    call.bridge = VK_NULL_HANDLE;
    signal_for_driver(device, call.queue, request.fence);
    return result;
}

VKAPI_ATTR VkResult VKAPI_CALL queue_present(VkQueue handle, const VkPresentInfoKHR* info) {
    constexpr const char* command = "vkQueuePresentKHR";
    const Time now = Time::clock::now();
    Device& device = Device::of(handle);
    const PresentChain chain(info->pNext);
    const std::span swapchains(info->pSwapchains, info->swapchainCount);
    const auto ours = static_cast<std::size_t>(std::ranges::count_if(
        swapchains, [&](VkSwapchainKHR each) { return device.swapchains.find(each) != nullptr; }));
    PresentCall call{device.queue(handle), {info->pWaitSemaphores, info->waitSemaphoreCount}, ours < swapchains.size()};
    if (ours == 0) {
        return guarded(command, {}, [&] {
            const VkResult result = present_in_driver(device, call.queue, *info);
            for (std::uint32_t i = 0; i < swapchains.size(); ++i) {
                signal_for_driver(device, call.queue, chain.request(*info, i, now).fence);
            }
            return result;
        });
    }

    // The app will make room and call again, so nothing may have been presented, nor any semaphore waited for.
    for (std::uint32_t i = 0; chain.timings != nullptr && i < swapchains.size(); ++i) {
        Swapchain* swapchain = device.swapchains.find(swapchains[i]);
        if (swapchain == nullptr || !chain.request(*info, i, now).wants_timings() || !swapchain->timing_queue().full())
            continue;
        if (info->pResults != nullptr)
            std::fill_n(info->pResults, swapchains.size(), VK_ERROR_PRESENT_TIMING_QUEUE_FULL_EXT);
        return VK_ERROR_PRESENT_TIMING_QUEUE_FULL_EXT;
    }

    VkResult overall = VK_SUCCESS;
    for (const bool on_display : {true, false}) {
        for (std::uint32_t i = 0; i < swapchains.size(); ++i) {
            Swapchain* swapchain = device.swapchains.find(swapchains[i]);
            if ((swapchain != nullptr) != on_display) continue;
            const VkResult result = guarded(command, {}, [&] {
                const PresentRequest request = chain.request(*info, i, now);
                return on_display ? swapchain->present(call, request)
                                  : present_one_in_driver(device, call, swapchains[i], chain, request);
            });
            if (info->pResults != nullptr) info->pResults[i] = result;
            overall = graver(overall, result);
        }
    }
    return overall;
}

}  // namespace

Hooks present_hooks() {
    static const std::array hooks{DISPD_HOOK(vkQueuePresentKHR, queue_present, VK_KHR_SWAPCHAIN_EXTENSION_NAME)};
    return hooks;
}

}  // namespace dispd::layer
