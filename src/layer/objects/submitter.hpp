// A frame's way from vkQueuePresentKHR to the service, without waiting for the GPU.
//
// Each present is one batch on the app's queue: it waits for the app's semaphores and runs the route's commands.
// Where the driver can export a sync file for that batch, the service gets the frame at once and waits for the file.
// Otherwise a thread waits for the batch's fence, and only then tells the service.
//
// A shared image always goes the second way. In CONTINUOUS_REFRESH the thread also does the CPU's part of a present
// again at each vblank, since the app may draw without presenting.
#pragma once

#include <atomic>
#include <map>
#include <thread>

#include "layer/objects/device.hpp"
#include "layer/routes/route.hpp"

namespace dispd::layer {

/// What the swapchains of one vkQueuePresentKHR share. Batches on a queue start in order, so only the first waits.
struct PresentCall {
    Queue& queue;
    std::span<const VkSemaphore> waits;  ///< Emptied once a batch has taken them.
    bool wants_bridge = false;           ///< The driver's own swapchains follow, and need a semaphore to wait for.
    VkSemaphore bridge = VK_NULL_HANDLE;
};

class Submitter {
public:
    Submitter(Device& device, const VkAllocationCallbacks* callbacks, const OpenRoute& path);
    Submitter(const Submitter&) = delete;
    Submitter& operator=(const Submitter&) = delete;
    /// Waits until the GPU has finished with every image.
    ~Submitter();

    /// `fence`, if not null, is signalled once the semaphores have been waited for. If this throws, nothing has
    /// changed.
    void present(PresentCall& call, FrameRequest frame, const Placement& placement, VkFence fence);
    /// Returns when the service has every frame so far.
    void drain();
    /// The error that has cost a frame after its present returned, or VK_SUCCESS.
    [[nodiscard]] VkResult failure() const { return failure_; }

private:
    struct Recording {
        VkCommandBuffer commands = VK_NULL_HANDLE;
        std::optional<Placement> placement;
    };
    struct Slot {
        Owned<VkFence> done;
        Owned<VkSemaphore> exported;
        Owned<VkSemaphore> bridge;
        std::map<std::uint32_t, Recording> recordings;  ///< By queue family.
        Submission submission;
        bool fence_in_use = false;
        // For the thread.
        Queue* queue = nullptr;
        FrameRequest frame;
        Placement placement;
        VkFence present_fence = VK_NULL_HANDLE;
    };

    [[nodiscard]] Slot& slot_for(const FrameRequest& frame);
    void prepare(Slot& slot, const PresentCall& call, std::uint32_t image, const Placement& placement);
    [[nodiscard]] VkCommandBuffer commands_for(Slot& slot, std::uint32_t image, std::uint32_t family,
                                               const Placement& placement);
    [[nodiscard]] bool present_with_sync_file(const Slot& slot);
    void wait_and_present(Slot& slot);
    void refresh();
    void run();

    Device& device_;
    Factory factory_;
    client::ChainProxy& buffers_;
    Route& route_;
    bool exports_;
    std::atomic<VkResult> failure_ = VK_SUCCESS;
    std::map<std::uint32_t, Owned<VkCommandPool>> pools_;
    std::vector<Slot> slots_;

    std::mutex mutex_;
    std::condition_variable changed_;
    std::vector<Slot*> waiting_;
    bool stopping_ = false;
    bool refresh_due_ = false;
    std::optional<Placement> refreshing_;  ///< For the thread: that of the last frame, if it was a continuous one.
    std::unique_ptr<client::Subscription> vblanks_;
    std::thread thread_;
};

}  // namespace dispd::layer
