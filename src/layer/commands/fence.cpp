// The power and event commands of VK_EXT_display_control, and every command that could meet one of its fences.
#include "layer/commands/hooks.hpp"
#include "layer/objects/device.hpp"
#include "layer/vulkan/owned.hpp"

namespace dispd::layer {
namespace {

/// `subscribe(session, fire)` arranges for `fire` to be called at the event.
template <typename Subscribe>
VkResult create_event_fence(Device& device, const VkAllocationCallbacks* callbacks, VkFence* out, Subscribe subscribe) {
    auto owned = Factory{device, callbacks}.fence();
    const VkFence fence = owned.get();
    HostFences& fences = device.host_fences;
    fences.adopt(fence);
    try {
        fences.keep(fence, subscribe(device.instance.session(), [&fences, fence] { fences.signal(fence); }));
    } catch (const std::exception&) {
        fences.forget(fence);
        throw;
    }
    *out = owned.release();
    return VK_SUCCESS;
}

VKAPI_ATTR VkResult VKAPI_CALL register_device_event(VkDevice handle, const VkDeviceEventInfoEXT* info,
                                                     const VkAllocationCallbacks* callbacks, VkFence* out) {
    return guarded("vkRegisterDeviceEventEXT", {}, [&] {
        if (info->deviceEvent != VK_DEVICE_EVENT_TYPE_DISPLAY_HOTPLUG_EXT) {
            fail(ErrorCode::invalid, "deviceEvent is {}. Pass DISPLAY_HOTPLUG.", static_cast<int>(info->deviceEvent));
        }
        return create_event_fence(Device::of(handle), callbacks, out,
                                  [](client::Session& session, auto fire) { return session.watch_hotplug(fire); });
    });
}

VKAPI_ATTR VkResult VKAPI_CALL register_display_event(VkDevice handle, VkDisplayKHR display,
                                                      const VkDisplayEventInfoEXT* info,
                                                      const VkAllocationCallbacks* callbacks, VkFence* out) {
    return guarded("vkRegisterDisplayEventEXT", {}, [&] {
        if (info->displayEvent != VK_DISPLAY_EVENT_TYPE_FIRST_PIXEL_OUT_EXT) {
            fail(ErrorCode::invalid, "displayEvent is {}. Pass FIRST_PIXEL_OUT.", static_cast<int>(info->displayEvent));
        }
        // The kernel stamps a vblank with the moment at which scan-out begins again.
        return create_event_fence(Device::of(handle), callbacks, out, [&](client::Session& session, auto fire) {
            return session.await_vblank(from_handle<DisplayHandle>(display).name, fire);
        });
    });
}

VKAPI_ATTR VkResult VKAPI_CALL control_power(VkDevice handle, VkDisplayKHR display, const VkDisplayPowerInfoEXT* info) {
    return guarded("vkDisplayPowerControlEXT", {}, [&] {
        // KMS has no state between on and off, so SUSPEND is off.
        Device::of(handle).instance.session().set_power(from_handle<DisplayHandle>(display).name,
                                                        info->powerState == VK_DISPLAY_POWER_STATE_ON_EXT);
        return VK_SUCCESS;
    });
}

VKAPI_ATTR VkResult VKAPI_CALL wait_for_fences(VkDevice handle, std::uint32_t count, const VkFence* fences,
                                               VkBool32 all, std::uint64_t timeout) {
    return guarded("vkWaitForFences", {}, [&] {
        Device& device = Device::of(handle);
        return device.host_fences.wait(device.vk, handle, {fences, count}, all != VK_FALSE, timeout);
    });
}

VKAPI_ATTR VkResult VKAPI_CALL get_fence_status(VkDevice handle, VkFence fence) {
    Device& device = Device::of(handle);
    if (const auto signalled = device.host_fences.status(fence)) return *signalled ? VK_SUCCESS : VK_NOT_READY;
    return device.vk.GetFenceStatus(handle, fence);
}

VKAPI_ATTR VkResult VKAPI_CALL reset_fences(VkDevice handle, std::uint32_t count, const VkFence* fences) {
    Device& device = Device::of(handle);
    for (const VkFence fence : std::span(fences, count)) device.host_fences.forget(fence);
    return device.vk.ResetFences(handle, count, fences);
}

VKAPI_ATTR VkResult VKAPI_CALL import_fence(VkDevice handle, const VkImportFenceFdInfoKHR* info) {
    Device& device = Device::of(handle);
    const VkResult result = device.vk.ImportFenceFdKHR(handle, info);
    if (result == VK_SUCCESS) device.host_fences.forget(info->fence);
    return result;
}

VKAPI_ATTR void VKAPI_CALL destroy_fence(VkDevice handle, VkFence fence, const VkAllocationCallbacks* callbacks) {
    Device& device = Device::of(handle);
    device.host_fences.forget(fence);
    device.vk.DestroyFence(handle, fence, callbacks);
}

}  // namespace

Hooks fence_hooks() {
    static const std::array hooks{
        DISPD_HOOK(vkRegisterDeviceEventEXT, register_device_event, VK_EXT_DISPLAY_CONTROL_EXTENSION_NAME),
        DISPD_HOOK(vkRegisterDisplayEventEXT, register_display_event, VK_EXT_DISPLAY_CONTROL_EXTENSION_NAME),
        DISPD_HOOK(vkDisplayPowerControlEXT, control_power, VK_EXT_DISPLAY_CONTROL_EXTENSION_NAME),
        DISPD_HOOK(vkWaitForFences, wait_for_fences),
        DISPD_HOOK(vkGetFenceStatus, get_fence_status),
        DISPD_HOOK(vkResetFences, reset_fences),
        DISPD_HOOK(vkImportFenceFdKHR, import_fence),
        DISPD_HOOK(vkDestroyFence, destroy_fence),
    };
    return hooks;
}

}  // namespace dispd::layer
