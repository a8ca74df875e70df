// A device with a queue for drawing and, if the GPU has a family with no graphics, another there.
#pragma once

#include "vkapp/instance.hpp"

namespace dispd::test {

class Gpu {
public:
    struct Queue {
        std::uint32_t family = 0;
        VkQueue handle = VK_NULL_HANDLE;
        vkapp::Owned<VkCommandPool> pool;
    };

    explicit Gpu(VkPhysicalDevice physical);

    [[nodiscard]] VkDevice operator*() const { return *device_; }
    [[nodiscard]] const Queue& graphics() const { return queues_.front(); }
    /// Throws if there is none.
    [[nodiscard]] const Queue& compute() const;

    /// Runs what `record` records, between two semaphores, and waits for it.
    void run(const Queue& queue, VkSemaphore wait, VkSemaphore signal,
             const std::function<void(VkCommandBuffer)>& record) const;

private:
    vkapp::Owned<VkDevice> device_;
    std::vector<Queue> queues_;
};

}  // namespace dispd::test
