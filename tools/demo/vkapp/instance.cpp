#include "vkapp/instance.hpp"

namespace vkapp {

Instance::Instance(const char* app_name, Extensions extensions) {
    extensions.required.push_back(VK_KHR_SURFACE_EXTENSION_NAME);
    if (contains(extensions.required, VK_KHR_DISPLAY_EXTENSION_NAME)) {
        extensions.optional.push_back(VK_EXT_DISPLAY_SURFACE_COUNTER_EXTENSION_NAME);
    }
    enabled_ = extensions.among(enumerate<VkExtensionProperties>("vkEnumerateInstanceExtensionProperties",
                                                                 vkEnumerateInstanceExtensionProperties, nullptr));

    const VkApplicationInfo app{
        .sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .pApplicationName = app_name, .apiVersion = VK_API_VERSION_1_1};
    const VkInstanceCreateInfo info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                    .pApplicationInfo = &app,
                                    .enabledExtensionCount = static_cast<std::uint32_t>(enabled_.size()),
                                    .ppEnabledExtensionNames = enabled_.data()};
    VkInstance instance = VK_NULL_HANDLE;
    check(vkCreateInstance(&info, nullptr, &instance), "vkCreateInstance");
    instance_ = {instance, [](VkInstance dying) { vkDestroyInstance(dying, nullptr); }};
}

std::vector<VkPhysicalDevice> Instance::gpus() const {
    auto gpus = enumerate<VkPhysicalDevice>("vkEnumeratePhysicalDevices", vkEnumeratePhysicalDevices, *instance_);
    std::vector<VkPhysicalDevice> cpus;
    std::erase_if(gpus, [&](VkPhysicalDevice gpu) {
        VkPhysicalDeviceProperties properties{};
        vkGetPhysicalDeviceProperties(gpu, &properties);
        const bool is_cpu = properties.deviceType == VK_PHYSICAL_DEVICE_TYPE_CPU;
        if (is_cpu) cpus.push_back(gpu);
        return is_cpu;
    });
    gpus.insert(gpus.end(), cpus.begin(), cpus.end());
    return gpus;
}

}  // namespace vkapp
