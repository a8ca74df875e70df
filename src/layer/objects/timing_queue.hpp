// The results that a swapchain keeps for VK_EXT_present_timing. A present that asks for any takes a slot, until the app
// has fetched them.
#pragma once

#include <array>
#include <mutex>
#include <span>

#include "layer/vulkan/conventions.hpp"
#include "present/swapchain_spec.hpp"

namespace dispd::layer {

/// Nothing tells how long a monitor takes, so FIRST_PIXEL_VISIBLE is not among them.
inline constexpr VkFlags known_stages = VK_PRESENT_STAGE_QUEUE_OPERATIONS_END_BIT_EXT |
                                        VK_PRESENT_STAGE_REQUEST_DEQUEUED_BIT_EXT |
                                        VK_PRESENT_STAGE_IMAGE_FIRST_PIXEL_OUT_BIT_EXT;

/// Each one's id is its index. They are three names for one clock, and never change.
inline constexpr std::array time_domains{VK_TIME_DOMAIN_PRESENT_STAGE_LOCAL_EXT, VK_TIME_DOMAIN_SWAPCHAIN_LOCAL_EXT,
                                         VK_TIME_DOMAIN_CLOCK_MONOTONIC_EXT};
inline constexpr std::uint64_t time_domains_counter = 1;

/// Safe to use from any thread.
class TimingQueue {
public:
    /// VK_NOT_READY if more slots than that are in use.
    [[nodiscard]] VkResult resize(std::uint32_t slots);
    [[nodiscard]] bool full() const;
    [[nodiscard]] bool empty() const;

    /// Takes a slot, which must be free.
    void add(std::uint64_t serial, std::uint64_t present_id, const VkPresentTimingInfoEXT& request);
    /// For a present that has failed.
    void remove(std::uint64_t serial);

    void finished(std::span<const FrameResult> results);
    /// No more results will come, so those that are missing are complete, with no times.
    void abandon();
    /// Answers vkGetPastPresentationTimingEXT, but for the counters. It gives out only complete results.
    [[nodiscard]] VkResult take(bool in_any_order, VkPastPresentationTimingPropertiesEXT& out);

private:
    struct Slot {
        std::uint64_t serial = 0;
        std::uint64_t present_id = 0;
        VkPresentTimingInfoEXT request{};
        std::optional<std::array<Time, 3>> times;  ///< By the stage's bit number. Zero for one that was never reached.
    };

    static void report(const Slot& slot, VkPastPresentationTimingEXT& out);

    mutable std::mutex mutex_;
    std::uint32_t size_ = 0;
    std::vector<Slot> slots_;
};

}  // namespace dispd::layer
