#include "layer/objects/swapchain.hpp"

#include "base/log.hpp"

namespace dispd::layer {

Swapchain::Swapchain(Device& device, const Surface& surface, const VkSwapchainCreateInfoKHR& info,
                     const VkAllocationCallbacks* callbacks, const std::shared_ptr<CommonImages>& common)
    : device_(device),
      allocator_(callbacks),
      setup_(read_setup(device, surface, info, common)),
      path_(open_route(device.instance.session(), {device, allocator_.callbacks()}, setup_.plan)),
      submitter_(device, allocator_.callbacks(), path_),
      present_mode_(setup_.present_mode) {
    if (setup_.counts_vblanks) vblanks_ = device.instance.session().watch_vblank(setup_.plan.spec.display);
}

Duration Swapchain::refresh_period() const {
    return period_of(timing().refresh);
}

VkResult Swapchain::result_of(SwapchainState state) const {
    if (state == SwapchainState::ok) return VK_SUCCESS;
    if (state == SwapchainState::refused) device_.refusing_displays.add(setup_.plan.spec.display);
    return state == SwapchainState::lost ? VK_ERROR_SURFACE_LOST_KHR : VK_ERROR_OUT_OF_DATE_KHR;
}

VkResult Swapchain::status() const {
    // A frame was lost after its present had succeeded. Short of a lost device, a new swapchain is the remedy.
    if (const VkResult failure = submitter_.failure(); failure != VK_SUCCESS) {
        return failure == VK_ERROR_DEVICE_LOST ? failure : VK_ERROR_OUT_OF_DATE_KHR;
    }
    return result_of(path_.buffers->state());
}

VkResult Swapchain::acquire(std::uint64_t timeout, VkSemaphore semaphore, VkFence fence, std::uint32_t* image) {
    if (submitter_.failure() != VK_SUCCESS) return status();
    const auto [state, index] = path_.buffers->acquire(timeout_from(timeout));
    if (submitter_.failure() != VK_SUCCESS) return status();
    if (state != SwapchainState::ok) return result_of(state);
    if (!index) return timeout == 0 ? VK_NOT_READY : VK_TIMEOUT;
    try {
        device_.signal(semaphore, fence);
    } catch (const std::exception&) {
        path_.buffers->release(*index);
        throw;
    }
    path_.route->begin_writes(*index);
    acquired_[*index] = true;
    *image = *index;
    return VK_SUCCESS;
}

void Swapchain::require_acquired(std::uint32_t image) const {
    if (image >= acquired_.size() || !acquired_[image]) {
        fail(ErrorCode::invalid, "image {} is not the app's. Pass an index from vkAcquireNextImageKHR, once.", image);
    }
}

void Swapchain::release(std::uint32_t image) {
    require_acquired(image);
    if (setup_.plan.spec.shares_image()) return;
    acquired_[image] = false;
    path_.route->end_writes(image);
    path_.buffers->release(image);
}

void Swapchain::set_target_time(FrameRequest& frame, const VkPresentTimingInfoEXT& target) const {
    Duration time = duration_from(target.targetTime);
    // With a variable rate, a refresh starts at the very time that is asked for.
    if ((target.flags & VK_PRESENT_TIMING_INFO_PRESENT_AT_NEAREST_REFRESH_CYCLE_BIT_EXT) != 0 && !timing().vrr) {
        time -= refresh_period() / 2;
    }
    if ((target.flags & VK_PRESENT_TIMING_INFO_PRESENT_AT_RELATIVE_TIME_BIT_EXT) != 0) {
        frame.after_previous = time;
    } else {
        frame.not_before = Time(time);
    }
}

FrameRequest Swapchain::describe_frame(const PresentRequest& request) {
    // A frame with a bad extra is still shown, and only the first is worth a line.
    const auto complain = [&](const char* text) {
        if (!std::exchange(complained_, true)) log::error("vkQueuePresentKHR: {}", text);
    };
    if (request.mode != nullptr && !setup_.mode_is_forced) {
        if (const auto mode = from_vulkan(*request.mode); mode && setup_.plan.spec.present_modes.has(*mode)) {
            present_mode_ = *mode;
        } else {
            complain("the swapchain keeps its present mode. List the others in VkSwapchainPresentModesCreateInfoEXT.");
        }
    }
    FrameRequest frame{.image = request.image, .mode = present_mode_, .id = ++serial_, .presented = request.time};
    if (request.google_timing != nullptr && request.google_timing->desiredPresentTime != 0) {
        frame.not_before = Time(duration_from(request.google_timing->desiredPresentTime));
    }
    if (request.timing != nullptr && request.timing->targetTime != 0) set_target_time(frame, *request.timing);
    if (request.rectangles != nullptr && device_.enabled.has(VK_KHR_DISPLAY_SWAPCHAIN_EXTENSION_NAME)) {
        frame.placement = setup_.framing.part(*request.rectangles);
        if (!frame.placement)
            complain("the whole image is shown. Keep srcRect within the image and dstRect within the mode.");
    }
    const bool moved = std::exchange(last_placement_, frame.placement) != frame.placement;
    if (request.region != nullptr && !moved) frame.damage = setup_.framing.damage(*request.region);
    return frame;
}

VkResult Swapchain::present(PresentCall& call, const PresentRequest& request) {
    require_acquired(request.image);
    const FrameRequest frame = describe_frame(request);
    ids_.add(frame.id, request.present_id, request.google_timing);
    // The client keeps only so many results, and one that has a slot must not be lost however late it is fetched.
    if (!timing_queue_.empty()) collect_results();
    if (request.wants_timings()) timing_queue_.add(frame.id, request.present_id, *request.timing);
    acquired_[request.image] = setup_.plan.spec.shares_image();
    try {
        submitter_.present(call, frame, frame.placement.value_or(setup_.plan.spec.placement), request.fence);
    } catch (const std::exception&) {
        acquired_[request.image] = true;
        timing_queue_.remove(frame.id);
        throw;
    }
    return status();
}

void Swapchain::retire() {
    // Its frames must reach the service before any of its successor's.
    submitter_.drain();
    path_.buffers->retire();
    retired_ = true;
}

VkResult Swapchain::wait_for_present(std::uint64_t present_id, std::uint64_t timeout, client::ChainProxy::Until until) {
    // Neither wait is woken by everything that status() can report.
    constexpr Duration slice = std::chrono::milliseconds(100);
    const Deadline deadline(timeout);
    for (;;) {
        const auto serial = ids_.serial_of(present_id, deadline.remaining(slice));
        if (serial && path_.buffers->wait_for_frame(*serial, deadline.remaining(slice), until)) return VK_SUCCESS;
        if (const VkResult result = status(); result != VK_SUCCESS) return result;
        // The frame may never be presented now, or be replaced by one of the successor's.
        if (retired_) return VK_ERROR_OUT_OF_DATE_KHR;
        if (deadline.passed()) return VK_TIMEOUT;
    }
}

void Swapchain::collect_results() {
    const std::lock_guard lock(results_mutex_);
    const auto results = path_.buffers->take_results();
    timing_queue_.finished(results);
    ids_.finished(results, refresh_period());
}

VkResult Swapchain::take_timings(VkFlags flags, VkPastPresentationTimingPropertiesEXT& out) {
    const VkResult state = status();
    collect_results();
    out.timingPropertiesCounter = timing().changes + 1;
    out.timeDomainsCounter = time_domains_counter;
    if (state != VK_SUCCESS) {
        if (timing_queue_.empty()) {
            out.presentationTimingCount = 0;
            return state;
        }
        timing_queue_.abandon();
    }
    return timing_queue_.take((flags & VK_PAST_PRESENTATION_TIMING_ALLOW_OUT_OF_ORDER_RESULTS_BIT_EXT) != 0, out);
}

VkResult Swapchain::take_timings(std::uint32_t* count, VkPastPresentationTimingGOOGLE* timings) {
    collect_results();
    if (const VkResult result = status(); result != VK_SUCCESS) return result;
    return ids_.take_timings(count, timings);
}

VkResult Swapchain::count_vblanks(std::uint64_t* count) {
    const std::lock_guard lock(mutex_);
    client::Session& session = device_.instance.session();
    // The counter stands still without the card or the service.
    if (status() == VK_ERROR_SURFACE_LOST_KHR || !session.connected()) return VK_ERROR_OUT_OF_DATE_KHR;
    if (!vblanks_) vblanks_ = session.watch_vblank(setup_.plan.spec.display);
    *count = vblanks_->latest().counter;
    return VK_SUCCESS;
}

void Swapchain::set_hdr_metadata(const HdrMetadata& metadata) {
    // It is for the frames from here on, and not for those that are still rendering.
    submitter_.drain();
    path_.buffers->set_hdr_metadata(metadata);
}

void Swapchain::set_private_data(VkPrivateDataSlot slot, std::uint64_t data) {
    const std::lock_guard lock(mutex_);
    if (data == 0) {
        private_data_.erase(slot);
    } else {
        private_data_[slot] = data;
    }
}

std::uint64_t Swapchain::private_data(VkPrivateDataSlot slot) {
    const std::lock_guard lock(mutex_);
    const auto found = private_data_.find(slot);
    return found == private_data_.end() ? 0 : found->second;
}

}  // namespace dispd::layer
