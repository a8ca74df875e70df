// The frame loop of a plain Vulkan program.
//
//     const vkapp::Instance instance("name");
//     const vkapp::Display display = vkapp::choose_display(instance);
//     const auto surface = vkapp::create_surface(instance, display);
//     const vkapp::Device device(instance, *surface, display.gpu);
//     vkapp::Swapchain swapchain(device, {.present_mode = VK_PRESENT_MODE_MAILBOX_KHR});
//     for (;;) {
//         swapchain.acquire();
//         swapchain.draw(background, [](VkCommandBuffer commands) { ... });
//         swapchain.present();
//     }
#pragma once

#include "vkapp/device.hpp"
#include "vkapp/targets.hpp"

#include <optional>

namespace vkapp {

struct SwapchainOptions {
    VkPresentModeKHR present_mode = VK_PRESENT_MODE_FIFO_KHR;  ///< It is an error if the surface lacks it.
    std::uint32_t image_count = 0;                             ///< Raised to the surface's minimum.
    VkExtent2D extent{1280, 720};                              ///< Only for a surface with no size of its own.
};

/// Draws one frame at a time into 8-bit UNORM images, and replaces its VkSwapchainKHR when that goes out of date.
/// The device must outlive it.
class Swapchain {
public:
    Swapchain(const Device& device, const SwapchainOptions& options);
    Swapchain(const Swapchain&) = delete;
    Swapchain& operator=(const Swapchain&) = delete;
    ~Swapchain();

    /// Replaces the VkSwapchainKHR. Not between acquire() and present().
    void recreate(const SwapchainOptions& options);

    /// Waits for the previous frame's drawing, and then for an image.
    void acquire();
    /// Submits one render pass, which clears the image and then holds whatever `record` adds.
    void draw(VkClearColorValue background, const std::function<void(VkCommandBuffer)>& record = {});
    void wait_until_drawn() const;
    /// `next` extends VkPresentInfoKHR. False if the swapchain was out of date, and the frame is lost.
    bool present(const void* next = nullptr);

    [[nodiscard]] VkSwapchainKHR operator*() const { return *swapchain_; }
    [[nodiscard]] VkExtent2D extent() const { return extent_; }
    [[nodiscard]] std::size_t image_count() const { return targets_.images.size(); }
    /// Grows by one with each new VkSwapchainKHR.
    [[nodiscard]] std::uint32_t generation() const { return generation_; }
    /// Nothing if the surface has no counter, or the swapchain is out of date.
    [[nodiscard]] std::optional<std::uint64_t> vblank_counter() const;

private:
    const Device& device_;
    SwapchainOptions options_;
    Owned<VkCommandPool> pool_;
    VkCommandBuffer commands_ = VK_NULL_HANDLE;
    Owned<VkFence> idle_;
    Owned<VkSemaphore> acquired_;
    Owned<VkSwapchainKHR> swapchain_;
    Targets targets_;
    VkExtent2D extent_{};
    std::uint32_t index_ = 0;
    std::uint32_t generation_ = 0;
    bool out_of_date_ = false;
};

}  // namespace vkapp
