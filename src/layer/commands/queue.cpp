// Every use that an app can make of a queue, apart from presenting. Each first lets the layer catch up on it.
#include "layer/commands/hooks.hpp"
#include "layer/objects/device.hpp"

namespace dispd::layer {
namespace {

VkSemaphore waited_semaphore(const VkSubmitInfo2& batch, std::uint32_t index) {
    return batch.pWaitSemaphoreInfos[index].semaphore;
}
std::uint32_t wait_count(const VkSubmitInfo2& batch) {
    return batch.waitSemaphoreInfoCount;
}
template <typename Batch>
VkSemaphore waited_semaphore(const Batch& batch, std::uint32_t index) {
    return batch.pWaitSemaphores[index];
}
template <typename Batch>
std::uint32_t wait_count(const Batch& batch) {
    return batch.waitSemaphoreCount;
}

template <auto command, typename Batch>
VKAPI_ATTR VkResult VKAPI_CALL submit_batches(VkQueue queue, std::uint32_t count, const Batch* batches, VkFence fence) {
    Device& device = Device::of(queue);
    device.queue(queue).flush();
    for (const Batch& batch : std::span(batches, count)) {
        for (std::uint32_t i = 0; i < wait_count(batch); ++i) {
            if (const VkResult result = device.settle(queue, waited_semaphore(batch, i)); result != VK_SUCCESS) {
                return result;
            }
        }
    }
    return (device.vk.*command)(queue, count, batches, fence);
}

// Presents are queue operations too: once a queue is idle, the service has its frames.
VKAPI_ATTR VkResult VKAPI_CALL queue_wait_idle(VkQueue handle) {
    Device& device = Device::of(handle);
    device.queue(handle).wait_for_frames();
    return device.vk.QueueWaitIdle(handle);
}

VKAPI_ATTR VkResult VKAPI_CALL device_wait_idle(VkDevice handle) {
    Device& device = Device::of(handle);
    for (Queue& queue : device.queues) queue.wait_for_frames();
    return device.vk.DeviceWaitIdle(handle);
}

template <auto command, typename... Label>
VKAPI_ATTR void VKAPI_CALL label_queue(VkQueue queue, Label... label) {
    Device& device = Device::of(queue);
    device.queue(queue).flush();
    if (device.vk.*command != nullptr) (device.vk.*command)(queue, label...);
}

VKAPI_ATTR void VKAPI_CALL destroy_semaphore(VkDevice handle, VkSemaphore semaphore,
                                             const VkAllocationCallbacks* callbacks) {
    Device& device = Device::of(handle);
    // Without present fences an app cannot know when a present is done with its semaphore, and most just guess.
    for (Queue& queue : device.queues) queue.flush();
    device.owed_semaphores.remove(semaphore);
    device.vk.DestroySemaphore(handle, semaphore, callbacks);
}

}  // namespace

Hooks queue_hooks() {
    using Commands = DeviceCommands;
    using Label = const VkDebugUtilsLabelEXT*;
    static const std::array hooks{
        DISPD_HOOK(vkQueueSubmit, (submit_batches<&Commands::QueueSubmit, VkSubmitInfo>)),
        DISPD_HOOK(vkQueueSubmit2, (submit_batches<&Commands::QueueSubmit2, VkSubmitInfo2>)),
        DISPD_HOOK(vkQueueSubmit2KHR, (submit_batches<&Commands::QueueSubmit2, VkSubmitInfo2>)),
        DISPD_HOOK(vkQueueBindSparse, (submit_batches<&Commands::QueueBindSparse, VkBindSparseInfo>)),
        DISPD_HOOK(vkQueueWaitIdle, queue_wait_idle),
        DISPD_HOOK(vkDeviceWaitIdle, device_wait_idle),
        DISPD_HOOK(vkQueueBeginDebugUtilsLabelEXT, (label_queue<&Commands::QueueBeginDebugUtilsLabelEXT, Label>)),
        DISPD_HOOK(vkQueueInsertDebugUtilsLabelEXT, (label_queue<&Commands::QueueInsertDebugUtilsLabelEXT, Label>)),
        DISPD_HOOK(vkQueueEndDebugUtilsLabelEXT, label_queue<&Commands::QueueEndDebugUtilsLabelEXT>),
        DISPD_HOOK(vkDestroySemaphore, destroy_semaphore),
    };
    return hooks;
}

}  // namespace dispd::layer
