// Fences that the layer signals. Vulkan lets the host signal a fence only through a queue, where it would wait behind
// GPU work. So the driver's fence stays unsignalled, and the commands that read a fence look here first.
#pragma once

#include <condition_variable>
#include <unordered_map>

#include "client/session.hpp"
#include "layer/vulkan/conventions.hpp"
#include "layer/vulkan/dispatch.hpp"

namespace dispd::layer {

/// Safe to use from any thread.
class HostFences {
public:
    /// Makes an unsignalled fence the layer's, until forget().
    void adopt(VkFence fence);
    /// Keeps the subscription that will signal `fence`, for as long as it is needed.
    void keep(VkFence fence, std::unique_ptr<client::Subscription> source);
    /// Does nothing to a fence that is not the layer's. Allocates nothing.
    void signal(VkFence fence);
    void forget(VkFence fence);

    /// Whether it is signalled, or nothing if it is the driver's.
    [[nodiscard]] std::optional<bool> status(VkFence fence);
    /// vkWaitForFences, for any mix of the layer's fences and the driver's.
    [[nodiscard]] VkResult wait(const DeviceCommands& vk, VkDevice device, std::span<const VkFence> fences, bool all,
                                std::uint64_t timeout);

private:
    struct Entry {
        bool signalled = false;
        std::unique_ptr<client::Subscription> source;
    };

    /// Takes each fence to stay the layer's or the driver's, as it is now.
    [[nodiscard]] VkResult wait_once(const DeviceCommands& vk, VkDevice device, std::span<const VkFence> fences,
                                     bool all, Duration timeout);
    /// Waits until `needed` of `fences` are signalled.
    [[nodiscard]] bool wait_for(std::span<const VkFence> fences, std::size_t needed, Duration timeout);

    std::mutex mutex_;
    std::condition_variable signalled_;
    std::unordered_map<VkFence, Entry> entries_;
};

}  // namespace dispd::layer
