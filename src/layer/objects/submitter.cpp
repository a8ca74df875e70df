#include "layer/objects/submitter.hpp"

#include "base/log.hpp"
#include "base/thread.hpp"

namespace dispd::layer {
namespace {

/// How many presents of a shared image may be on the GPU before the next one waits.
constexpr std::size_t shared_slots = 3;

}  // namespace

Submitter::Submitter(Device& device, const VkAllocationCallbacks* callbacks, const OpenRoute& path)
    : device_(device),
      factory_{device, callbacks},
      buffers_(*path.buffers),
      route_(*path.route),
      exports_(device.can.exports_semaphores && !route_.finishes_on_cpu() && !route_.spec.shares_image()),
      slots_(route_.spec.shares_image() ? shared_slots : route_.images.size()) {
    const VkExportSemaphoreCreateInfo as_sync_file{VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO, nullptr,
                                                   VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT};
    for (Slot& slot : slots_) {
        slot.done = factory_.fence();
        if (exports_) slot.exported = factory_.semaphore(&as_sync_file);
    }
    waiting_.reserve(slots_.size() + 1);
    if (route_.spec.present_modes.has(PresentMode::shared_continuous_refresh) && route_.involves_cpu()) {
        vblanks_ = device.instance.session().watch_vblank(route_.spec.display, [this](const client::VblankEvent&) {
            const std::lock_guard lock(mutex_);
            refresh_due_ = true;
            changed_.notify_all();
        });
    }
    thread_ = start_thread("dispd-present", [this] { run(); });
}

Submitter::~Submitter() {
    {
        const std::lock_guard lock(mutex_);
        stopping_ = true;
    }
    changed_.notify_all();
    thread_.join();
    for (const Slot& slot : slots_) {
        if (slot.fence_in_use) device_.vk.WaitForFences(device_.handle, 1, &slot.done.get(), VK_TRUE, UINT64_MAX);
    }
}

VkCommandBuffer Submitter::commands_for(Slot& slot, std::uint32_t image, std::uint32_t family,
                                        const Placement& placement) {
    const DeviceCommands& vk = device_.vk;
    Recording& recording = slot.recordings[family];
    if (recording.placement == placement) return recording.commands;

    if (recording.commands == VK_NULL_HANDLE) {
        Owned<VkCommandPool>& pool = pools_[family];
        const VkCommandPoolCreateInfo pool_info{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr,
                                                VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT, family};
        if (!pool)
            pool = factory_.make(vk.CreateCommandPool, vk.DestroyCommandPool, pool_info, "create a command pool");
        const VkCommandBufferAllocateInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, pool.get(),
                                               VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
        VkCommandBuffer commands = VK_NULL_HANDLE;
        check(vk.AllocateCommandBuffers(device_.handle, &info, &commands), "allocate a command buffer");
        device_.introduce(commands);
        recording.commands = commands;
    }
    // One that fails half way cannot be begun again, and is left to its pool.
    const VkCommandBuffer commands = std::exchange(recording, {}).commands;
    const VkCommandBufferBeginInfo begin{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    check(vk.BeginCommandBuffer(commands, &begin), "begin a command buffer");
    route_.record(commands, image, family, placement);
    check(vk.EndCommandBuffer(commands), "record a command buffer");
    recording = {commands, placement};
    return commands;
}

Submitter::Slot& Submitter::slot_for(const FrameRequest& frame) {
    if (!route_.spec.shares_image()) return slots_[frame.image];
    Slot& slot = slots_[frame.id % shared_slots];
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return std::ranges::count(waiting_, &slot) == 0; });
    return slot;
}

void Submitter::prepare(Slot& slot, const PresentCall& call, std::uint32_t image, const Placement& placement) {
    if (slot.fence_in_use) {
        // The image came back only after its last batch had finished, so this does not block.
        check(device_.vk.WaitForFences(device_.handle, 1, &slot.done.get(), VK_TRUE, UINT64_MAX), "wait for a fence");
        check(device_.vk.ResetFences(device_.handle, 1, &slot.done.get()), "reset a fence");
        slot.fence_in_use = false;
    }
    Submission& batch = slot.submission;
    batch.result = VK_SUCCESS;
    batch.fence = slot.done.get();
    batch.commands = route_.has_commands() ? commands_for(slot, image, call.queue.family, placement) : VK_NULL_HANDLE;
    batch.waits.clear();
    for (const VkSemaphore semaphore : call.waits) {
        if (!device_.owed_semaphores.has(semaphore)) batch.waits.push_back(semaphore);
    }
    batch.stages.assign(batch.waits.size(), VK_PIPELINE_STAGE_ALL_COMMANDS_BIT);
    batch.signals.clear();
    if (exports_) batch.signals.push_back(slot.exported.get());
    if (call.wants_bridge) {
        if (!slot.bridge) slot.bridge = factory_.semaphore();
        batch.signals.push_back(slot.bridge.get());
    }
}

void Submitter::present(PresentCall& call, FrameRequest frame, const Placement& placement, VkFence fence) {
    Slot& slot = slot_for(frame);
    prepare(slot, call, frame.image, placement);
    route_.translate(frame);
    slot.frame = frame;
    slot.placement = placement;
    slot.queue = &call.queue;
    slot.present_fence = VK_NULL_HANDLE;

    if (device_.can.is_cpu) {
        if (fence != VK_NULL_HANDLE) device_.host_fences.adopt(fence);
        slot.present_fence = fence;
        call.queue.defer(slot.submission);
    } else {
        check(call.queue.submit(slot.submission), "submit a present");
        if (fence != VK_NULL_HANDLE) {
            if (const VkResult result = call.queue.submit({.fence = fence}); result != VK_SUCCESS) failure_ = result;
        }
    }
    slot.fence_in_use = true;
    for (const VkSemaphore semaphore : std::exchange(call.waits, {})) device_.owed_semaphores.remove(semaphore);
    if (std::exchange(call.wants_bridge, false)) call.bridge = slot.bridge.get();

    if (exports_ && present_with_sync_file(slot)) return;
    buffers_.expect_present();
    call.queue.frame_started();
    {
        const std::lock_guard lock(mutex_);
        waiting_.push_back(&slot);
    }
    changed_.notify_all();
}

bool Submitter::present_with_sync_file(const Slot& slot) {
    const VkSemaphoreGetFdInfoKHR info{VK_STRUCTURE_TYPE_SEMAPHORE_GET_FD_INFO_KHR, nullptr, slot.exported.get(),
                                       VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT};
    int fd = -1;
    if (const VkResult result = device_.vk.GetSemaphoreFdKHR(device_.handle, &info, &fd); result != VK_SUCCESS) {
        if (result == VK_ERROR_DEVICE_LOST) failure_ = result;
        // The semaphore stays signalled, and later frames must not overtake this one, so there is no way back.
        log::warning("the Vulkan driver cannot export a sync file, so a thread waits for frames. Check ulimit -n.");
        exports_ = false;
        return false;
    }
    buffers_.present(slot.frame, UniqueFd(fd));
    return true;
}

void Submitter::wait_and_present(Slot& slot) {
    // Once the service has the frame, the app may get the image back and fill the slot anew.
    Queue& queue = *slot.queue;
    const FrameRequest frame = slot.frame;
    const VkFence present_fence = slot.present_fence;
    const VkResult result = guarded("vkQueuePresentKHR", {}, [&] {
        queue.flush(&slot.submission);
        slot.fence_in_use = slot.submission.result == VK_SUCCESS;
        check(slot.submission.result, "submit a present");
        check(device_.vk.WaitForFences(device_.handle, 1, &slot.done.get(), VK_TRUE, UINT64_MAX), "finish a frame");
        route_.finish(frame.image, slot.placement);
        route_.end_writes(frame.image);
        refreshing_.reset();
        if (frame.mode == PresentMode::shared_continuous_refresh) refreshing_ = slot.placement;
        buffers_.present(frame);
        return VK_SUCCESS;
    });
    if (result != VK_SUCCESS) {
        failure_ = result;
        // This wakes an acquire that is waiting for the image.
        guarded("vkQueuePresentKHR", {}, [&] {
            buffers_.release(frame.image);
            return VK_SUCCESS;
        });
    }
    if (present_fence != VK_NULL_HANDLE) device_.host_fences.signal(present_fence);
    queue.frame_handed_over();
}

void Submitter::refresh() {
    if (!refreshing_) return;
    const VkResult result = guarded("vkQueuePresentKHR", {}, [&] {
        route_.finish(0, *refreshing_);
        route_.end_writes(0);
        return VK_SUCCESS;
    });
    if (result == VK_SUCCESS) return;
    failure_ = result;
    refreshing_.reset();
}

void Submitter::run() {
    // Behind a CPU driver's rasteriser threads, a finished frame would wait a whole time slice. A thread that copies
    // frames, or waits in a GPU driver that may spin, runs for too long to be put level with the service.
    if (device_.can.is_cpu && !route_.finishes_on_cpu()) take_realtime_priority();
    std::unique_lock lock(mutex_);
    for (;;) {
        changed_.wait(lock, [&] { return stopping_ || refresh_due_ || !waiting_.empty(); });
        refresh_due_ = false;
        if (waiting_.empty()) {
            if (stopping_) return;
            lock.unlock();
            refresh();
            lock.lock();
            continue;
        }
        Slot& slot = *waiting_.front();
        lock.unlock();
        wait_and_present(slot);
        lock.lock();
        waiting_.erase(waiting_.begin());
        changed_.notify_all();
    }
}

void Submitter::drain() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return waiting_.empty(); });
}

}  // namespace dispd::layer
