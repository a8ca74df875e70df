#include "layer/presenter.hpp"

#include "base/log.hpp"
#include "base/thread.hpp"

namespace dispd::layer {

Presenter::Presenter(const Factory& factory, const Connection& connection)
    : factory_(factory),
      buffers_(*connection.buffers),
      route_(*connection.route),
      exports_(factory.device.can.exports_semaphores && !route_.finishes_on_cpu()),
      slots_(route_.images.size()) {
    const VkExportSemaphoreCreateInfo as_sync_file{VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO, nullptr,
                                                   VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT};
    for (Slot& slot : slots_) {
        slot.done = factory.fence();
        if (exports_) slot.exported = factory.semaphore(&as_sync_file);
    }
    waiting_.reserve(slots_.size() + 1);
    thread_ = start_thread("dispd-present", [this] { run(); });
}

Presenter::~Presenter() {
    {
        const std::lock_guard lock(mutex_);
        stopping_ = true;
    }
    changed_.notify_all();
    thread_.join();
    const Device& device = factory_.device;
    for (const Slot& slot : slots_) {
        if (slot.fence_in_use) device.vk.WaitForFences(device.handle, 1, &slot.done.get(), VK_TRUE, UINT64_MAX);
    }
}

VkCommandBuffer Presenter::commands_for(std::uint32_t image, std::uint32_t family, const Placement& placement) {
    const Device& device = factory_.device;
    const DeviceCommands& vk = device.vk;
    Recording& recording = slots_[image].recordings[family];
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
        check(vk.AllocateCommandBuffers(device.handle, &info, &commands), "allocate a command buffer");
        device.introduce(commands);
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

void Presenter::prepare(Slot& slot, const PresentCall& call, std::uint32_t image, const Placement& placement) {
    Device& device = factory_.device;
    if (slot.fence_in_use) {
        // The image came back only after its last batch had finished, so this does not block.
        check(device.vk.WaitForFences(device.handle, 1, &slot.done.get(), VK_TRUE, UINT64_MAX), "wait for a fence");
        check(device.vk.ResetFences(device.handle, 1, &slot.done.get()), "reset a fence");
        slot.fence_in_use = false;
    }
    Submission& batch = slot.submission;
    batch.result = VK_SUCCESS;
    batch.fence = slot.done.get();
    batch.commands = route_.has_commands() ? commands_for(image, call.queue.family, placement) : VK_NULL_HANDLE;
    batch.waits.clear();
    for (const VkSemaphore semaphore : call.waits) {
        if (!device.owed_semaphores.has(semaphore)) batch.waits.push_back(semaphore);
    }
    batch.stages.assign(batch.waits.size(), VK_PIPELINE_STAGE_ALL_COMMANDS_BIT);
    batch.signals.clear();
    if (exports_) batch.signals.push_back(slot.exported.get());
    if (call.wants_bridge) {
        if (!slot.bridge) slot.bridge = factory_.semaphore();
        batch.signals.push_back(slot.bridge.get());
    }
}

void Presenter::present(PresentCall& call, FrameRequest frame, const Placement& placement, VkFence fence) {
    Device& device = factory_.device;
    Slot& slot = slots_[frame.image];
    prepare(slot, call, frame.image, placement);
    route_.translate(frame);
    slot.frame = frame;
    slot.placement = placement;
    slot.queue = &call.queue;
    slot.present_fence = VK_NULL_HANDLE;

    if (device.can.is_cpu) {
        if (fence != VK_NULL_HANDLE) device.host_fences.adopt(fence);
        slot.present_fence = fence;
        call.queue.defer(slot.submission);
    } else {
        check(call.queue.submit(slot.submission), "submit a present");
        if (fence != VK_NULL_HANDLE) {
            if (const VkResult result = call.queue.submit({.fence = fence}); result != VK_SUCCESS) failure_ = result;
        }
    }
    slot.fence_in_use = true;
    for (const VkSemaphore semaphore : std::exchange(call.waits, {})) device.owed_semaphores.remove(semaphore);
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

bool Presenter::present_with_sync_file(const Slot& slot) {
    const Device& device = factory_.device;
    const VkSemaphoreGetFdInfoKHR info{VK_STRUCTURE_TYPE_SEMAPHORE_GET_FD_INFO_KHR, nullptr, slot.exported.get(),
                                       VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT};
    int fd = -1;
    if (const VkResult result = device.vk.GetSemaphoreFdKHR(device.handle, &info, &fd); result != VK_SUCCESS) {
        if (result == VK_ERROR_DEVICE_LOST) failure_ = result;
        // The semaphore stays signalled, and later frames must not overtake this one, so there is no way back.
        log::warning("the Vulkan driver cannot export a sync file, so a thread waits for frames. Check ulimit -n.");
        exports_ = false;
        return false;
    }
    buffers_.present(slot.frame, UniqueFd(fd));
    return true;
}

void Presenter::wait_and_present(Slot& slot) {
    Device& device = factory_.device;
    // Once the service has the frame, the app may get the image back and fill the slot anew.
    Queue& queue = *slot.queue;
    const FrameRequest frame = slot.frame;
    const VkFence present_fence = slot.present_fence;
    const VkResult result = guarded("vkQueuePresentKHR", {}, [&] {
        queue.flush(&slot.submission);
        slot.fence_in_use = slot.submission.result == VK_SUCCESS;
        check(slot.submission.result, "submit a present");
        check(device.vk.WaitForFences(device.handle, 1, &slot.done.get(), VK_TRUE, UINT64_MAX), "finish a frame");
        route_.finish(frame.image, slot.placement);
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
    if (present_fence != VK_NULL_HANDLE) device.host_fences.signal(present_fence);
    queue.frame_handed_over();
}

void Presenter::run() {
    // Behind a CPU driver's rasteriser threads, a finished frame would wait a whole time slice. A thread that copies
    // frames, or waits in a GPU driver that may spin, runs for too long to be put level with the service.
    if (factory_.device.can.is_cpu && !route_.finishes_on_cpu()) take_realtime_priority();
    std::unique_lock lock(mutex_);
    for (;;) {
        changed_.wait(lock, [&] { return stopping_ || !waiting_.empty(); });
        if (waiting_.empty()) return;
        Slot& slot = *waiting_.front();
        lock.unlock();
        wait_and_present(slot);
        lock.lock();
        waiting_.erase(waiting_.begin());
        changed_.notify_all();
    }
}

void Presenter::drain() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return waiting_.empty(); });
}

}  // namespace dispd::layer
