// Waiting for presents, asking when they happened, and relating those times to other clocks.
#include "layer/commands/hooks.hpp"
#include "layer/commands/on_swapchain.hpp"

namespace dispd::layer {
namespace {

using Until = client::ChainProxy::Until;

VKAPI_ATTR VkResult VKAPI_CALL wait_for_present(VkDevice handle, VkSwapchainKHR swapchain, std::uint64_t id,
                                                std::uint64_t timeout) {
    const auto ours = [&](Swapchain& found) { return found.wait_for_present(id, timeout, Until::turn); };
    return on_swapchain("vkWaitForPresentKHR", handle, swapchain, ours, &DeviceCommands::WaitForPresentKHR, swapchain,
                        id, timeout);
}

VKAPI_ATTR VkResult VKAPI_CALL get_refresh_cycle(VkDevice handle, VkSwapchainKHR swapchain,
                                                 VkRefreshCycleDurationGOOGLE* out) {
    // Apps divide by it, so a window whose driver cannot say gets the usual rate.
    out->refreshDuration = static_cast<std::uint64_t>(period_of(Millihertz{60000}).count());
    const auto ours = [&](const Swapchain& found) {
        out->refreshDuration = static_cast<std::uint64_t>(found.refresh_period().count());
        return VK_SUCCESS;
    };
    return on_swapchain("vkGetRefreshCycleDurationGOOGLE", handle, swapchain, ours,
                        &DeviceCommands::GetRefreshCycleDurationGOOGLE, swapchain, out);
}

VKAPI_ATTR VkResult VKAPI_CALL get_google_timings(VkDevice handle, VkSwapchainKHR swapchain, std::uint32_t* count,
                                                  VkPastPresentationTimingGOOGLE* out) {
    const Device& device = Device::of(handle);
    if (device.swapchains.find(swapchain) == nullptr && device.vk.GetPastPresentationTimingGOOGLE == nullptr)
        *count = 0;
    const auto ours = [&](Swapchain& found) { return found.take_timings(count, out); };
    return on_swapchain("vkGetPastPresentationTimingGOOGLE", handle, swapchain, ours,
                        &DeviceCommands::GetPastPresentationTimingGOOGLE, swapchain, count, out);
}

VKAPI_ATTR VkResult VKAPI_CALL wait_for_present2(VkDevice handle, VkSwapchainKHR swapchain,
                                                 const VkPresentWait2InfoKHR* info) {
    const auto ours = [&](Swapchain& found) {
        return found.wait_for_present(info->presentId, info->timeout, Until::turn_or_replacement);
    };
    return on_capable_swapchain("vkWaitForPresent2KHR", handle, swapchain, ours, &DeviceCommands::WaitForPresent2KHR,
                                swapchain, info);
}

VKAPI_ATTR VkResult VKAPI_CALL set_timing_queue_size(VkDevice handle, VkSwapchainKHR swapchain, std::uint32_t size) {
    const auto ours = [&](Swapchain& found) { return found.timing_queue().resize(size); };
    return on_capable_swapchain("vkSetSwapchainPresentTimingQueueSizeEXT", handle, swapchain, ours,
                                &DeviceCommands::SetSwapchainPresentTimingQueueSizeEXT, swapchain, size);
}

VKAPI_ATTR VkResult VKAPI_CALL get_timing_properties(VkDevice handle, VkSwapchainKHR swapchain,
                                                     VkSwapchainTimingPropertiesEXT* out, std::uint64_t* counter) {
    const auto ours = [&](const Swapchain& found) {
        const auto timing = found.timing();
        out->refreshDuration = nanoseconds_of(period_of(timing.refresh));
        out->refreshInterval = timing.vrr ? UINT64_MAX : out->refreshDuration;
        if (counter != nullptr) *counter = timing.changes + 1;
        return found.status() == VK_ERROR_SURFACE_LOST_KHR ? VK_ERROR_SURFACE_LOST_KHR : VK_SUCCESS;
    };
    return on_capable_swapchain("vkGetSwapchainTimingPropertiesEXT", handle, swapchain, ours,
                                &DeviceCommands::GetSwapchainTimingPropertiesEXT, swapchain, out, counter);
}

VKAPI_ATTR VkResult VKAPI_CALL get_swapchain_time_domains(VkDevice handle, VkSwapchainKHR swapchain,
                                                          VkSwapchainTimeDomainPropertiesEXT* out,
                                                          std::uint64_t* counter) {
    const auto ours = [&](const Swapchain&) {
        if (counter != nullptr) *counter = time_domains_counter;
        constexpr std::array<std::uint64_t, time_domains.size()> ids{0, 1, 2};
        if (out->pTimeDomainIds != nullptr) write_array(ids, &out->timeDomainCount, out->pTimeDomainIds);
        if (out->pTimeDomainIds == nullptr || out->pTimeDomains != nullptr)
            write_array(time_domains, &out->timeDomainCount, out->pTimeDomains);
        return out->timeDomainCount < time_domains.size() ? VK_INCOMPLETE : VK_SUCCESS;
    };
    return on_capable_swapchain("vkGetSwapchainTimeDomainPropertiesEXT", handle, swapchain, ours,
                                &DeviceCommands::GetSwapchainTimeDomainPropertiesEXT, swapchain, out, counter);
}

VKAPI_ATTR VkResult VKAPI_CALL get_past_timings(VkDevice handle, const VkPastPresentationTimingInfoEXT* info,
                                                VkPastPresentationTimingPropertiesEXT* out) {
    const auto ours = [&](Swapchain& found) { return found.take_timings(info->flags, *out); };
    return on_capable_swapchain("vkGetPastPresentationTimingEXT", handle, info->swapchain, ours,
                                &DeviceCommands::GetPastPresentationTimingEXT, info, out);
}

/// The driver's, if it calibrates at all, and those of the layer's swapchains.
VKAPI_ATTR VkResult VKAPI_CALL get_time_domains(VkPhysicalDevice gpu, std::uint32_t* count, VkTimeDomainEXT* out) {
    const Instance& instance = Instance::of(gpu);
    auto query = instance.vk.GetPhysicalDeviceCalibrateableTimeDomainsKHR;
    if (!instance.uses_displays) return query(gpu, count, out);
    return guarded("vkGetPhysicalDeviceCalibrateableTimeDomainsKHR", {}, [&] {
        const Extensions driver(driver_extensions(instance.vk, gpu));
        if (!driver.has(VK_KHR_CALIBRATED_TIMESTAMPS_EXTENSION_NAME))
            query = instance.vk.GetPhysicalDeviceCalibrateableTimeDomainsEXT;
        std::vector<VkTimeDomainEXT> domains;
        if (driver.provides(VK_KHR_CALIBRATED_TIMESTAMPS_EXTENSION_NAME)) {
            std::uint32_t size = 0;
            check(query(gpu, &size, nullptr), "list its time domains");
            domains.resize(size);
            check(query(gpu, &size, domains.data()), "list its time domains");
        }
        for (const VkTimeDomainEXT domain : time_domains) {
            if (std::ranges::count(domains, domain) == 0) domains.push_back(domain);
        }
        return write_array(domains, count, out);
    });
}

/// Whether the layer answers for this clock, which is then CLOCK_MONOTONIC.
bool is_layers_clock(const Device& device, const VkCalibratedTimestampInfoEXT& info) {
    if (device.vk.GetCalibratedTimestampsEXT == nullptr) return true;
    if (info.timeDomain != VK_TIME_DOMAIN_PRESENT_STAGE_LOCAL_EXT &&
        info.timeDomain != VK_TIME_DOMAIN_SWAPCHAIN_LOCAL_EXT)
        return false;
    const auto* of = find_input<VkSwapchainCalibratedTimestampInfoEXT>(
        info.pNext, VK_STRUCTURE_TYPE_SWAPCHAIN_CALIBRATED_TIMESTAMP_INFO_EXT);
    return of == nullptr || device.swapchains.find(of->swapchain) != nullptr;
}

VKAPI_ATTR VkResult VKAPI_CALL calibrate(VkDevice handle, std::uint32_t count,
                                         const VkCalibratedTimestampInfoEXT* infos, std::uint64_t* out,
                                         std::uint64_t* deviation) {
    return guarded("vkGetCalibratedTimestampsKHR", {}, [&] {
        const Device& device = Device::of(handle);
        std::vector<VkCalibratedTimestampInfoEXT> theirs(infos, infos + count);
        std::erase_if(theirs, [&](const auto& info) { return is_layers_clock(device, info); });
        std::vector<std::uint64_t> stamps(theirs.size());
        *deviation = 1;
        const Time before = Time::clock::now();
        if (!theirs.empty()) {
            check(device.vk.GetCalibratedTimestampsEXT(handle, static_cast<std::uint32_t>(theirs.size()), theirs.data(),
                                                       stamps.data(), deviation),
                  "read its clocks");
        }
        std::uint64_t own = nanoseconds_of(before);
        const auto same =
            std::ranges::find(theirs, VK_TIME_DOMAIN_CLOCK_MONOTONIC_EXT, &VkCalibratedTimestampInfoEXT::timeDomain);
        if (same != theirs.end()) {
            own = stamps[static_cast<std::size_t>(same - theirs.begin())];
        } else if (theirs.size() < count) {
            *deviation += nanoseconds_of(Time::clock::now() - before);
        }
        auto next = stamps.begin();
        for (std::uint32_t i = 0; i < count; ++i) out[i] = is_layers_clock(device, infos[i]) ? own : *next++;
        return VK_SUCCESS;
    });
}

}  // namespace

Hooks time_domain_hooks() {
    static const std::array hooks{DISPD_HOOK(vkGetPhysicalDeviceCalibrateableTimeDomainsKHR, get_time_domains)};
    return hooks;
}

Hooks timing_hooks() {
    constexpr std::string_view timing = VK_EXT_PRESENT_TIMING_EXTENSION_NAME;
    static const std::array hooks{
        DISPD_HOOK(vkWaitForPresentKHR, wait_for_present, VK_KHR_PRESENT_WAIT_EXTENSION_NAME),
        DISPD_HOOK(vkGetRefreshCycleDurationGOOGLE, get_refresh_cycle, VK_GOOGLE_DISPLAY_TIMING_EXTENSION_NAME),
        DISPD_HOOK(vkGetPastPresentationTimingGOOGLE, get_google_timings, VK_GOOGLE_DISPLAY_TIMING_EXTENSION_NAME),
        DISPD_HOOK(vkWaitForPresent2KHR, wait_for_present2, VK_KHR_PRESENT_WAIT_2_EXTENSION_NAME),
        DISPD_HOOK(vkSetSwapchainPresentTimingQueueSizeEXT, set_timing_queue_size, timing),
        DISPD_HOOK(vkGetSwapchainTimingPropertiesEXT, get_timing_properties, timing),
        DISPD_HOOK(vkGetSwapchainTimeDomainPropertiesEXT, get_swapchain_time_domains, timing),
        DISPD_HOOK(vkGetPastPresentationTimingEXT, get_past_timings, timing),
        DISPD_HOOK(vkGetCalibratedTimestampsKHR, calibrate, VK_KHR_CALIBRATED_TIMESTAMPS_EXTENSION_NAME),
        DISPD_HOOK(vkGetCalibratedTimestampsEXT, calibrate),
    };
    return hooks;
}

}  // namespace dispd::layer
