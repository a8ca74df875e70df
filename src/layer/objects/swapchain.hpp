// The object behind a VkSwapchainKHR on a display surface.
#pragma once

#include "layer/objects/frame_ids.hpp"
#include "layer/objects/submitter.hpp"
#include "layer/objects/swapchain_setup.hpp"
#include "layer/objects/timing_queue.hpp"

namespace dispd::layer {

/// What a VkPresentInfoKHR and its chain say about one swapchain. Whatever the app left out is null or 0.
struct PresentRequest {
    std::uint32_t image = 0;
    Time time;
    std::uint64_t present_id = 0;
    VkFence fence = VK_NULL_HANDLE;
    const VkPresentModeKHR* mode = nullptr;
    const VkPresentRegionKHR* region = nullptr;
    const VkPresentTimeGOOGLE* google_timing = nullptr;
    const VkPresentTimingInfoEXT* timing = nullptr;
    const VkDisplayPresentInfoKHR* rectangles = nullptr;

    [[nodiscard]] bool wants_timings() const { return timing != nullptr && timing->presentStageQueries != 0; }
};

/// It keeps no reference to its surface, which vkcube destroys first. Every call may throw.
class Swapchain {
public:
    Swapchain(Device& device, const Surface& surface, const VkSwapchainCreateInfoKHR& info,
              const VkAllocationCallbacks* callbacks, const std::shared_ptr<CommonImages>& common);

    [[nodiscard]] Route& route() const { return *path_.route; }
    [[nodiscard]] Duration refresh_period() const;
    [[nodiscard]] client::ChainProxy::Timing timing() const { return path_.buffers->timing(); }
    [[nodiscard]] TimingQueue& timing_queue() { return timing_queue_; }
    /// VK_SUCCESS, or why it can no longer present.
    [[nodiscard]] VkResult status() const;

    [[nodiscard]] VkResult acquire(std::uint64_t timeout, VkSemaphore semaphore, VkFence fence, std::uint32_t* image);
    void release(std::uint32_t image);
    [[nodiscard]] VkResult present(PresentCall& call, const PresentRequest& request);
    void retire();

    [[nodiscard]] VkResult wait_for_present(std::uint64_t present_id, std::uint64_t timeout,
                                            client::ChainProxy::Until until);
    [[nodiscard]] VkResult take_timings(std::uint32_t* count, VkPastPresentationTimingGOOGLE* timings);
    [[nodiscard]] VkResult take_timings(VkFlags flags, VkPastPresentationTimingPropertiesEXT& out);
    [[nodiscard]] VkResult count_vblanks(std::uint64_t* count);
    void set_hdr_metadata(const HdrMetadata& metadata);

    /// Setting 0 forgets the slot.
    void set_private_data(VkPrivateDataSlot slot, std::uint64_t data);
    [[nodiscard]] std::uint64_t private_data(VkPrivateDataSlot slot);

private:
    [[nodiscard]] VkResult result_of(SwapchainState state) const;
    void require_acquired(std::uint32_t image) const;
    [[nodiscard]] FrameRequest describe_frame(const PresentRequest& request);
    void set_target_time(FrameRequest& frame, const VkPresentTimingInfoEXT& target) const;
    void collect_results();

    Device& device_;
    const HostAllocator allocator_;
    const SwapchainSetup setup_;
    OpenRoute path_;
    Submitter submitter_;
    FrameIds ids_;
    TimingQueue timing_queue_;
    std::mutex results_mutex_;  ///< Keeps results in order on their way to those two.
    std::array<std::atomic<bool>, max_images> acquired_{};
    std::atomic<bool> retired_ = false;
    PresentMode present_mode_;
    std::uint64_t serial_ = 0;
    std::optional<Placement> last_placement_;
    bool complained_ = false;

    std::mutex mutex_;  ///< For the rest, which any thread may ask for.
    std::unique_ptr<client::VblankWatch> vblanks_;
    std::map<VkPrivateDataSlot, std::uint64_t> private_data_;
};

}  // namespace dispd::layer
