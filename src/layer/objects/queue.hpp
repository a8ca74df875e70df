// The layer's use of the app's queues.
#pragma once

#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <span>
#include <vector>

#include "layer/vulkan/dispatch.hpp"

namespace dispd::layer {

/// One batch of the layer's.
struct Submission {
    std::vector<VkSemaphore> waits;
    std::vector<VkPipelineStageFlags> stages;  ///< One for each wait.
    VkCommandBuffer commands = VK_NULL_HANDLE;
    std::vector<VkSemaphore> signals;
    VkFence fence = VK_NULL_HANDLE;

    VkResult result = VK_SUCCESS;  ///< Of a deferred one, once it has been flushed.
    bool deferred = false;
};

/// A CPU driver blocks in vkQueueSubmit until the work behind each wait semaphore has run. So that a present does not,
/// its batch can be deferred: another thread submits it, and the app's next use of the queue waits until that is done.
/// That is all the serialising there is to do, since the app cannot present while it uses the queue for anything else.
class Queue {
public:
    Queue(const DeviceCommands& vk, VkQueue queue, std::uint32_t index) : handle(queue), family(index), vk_(vk) {}

    /// For the thread to which the app has lent the queue.
    [[nodiscard]] VkResult submit(const Submission& submission);
    /// The same. `submission` must live until it has been flushed.
    void defer(Submission& submission);
    /// Submits what was deferred: up to `last`, or all of it. For any thread.
    void flush(const Submission* last = nullptr);

    /// Counts the frames from this queue that the service has not been told of yet.
    void frame_started();
    void frame_handed_over();
    void wait_for_frames();

    const VkQueue handle;
    const std::uint32_t family;

private:
    [[nodiscard]] VkResult send(const Submission& submission) const;

    const DeviceCommands& vk_;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::vector<Submission*> deferred_;
    bool sending_ = false;
    unsigned frames_ = 0;
};

}  // namespace dispd::layer
