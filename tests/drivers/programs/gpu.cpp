#include "gpu.hpp"

#include <algorithm>
#include <stdexcept>

namespace dispd::test {

Gpu::Gpu(VkPhysicalDevice physical) {
    std::uint32_t count = 0;
    vkGetPhysicalDeviceQueueFamilyProperties(physical, &count, nullptr);
    std::vector<VkQueueFamilyProperties> families(count);
    vkGetPhysicalDeviceQueueFamilyProperties(physical, &count, families.data());

    const float priority = 1;
    std::vector<VkDeviceQueueCreateInfo> wanted;
    constexpr VkQueueFlags both = VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT;
    for (const VkQueueFlags kind : {both, VkQueueFlags{VK_QUEUE_COMPUTE_BIT}}) {
        const auto found = std::ranges::find(families, kind, [](const auto& each) { return each.queueFlags & both; });
        if (found == families.end()) break;
        const auto family = static_cast<std::uint32_t>(found - families.begin());
        wanted.push_back({VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, family, 1, &priority});
    }
    const char* const extension = VK_KHR_SWAPCHAIN_EXTENSION_NAME;
    const VkDeviceCreateInfo info{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                  .queueCreateInfoCount = static_cast<std::uint32_t>(wanted.size()),
                                  .pQueueCreateInfos = wanted.data(),
                                  .enabledExtensionCount = 1,
                                  .ppEnabledExtensionNames = &extension};
    VkDevice device = VK_NULL_HANDLE;
    vkapp::check(vkCreateDevice(physical, &info, nullptr, &device), "vkCreateDevice");
    device_ = {device, [](VkDevice dying) { vkDestroyDevice(dying, nullptr); }};

    for (const VkDeviceQueueCreateInfo& each : wanted) {
        Queue& queue = queues_.emplace_back(Queue{.family = each.queueFamilyIndex});
        vkGetDeviceQueue(device, queue.family, 0, &queue.handle);
        const VkCommandPoolCreateInfo pool{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr, 0, queue.family};
        queue.pool = vkapp::create("vkCreateCommandPool", vkCreateCommandPool, vkDestroyCommandPool, device, pool);
    }
}

const Gpu::Queue& Gpu::compute() const {
    if (queues_.size() < 2) throw std::runtime_error("this GPU has no queue family without graphics.");
    return queues_.back();
}

void Gpu::run(const Queue& queue, VkSemaphore wait, VkSemaphore signal,
              const std::function<void(VkCommandBuffer)>& record) const {
    const VkCommandBufferAllocateInfo one{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, *queue.pool,
                                          VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
    VkCommandBuffer commands = VK_NULL_HANDLE;
    vkapp::check(vkAllocateCommandBuffers(*device_, &one, &commands), "vkAllocateCommandBuffers");
    const VkCommandBufferBeginInfo begin{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    vkapp::check(vkBeginCommandBuffer(commands, &begin), "vkBeginCommandBuffer");
    record(commands);
    vkapp::check(vkEndCommandBuffer(commands), "vkEndCommandBuffer");

    const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    const VkSubmitInfo batch{VK_STRUCTURE_TYPE_SUBMIT_INFO, nullptr, 1, &wait, &stage, 1, &commands, 1, &signal};
    vkapp::check(vkQueueSubmit(queue.handle, 1, &batch, VK_NULL_HANDLE), "vkQueueSubmit");
    vkapp::check(vkQueueWaitIdle(queue.handle), "vkQueueWaitIdle");
    vkFreeCommandBuffers(*device_, *queue.pool, 1, &commands);
}

}  // namespace dispd::test
