#include "meter.hpp"

#include <thread>

namespace demo {

using namespace std::chrono_literals;

/// Far more than a swapchain can queue. It bounds the list while the display is dark and nothing is reported.
constexpr std::size_t most_unanswered = 65536;

Meter::Meter(const vkapp::Device& device, vkapp::Swapchain& swapchain) : device_(device), swapchain_(swapchain) {
    if (device.has(VK_GOOGLE_DISPLAY_TIMING_EXTENSION_NAME)) {
        past_timing_ = device.function<PFN_vkGetPastPresentationTimingGOOGLE>("vkGetPastPresentationTimingGOOGLE");
    }
    restart();
}

void Meter::restart() {
    generation_ = swapchain_.generation();
    first_vblank_ = swapchain_.vblank_counter();
    presented_ = shown_ = replaced_ = 0;
    unanswered_.clear();
    ages_.clear();
}

void Meter::present() {
    if (generation_ != swapchain_.generation()) restart();
    const VkPresentTimeGOOGLE time{.presentID = next_id_++};
    const VkPresentTimesInfoGOOGLE times{
        .sType = VK_STRUCTURE_TYPE_PRESENT_TIMES_INFO_GOOGLE, .swapchainCount = 1, .pTimes = &time};
    const Clock::time_point now = Clock::now();
    if (!swapchain_.present(past_timing_ ? &times : nullptr)) return;
    ++presented_;
    if (!past_timing_) return;
    if (unanswered_.size() == most_unanswered) unanswered_.pop_front();
    unanswered_.push_back({time.presentID, now});
    collect();
}

void Meter::collect() {
    // Reading a report consumes it, so the list cannot be asked for twice as Vulkan's other lists are.
    VkPastPresentationTimingGOOGLE report{};
    for (std::uint32_t count = 1;;) {
        const VkResult result = past_timing_(*device_, *swapchain_, &count, &report);
        if (result == VK_ERROR_OUT_OF_DATE_KHR) return;
        vkapp::check(result, "vkGetPastPresentationTimingGOOGLE");
        if (count == 0) return;
        // The subtraction keeps the order right when the ids wrap.
        while (!unanswered_.empty() && static_cast<std::int32_t>(report.presentID - unanswered_.front().id) >= 0) {
            const Sent sent = unanswered_.front();
            unanswered_.pop_front();
            if (sent.id != report.presentID) {
                ++replaced_;
                continue;
            }
            ++shown_;
            const Clock::time_point on_screen{std::chrono::nanoseconds(report.actualPresentTime)};
            ++ages_[(on_screen - sent.time) / 10us * 10us];
        }
    }
}

void Meter::settle() {
    swapchain_.wait_until_drawn();
    for (const auto deadline = Clock::now() + 1s; !unanswered_.empty() && Clock::now() < deadline; collect()) {
        std::this_thread::sleep_for(1ms);
    }
}

Figures Meter::figures() const {
    Figures figures{.presented = presented_};
    const auto last_vblank = swapchain_.vblank_counter();
    if (first_vblank_ && last_vblank) figures.vblanks = *last_vblank - *first_vblank_;
    if (!past_timing_) return figures;
    figures.shown = shown_;
    figures.replaced = replaced_;
    std::uint64_t younger = 0;
    for (const auto& [age, count] : ages_) {
        younger += count;
        figures.median_age = age;
        if (2 * younger >= shown_) break;
    }
    return figures;
}

}  // namespace demo
