// The app's own names for its frames: the ids of VK_KHR_present_id and the times of VK_GOOGLE_display_timing.
// The service knows a frame by a serial number, since the app need not give either.
#pragma once

#include <condition_variable>
#include <deque>

#include "layer/vulkan/conventions.hpp"
#include "present/swapchain_spec.hpp"

namespace dispd::layer {

/// Safe to use from any thread.
class FrameIds {
public:
    /// `present_id` is 0 and `time` null where the app gave none.
    void add(std::uint64_t serial, std::uint64_t present_id, const VkPresentTimeGOOGLE* time);

    /// The first frame with this id or a later one, which another thread may have yet to present.
    [[nodiscard]] std::optional<std::uint64_t> serial_of(std::uint64_t present_id, Duration timeout);

    void finished(const std::vector<FrameResult>& results, Duration period);
    /// Answers vkGetPastPresentationTimingGOOGLE. Each timing is given out once.
    [[nodiscard]] VkResult take_timings(std::uint32_t* count, VkPastPresentationTimingGOOGLE* timings);

private:
    struct Named {
        std::uint64_t serial;
        std::uint64_t present_id;
    };
    struct Timed {
        std::uint64_t serial;
        VkPresentTimeGOOGLE time;
    };

    std::mutex mutex_;
    std::condition_variable added_;
    std::deque<Named> named_;
    std::uint64_t forgotten_id_ = 0;  ///< Frames up to this one are long over.
    std::deque<Timed> timed_;
    std::deque<VkPastPresentationTimingGOOGLE> timings_;
    Time last_shown_;
};

}  // namespace dispd::layer
