#include "layer/objects/host_fences.hpp"

namespace dispd::layer {

// A subscription's destructor waits for its callback, which takes the mutex. So none is destroyed under it.

void HostFences::adopt(VkFence fence) {
    const std::lock_guard lock(mutex_);
    entries_[fence].signalled = false;
}

void HostFences::keep(VkFence fence, std::unique_ptr<client::Subscription> source) {
    const std::lock_guard lock(mutex_);
    std::swap(entries_.at(fence).source, source);
}

void HostFences::signal(VkFence fence) {
    const std::lock_guard lock(mutex_);
    if (const auto found = entries_.find(fence); found != entries_.end()) found->second.signalled = true;
    signalled_.notify_all();
}

void HostFences::forget(VkFence fence) {
    decltype(entries_)::node_type gone;
    const std::lock_guard lock(mutex_);
    gone = entries_.extract(fence);
}

std::optional<bool> HostFences::status(VkFence fence) {
    std::unique_ptr<client::Subscription> spent;
    const std::lock_guard lock(mutex_);
    const auto found = entries_.find(fence);
    if (found == entries_.end()) return std::nullopt;
    if (found->second.signalled) spent = std::move(found->second.source);
    return found->second.signalled;
}

bool HostFences::wait_for(std::span<const VkFence> fences, std::size_t needed, Duration timeout) {
    const auto is_signalled = [&](VkFence fence) {
        const auto found = entries_.find(fence);
        return found != entries_.end() && found->second.signalled;
    };
    const auto enough = [&] { return static_cast<std::size_t>(std::ranges::count_if(fences, is_signalled)) >= needed; };
    std::unique_lock lock(mutex_);
    if (timeout == Duration::max()) {
        signalled_.wait(lock, enough);
    } else if (!signalled_.wait_for(lock, timeout, enough)) {
        return false;
    }
    lock.unlock();
    // This ends the subscriptions that have done their job, so that the service can sleep again.
    for (const VkFence fence : fences) static_cast<void>(status(fence));
    return true;
}

VkResult HostFences::wait(const DeviceCommands& vk, VkDevice device, std::span<const VkFence> fences, bool all,
                          std::uint64_t timeout) {
    // A wait may start before the acquire or present that makes its fence the layer's. The driver would never end it.
    constexpr Duration slice = std::chrono::milliseconds(50);
    const Deadline deadline(timeout);
    for (;;) {
        const bool settled = std::ranges::all_of(fences, [&](VkFence fence) { return status(fence).has_value(); });
        const VkResult result =
            wait_once(vk, device, fences, all, settled ? deadline.remaining() : deadline.remaining(slice));
        if (result != VK_TIMEOUT || deadline.passed()) return result;
    }
}

VkResult HostFences::wait_once(const DeviceCommands& vk, VkDevice device, std::span<const VkFence> fences, bool all,
                               Duration timeout) {
    const auto in_driver = [&](std::span<const VkFence> some, Duration time) {
        const auto nanoseconds = time == Duration::max() ? UINT64_MAX : static_cast<std::uint64_t>(time.count());
        return vk.WaitForFences(device, static_cast<std::uint32_t>(some.size()), some.data(), all, nanoseconds);
    };
    const auto is_ours = [&](VkFence fence) { return status(fence).has_value(); };
    if (std::ranges::none_of(fences, is_ours)) return in_driver(fences, timeout);

    std::vector<VkFence> ours;
    std::vector<VkFence> theirs;
    for (const VkFence fence : fences) (is_ours(fence) ? ours : theirs).push_back(fence);
    const Deadline deadline(static_cast<std::uint64_t>(timeout.count()));
    if (all || theirs.empty()) {
        if (!wait_for(ours, all ? ours.size() : 1, deadline.remaining())) return VK_TIMEOUT;
        return theirs.empty() ? VK_SUCCESS : in_driver(theirs, deadline.remaining());
    }
    // Nothing can wait on both kinds at once. The layer's mark moments in time, so it is the driver's that are polled.
    constexpr Duration poll_interval = std::chrono::microseconds(500);
    for (Duration slice{}; !wait_for(ours, 1, slice); slice = deadline.remaining(poll_interval)) {
        const VkResult result = in_driver(theirs, Duration::zero());
        if (result != VK_TIMEOUT || deadline.passed()) return result;
    }
    return VK_SUCCESS;
}

}  // namespace dispd::layer
