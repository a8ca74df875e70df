#include "test_driver.hpp"

#include <sys/sysmacros.h>
#include <vulkan/vk_layer.h>

#include <algorithm>
#include <cstdlib>
#include <map>
#include <utility>

namespace dispd::test {
namespace {

// Tests have one instance and one device at a time.
Driver driver;
VkInstance next_instance = VK_NULL_HANDLE;
PFN_vkGetInstanceProcAddr next_instance_lookup = nullptr;
PFN_vkGetDeviceProcAddr next_device_lookup = nullptr;
PFN_vkEnumerateDeviceExtensionProperties next_list_extensions = nullptr;
PFN_vkGetPhysicalDeviceProperties next_get_properties = nullptr;
PFN_vkGetPhysicalDeviceProperties2 next_get_properties2 = nullptr;
PFN_vkGetPhysicalDeviceFormatProperties2 next_get_format_properties = nullptr;

template <typename Function>
Function below(const char* name) {
    return reinterpret_cast<Function>(next_instance_lookup(next_instance, name));
}

template <typename Function>
PFN_vkVoidFunction erased(Function function) {
    return reinterpret_cast<PFN_vkVoidFunction>(function);
}

template <typename Info>
Info& link_info(const void* chain, VkStructureType type) {
    auto* info = static_cast<const Info*>(chain);
    while (info->sType != type || info->function != VK_LAYER_LINK_INFO) info = static_cast<const Info*>(info->pNext);
    return *const_cast<Info*>(info);
}

template <int id, typename Function>
struct Fallible;
template <int id, typename... Args>
struct Fallible<id, VkResult (*)(Args...)> {
    static inline VkResult (*next)(Args...) = nullptr;
    static inline const char* name = nullptr;

    static VkResult call(Args... arguments) {
        if (driver.traits.broken == name) return VK_ERROR_INVALID_EXTERNAL_HANDLE;
        if (driver.calls_until_failure < 0 || driver.calls_until_failure.fetch_sub(1) != 0) return next(arguments...);
        driver.failed_command = name;
        return driver.failure;
    }
    static PFN_vkVoidFunction wrap(const char* command, PFN_vkVoidFunction function) {
        name = command;
        next = reinterpret_cast<decltype(next)>(function);
        return erased(call);
    }
};

#define FALLIBLE(name) \
    {#name, [](PFN_vkVoidFunction next) { return Fallible<__COUNTER__, PFN_##name>::wrap(#name, next); }}

PFN_vkVoidFunction made_fallible(std::string_view name, PFN_vkVoidFunction function) {
    static const std::map<std::string_view, PFN_vkVoidFunction (*)(PFN_vkVoidFunction)> wrappers{
        FALLIBLE(vkGetPhysicalDeviceImageFormatProperties2),
        FALLIBLE(vkQueueSubmit),
        FALLIBLE(vkCreateFence),
        FALLIBLE(vkResetFences),
        FALLIBLE(vkWaitForFences),
        FALLIBLE(vkImportFenceFdKHR),
        FALLIBLE(vkCreateSemaphore),
        FALLIBLE(vkImportSemaphoreFdKHR),
        FALLIBLE(vkGetSemaphoreFdKHR),
        FALLIBLE(vkAllocateMemory),
        FALLIBLE(vkMapMemory),
        FALLIBLE(vkGetMemoryFdPropertiesKHR),
        FALLIBLE(vkGetMemoryHostPointerPropertiesEXT),
        FALLIBLE(vkCreateBuffer),
        FALLIBLE(vkBindBufferMemory),
        FALLIBLE(vkCreateImage),
        FALLIBLE(vkBindImageMemory),
        FALLIBLE(vkCreateImageView),
        FALLIBLE(vkCreateSampler),
        FALLIBLE(vkCreateShaderModule),
        FALLIBLE(vkCreateDescriptorSetLayout),
        FALLIBLE(vkCreateDescriptorPool),
        FALLIBLE(vkAllocateDescriptorSets),
        FALLIBLE(vkCreatePipelineLayout),
        FALLIBLE(vkCreateComputePipelines),
        FALLIBLE(vkCreateCommandPool),
        FALLIBLE(vkAllocateCommandBuffers),
        FALLIBLE(vkBeginCommandBuffer),
        FALLIBLE(vkEndCommandBuffer)};
    const auto found = wrappers.find(name);
    return found != wrappers.end() && function != nullptr ? found->second(function) : function;
}

PFN_vkQueueSubmit next_submit = nullptr;

VkResult submit(VkQueue queue, std::uint32_t count, const VkSubmitInfo* batches, VkFence fence) {
    static std::atomic<unsigned> inside = 0;
    ++driver.submits;
    if (inside++ != 0) ++driver.overlapping_submits;
    if (count != 0 && batches->waitSemaphoreCount != 0) driver.rendering.wait(true);
    const VkResult result = next_submit(queue, count, batches, fence);
    --inside;
    return result;
}

PFN_vkBindImageMemory2 next_bind = nullptr;

VkResult note_binding(VkDevice device, std::uint32_t count, const VkBindImageMemoryInfo* infos) {
    driver.binding_chain.clear();
    for (const auto* link = static_cast<const VkBaseInStructure*>(infos->pNext); link != nullptr; link = link->pNext) {
        driver.binding_chain.push_back(link->sType);
    }
    return next_bind(device, count, infos);
}

PFN_vkWaitForFences next_wait = nullptr;

VkResult count_wait(VkDevice device, std::uint32_t count, const VkFence* fences, VkBool32 all, std::uint64_t timeout) {
    ++driver.fence_waits;
    return next_wait(device, count, fences, all, timeout);
}

VkResult create_instance(const VkInstanceCreateInfo* info, const VkAllocationCallbacks* callbacks, VkInstance* out) {
    auto& link = link_info<VkLayerInstanceCreateInfo>(info->pNext, VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO);
    next_instance_lookup = link.u.pLayerInfo->pfnNextGetInstanceProcAddr;
    link.u.pLayerInfo = link.u.pLayerInfo->pNext;
    if (std::getenv("DISPD_TEST_GPU") != nullptr) driver.traits.is_gpu = true;
    if (const char* broken = std::getenv("DISPD_TEST_BROKEN")) driver.traits.broken = broken;
    driver.instance_extensions.assign(info->ppEnabledExtensionNames,
                                      info->ppEnabledExtensionNames + info->enabledExtensionCount);
    next_instance = VK_NULL_HANDLE;
    next_get_properties2 = nullptr;
    const VkResult result = below<PFN_vkCreateInstance>("vkCreateInstance")(info, callbacks, out);
    if (result != VK_SUCCESS) return result;
    next_instance = *out;
    // Asked any later, the loader would answer with the top of the chain.
    next_list_extensions = below<PFN_vkEnumerateDeviceExtensionProperties>("vkEnumerateDeviceExtensionProperties");
    next_get_format_properties =
        below<PFN_vkGetPhysicalDeviceFormatProperties2>("vkGetPhysicalDeviceFormatProperties2");
    next_get_properties = below<PFN_vkGetPhysicalDeviceProperties>("vkGetPhysicalDeviceProperties");
    return result;
}

VkResult create_device(VkPhysicalDevice gpu, const VkDeviceCreateInfo* info, const VkAllocationCallbacks* callbacks,
                       VkDevice* out) {
    auto& link = link_info<VkLayerDeviceCreateInfo>(info->pNext, VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO);
    next_device_lookup = link.u.pLayerInfo->pfnNextGetDeviceProcAddr;
    link.u.pLayerInfo = link.u.pLayerInfo->pNext;
    driver.device_extensions.assign(info->ppEnabledExtensionNames,
                                    info->ppEnabledExtensionNames + info->enabledExtensionCount);
    for (const auto* each = static_cast<const VkBaseInStructure*>(info->pNext); each != nullptr; each = each->pNext) {
        driver.features[each->sType] = *reinterpret_cast<const VkBool32*>(each + 1);
    }
    std::vector real(info->ppEnabledExtensionNames, info->ppEnabledExtensionNames + info->enabledExtensionCount);
    std::erase_if(real, [](const char* name) { return std::ranges::count(driver.traits.claims, name) != 0; });
    VkDeviceCreateInfo passed = *info;
    passed.enabledExtensionCount = static_cast<std::uint32_t>(real.size());
    passed.ppEnabledExtensionNames = real.data();
    passed.queueCreateInfoCount = 1;  // The other families are made up.
    return below<PFN_vkCreateDevice>("vkCreateDevice")(gpu, &passed, callbacks, out);
}

VkResult list_extensions(VkPhysicalDevice gpu, const char* layer, std::uint32_t* count, VkExtensionProperties* out) {
    std::uint32_t size = 1024;
    std::vector<VkExtensionProperties> all(size);
    if (const VkResult result = next_list_extensions(gpu, layer, &size, all.data()); result != VK_SUCCESS)
        return result;
    all.resize(size);
    for (const std::string& name : driver.traits.claims) name.copy(all.emplace_back().extensionName, name.size());
    std::erase_if(all,
                  [](const auto& each) { return std::ranges::count(driver.traits.lacks, each.extensionName) != 0; });
    size = static_cast<std::uint32_t>(all.size());
    *count = out != nullptr ? std::min(*count, size) : size;
    if (out != nullptr) std::copy_n(all.begin(), *count, out);
    return *count < size ? VK_INCOMPLETE : VK_SUCCESS;
}

void get_properties(VkPhysicalDevice gpu, VkPhysicalDeviceProperties* out) {
    next_get_properties(gpu, out);
    if (driver.traits.is_gpu) out->deviceType = VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU;
    if (driver.traits.is_vulkan_1_0) out->apiVersion = VK_API_VERSION_1_0;
}

void get_properties2(VkPhysicalDevice gpu, VkPhysicalDeviceProperties2* out) {
    auto* first = static_cast<VkBaseOutStructure*>(out->pNext);
    if (first == nullptr || first->sType != VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRM_PROPERTIES_EXT) {
        return next_get_properties2(gpu, out);
    }
    auto& nodes = *reinterpret_cast<VkPhysicalDeviceDrmPropertiesEXT*>(first);
    nodes.hasPrimary = VK_TRUE;
    nodes.primaryMajor = major(driver.traits.card);
    nodes.primaryMinor = minor(driver.traits.card);
}

/// Lavapipe fills in only the first version of the list of modifiers, and validation reads only the second.
void get_format_properties(VkPhysicalDevice gpu, VkFormat format, VkFormatProperties2* out) {
    next_get_format_properties(gpu, format, out);
    for (auto* link = static_cast<VkBaseOutStructure*>(out->pNext); link != nullptr; link = link->pNext) {
        if (!driver.traits.is_gpu || link->sType != VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_2_EXT)
            continue;
        auto& list = *reinterpret_cast<VkDrmFormatModifierPropertiesList2EXT*>(link);
        list.drmFormatModifierCount = 1;
        if (list.pDrmFormatModifierProperties == nullptr) continue;
        *list.pDrmFormatModifierProperties = {0, 1, out->formatProperties.linearTilingFeatures};
    }
}

PFN_vkVoidFunction device_lookup(VkDevice device, const char* command) {
    const std::string_view name = command;
    if (name == "vkGetDeviceProcAddr") return erased(device_lookup);
    auto next = next_device_lookup(device, command);
    if (name == "vkBindImageMemory2" && next != nullptr)
        next_bind = reinterpret_cast<PFN_vkBindImageMemory2>(std::exchange(next, erased(note_binding)));
    if (driver.traits.shares) next = sharing_command(name, next);
    if (driver.traits.more_families) next = family_command(name, next);
    if (const auto own = newer_window_command(name); own != nullptr && driver.traits.newer_windows) return own;
    if (next == nullptr) return nullptr;
    if (const auto own = window_command(name)) return own;
    if (name == "vkQueueSubmit") next_submit = reinterpret_cast<PFN_vkQueueSubmit>(std::exchange(next, erased(submit)));
    if (name == "vkWaitForFences")
        next_wait = reinterpret_cast<PFN_vkWaitForFences>(std::exchange(next, erased(count_wait)));
    return made_fallible(name, next);
}

/// The queries that Vulkan 1.1 took over are the same under either name.
std::string_view core_name(std::string_view name) {
    for (const std::string_view query :
         {"DeviceProperties2KHR", "DeviceFormatProperties2KHR", "DeviceImageFormatProperties2KHR",
          "BufferPropertiesKHR", "FencePropertiesKHR", "SemaphorePropertiesKHR"}) {
        if (name.ends_with(query)) return name.substr(0, name.size() - 3);
    }
    return name;
}

PFN_vkVoidFunction instance_lookup(VkInstance instance, const char* command) {
    const std::string_view name = core_name(command);
    if (name == "vkGetInstanceProcAddr") return erased(instance_lookup);
    if (name == "vkCreateInstance") return erased(create_instance);
    if (name == "vkCreateDevice") return erased(create_device);
    if (name == "vkEnumerateDeviceExtensionProperties") return erased(list_extensions);
    if (name == "vkGetPhysicalDeviceProperties") return erased(get_properties);
    if (const auto own = window_command(name)) return own;
    auto next = instance != VK_NULL_HANDLE ? next_instance_lookup(instance, command) : nullptr;
    if (name.starts_with("vkGetPhysicalDeviceFormatProperties2")) next = erased(get_format_properties);
    if (name == "vkGetPhysicalDeviceProperties2" && driver.traits.card != 0) {
        const auto real =
            reinterpret_cast<PFN_vkGetPhysicalDeviceProperties2>(std::exchange(next, erased(get_properties2)));
        if (next_get_properties2 == nullptr) next_get_properties2 = real;
    }
    if (driver.traits.more_families && name.starts_with("vkGetPhysicalDevice")) next = family_command(name, next);
    if (driver.traits.shares && name.starts_with("vkGetPhysicalDevice")) next = sharing_command(name, next);
    return name.starts_with("vkGetPhysicalDevice") ? made_fallible(name, next) : next;
}

}  // namespace
}  // namespace dispd::test

dispd::test::Driver* dispd_test_driver() {
    return &dispd::test::driver;
}

extern "C" __attribute__((visibility("default"))) VkResult
vkNegotiateLoaderLayerInterfaceVersion(VkNegotiateLayerInterface* interface) {
    // It stands for a driver, so dispd must not move below it.
    setenv("DISPD_KEEP_LAYER_ORDER", "1", 0);
    interface->loaderLayerInterfaceVersion = 2;
    interface->pfnGetInstanceProcAddr = dispd::test::instance_lookup;
    interface->pfnGetDeviceProcAddr = dispd::test::device_lookup;
    return VK_SUCCESS;
}
