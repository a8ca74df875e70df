// What became of the frames, as far as Vulkan itself tells an app. VK_GOOGLE_display_timing reports each frame that
// reached the screen and when, so a frame that is passed over in those reports was replaced.
#pragma once

#include "vkapp/swapchain.hpp"

#include <chrono>
#include <deque>
#include <map>

namespace demo {

using Clock = std::chrono::steady_clock;

/// A figure is unset if the driver lacks the extension that it comes from.
struct Figures {
    std::uint64_t presented = 0;
    std::optional<std::uint64_t> shown;
    std::optional<std::uint64_t> replaced;
    std::optional<std::uint64_t> vblanks;
    std::optional<std::chrono::microseconds> median_age;  ///< From the call of vkQueuePresentKHR to the screen.
};

/// Counts from its construction, or from the last time that the swapchain had to be replaced.
class Meter {
public:
    Meter(const vkapp::Device& device, vkapp::Swapchain& swapchain);

    /// Presents the frame that has been drawn.
    void present();
    /// Waits for the last frame to reach the screen, or for a second if it does not.
    void settle();
    void restart();
    [[nodiscard]] Figures figures() const;

private:
    struct Sent {
        std::uint32_t id;
        Clock::time_point time;
    };

    void collect();

    const vkapp::Device& device_;
    vkapp::Swapchain& swapchain_;
    PFN_vkGetPastPresentationTimingGOOGLE past_timing_ = nullptr;
    std::uint32_t next_id_ = 1;
    std::uint32_t generation_ = 0;
    std::optional<std::uint64_t> first_vblank_;
    std::uint64_t presented_ = 0;
    std::uint64_t shown_ = 0;
    std::uint64_t replaced_ = 0;
    std::deque<Sent> unanswered_;
    /// A count for each age, so that a run of any length fits in memory.
    std::map<std::chrono::microseconds, std::uint64_t> ages_;
};

}  // namespace demo
