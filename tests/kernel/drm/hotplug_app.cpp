// Prints "waiting" each time it has a hot-plug fence of VK_EXT_display_control to wait for, until it is killed.

#include "kernel/programs/program.hpp"
#include "vkapp/device.hpp"
#include "vkapp/display.hpp"

int main() {
    return dispd::test::guarded("hotplug-app", []() -> int {
        const vkapp::Instance instance("hotplug-app");
        const vkapp::Display display = vkapp::choose_display(instance);
        const auto surface = vkapp::create_surface(instance, display);
        const vkapp::Device device(instance, *surface, display.gpu);
        const auto register_event = device.function<PFN_vkRegisterDeviceEventEXT>("vkRegisterDeviceEventEXT");
        for (;;) {
            const auto fence =
                vkapp::create("vkRegisterDeviceEventEXT", register_event, vkDestroyFence, *device,
                              VkDeviceEventInfoEXT{.sType = VK_STRUCTURE_TYPE_DEVICE_EVENT_INFO_EXT,
                                                   .deviceEvent = VK_DEVICE_EVENT_TYPE_DISPLAY_HOTPLUG_EXT});
            std::puts("waiting");
            std::fflush(stdout);
            vkapp::check(vkWaitForFences(*device, 1, &*fence, VK_TRUE, UINT64_MAX), "vkWaitForFences");
        }
    });
}
