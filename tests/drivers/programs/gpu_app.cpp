// A Vulkan app that does what its standard input says, since a driver can take seconds to start.
// Each line replaces the swapchain, presents frames in frame_colour(), and is answered by "done". Its options:
//
//   --width N --height N    the mode
//   --frames N
//   --depth 8|10
//   --usage colour|all      all that the surface offers, as mpv asks for
//   --queue graphics|compute    the family that presents
//   --sharing exclusive|concurrent
//   --images own|bound      draw through images of the app's that are bound to the swapchain's memory
//   --turn 0|1              draw upside down, which brings in the copy shader where the plane cannot turn
//
// Its arguments are further instance extensions.
#include <iostream>
#include <iterator>
#include <sstream>

#include "gpu.hpp"
#include "kernel/programs/frame_colour.hpp"
#include "kernel/programs/program.hpp"
#include "vkapp/display.hpp"
#include "vkapp/targets.hpp"

namespace dispd::test {
namespace {

using vkapp::check;
using vkapp::Owned;

class Show {
public:
    Show(const vkapp::Instance& instance, const Gpu& gpu, const Options& options)
        : gpu_(gpu), presenter_(options.text("--queue") == "compute" ? gpu.compute() : gpu.graphics()) {
        const VkExtent2D extent{options.number("--width"), options.number("--height")};
        const vkapp::Display display = vkapp::choose_display(instance, {.extent = extent});
        surface_ = vkapp::create_surface(instance, display);
        VkBool32 presents = VK_FALSE;
        check(vkGetPhysicalDeviceSurfaceSupportKHR(display.gpu, presenter_.family, *surface_, &presents),
              "vkGetPhysicalDeviceSurfaceSupportKHR");
        if (presents == VK_FALSE) throw std::runtime_error("that queue family cannot present.");
        VkSurfaceCapabilitiesKHR offer{};
        check(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(display.gpu, *surface_, &offer),
              "vkGetPhysicalDeviceSurfaceCapabilitiesKHR");

        const bool concurrent = options.text("--sharing") == "concurrent";
        if (concurrent) families_ = {gpu.graphics().family, gpu.compute().family};
        info_ = {.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
                 .surface = *surface_,
                 .minImageCount = offer.minImageCount,
                 .imageFormat =
                     options.number("--depth") == 10 ? VK_FORMAT_A2R10G10B10_UNORM_PACK32 : VK_FORMAT_B8G8R8A8_UNORM,
                 .imageExtent = extent,
                 .imageArrayLayers = 1,
                 .imageUsage = options.text("--usage") == "all"
                                   ? offer.supportedUsageFlags
                                   : VkImageUsageFlags{VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT},
                 .imageSharingMode = concurrent ? VK_SHARING_MODE_CONCURRENT : VK_SHARING_MODE_EXCLUSIVE,
                 .queueFamilyIndexCount = static_cast<std::uint32_t>(families_.size()),
                 .pQueueFamilyIndices = families_.data(),
                 .preTransform =
                     options.number("--turn") != 0 ? VK_SURFACE_TRANSFORM_ROTATE_180_BIT_KHR : offer.currentTransform,
                 .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
                 .presentMode = VK_PRESENT_MODE_FIFO_KHR};
        swapchain_ = vkapp::create("vkCreateSwapchainKHR", vkCreateSwapchainKHR, vkDestroySwapchainKHR, *gpu, info_);
        targets_ = vkapp::Targets(*gpu, *swapchain_, info_.imageFormat, extent);
        if (options.text("--images") == "bound") {
            for (std::uint32_t index = 0; index < targets_.images.size(); ++index) replace_with_bound_image(index);
        }
    }
    Show(const Show&) = delete;
    Show& operator=(const Show&) = delete;
    ~Show() { vkDeviceWaitIdle(*gpu_); }

    void present(std::uint32_t colour) {
        std::uint32_t index = 0;
        check(vkAcquireNextImageKHR(*gpu_, *swapchain_, UINT64_MAX, *acquired_, VK_NULL_HANDLE, &index),
              "vkAcquireNextImageKHR");
        const vkapp::Targets::Target& target = targets_.images[index];
        const bool changes_hands = families_.empty() && &presenter_ != &gpu_.graphics();
        gpu_.run(gpu_.graphics(), *acquired_, changes_hands ? *released_ : *target.drawn,
                 [&](VkCommandBuffer commands) {
                     clear(commands, target, colour);
                     if (changes_hands) hand_over(commands, target.image);
                 });
        if (changes_hands) {
            gpu_.run(presenter_, *released_, *target.drawn,
                     [&](VkCommandBuffer commands) { hand_over(commands, target.image); });
        }
        const VkPresentInfoKHR info{
            VK_STRUCTURE_TYPE_PRESENT_INFO_KHR, nullptr, 1, &*target.drawn, 1, &*swapchain_, &index};
        check(vkQueuePresentKHR(presenter_.handle, &info), "vkQueuePresentKHR");
    }

private:
    static constexpr VkImageSubresourceRange whole{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};

    void replace_with_bound_image(std::uint32_t index) {
        const VkImageSwapchainCreateInfoKHR like{VK_STRUCTURE_TYPE_IMAGE_SWAPCHAIN_CREATE_INFO_KHR, nullptr,
                                                 *swapchain_};
        const auto [width, height] = info_.imageExtent;
        const VkImageCreateInfo image{.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                                      .pNext = &like,
                                      .imageType = VK_IMAGE_TYPE_2D,
                                      .format = info_.imageFormat,
                                      .extent = {width, height, 1},
                                      .mipLevels = 1,
                                      .arrayLayers = 1,
                                      .samples = VK_SAMPLE_COUNT_1_BIT,
                                      .usage = info_.imageUsage,
                                      .sharingMode = info_.imageSharingMode,
                                      .queueFamilyIndexCount = info_.queueFamilyIndexCount,
                                      .pQueueFamilyIndices = info_.pQueueFamilyIndices};
        vkapp::Targets::Target& target = targets_.images[index];
        target.image =
            *bound_.emplace_back(vkapp::create("vkCreateImage", vkCreateImage, vkDestroyImage, *gpu_, image));
        const VkBindImageMemorySwapchainInfoKHR memory{VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_SWAPCHAIN_INFO_KHR, nullptr,
                                                       *swapchain_, index};
        const VkBindImageMemoryInfo binding{VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_INFO, &memory, target.image};
        check(vkBindImageMemory2(*gpu_, 1, &binding), "vkBindImageMemory2");

        target.framebuffer = {};
        const VkImageViewCreateInfo view{.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                         .image = target.image,
                                         .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                         .format = info_.imageFormat,
                                         .subresourceRange = whole};
        target.view = vkapp::create("vkCreateImageView", vkCreateImageView, vkDestroyImageView, *gpu_, view);
        const VkFramebufferCreateInfo framebuffer{
            VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, nullptr, 0, *targets_.pass, 1, &*target.view, width, height, 1};
        target.framebuffer =
            vkapp::create("vkCreateFramebuffer", vkCreateFramebuffer, vkDestroyFramebuffer, *gpu_, framebuffer);
    }

    void clear(VkCommandBuffer commands, const vkapp::Targets::Target& target, std::uint32_t colour) const {
        const auto channel = [&](int shift) { return static_cast<float>(colour >> shift & 0xffU) / 255; };
        const VkClearValue value{.color = {{channel(16), channel(8), channel(0), 1}}};
        const VkRenderPassBeginInfo pass{VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                         nullptr,
                                         *targets_.pass,
                                         *target.framebuffer,
                                         {{}, info_.imageExtent},
                                         1,
                                         &value};
        vkCmdBeginRenderPass(commands, &pass, VK_SUBPASS_CONTENTS_INLINE);
        vkCmdEndRenderPass(commands);
    }

    /// The same barrier releases the image on the one queue and acquires it on the other.
    void hand_over(VkCommandBuffer commands, VkImage image) const {
        const VkImageMemoryBarrier barrier{.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                           .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
                                           .oldLayout = VK_IMAGE_LAYOUT_PRESENT_SRC_KHR,
                                           .newLayout = VK_IMAGE_LAYOUT_PRESENT_SRC_KHR,
                                           .srcQueueFamilyIndex = gpu_.graphics().family,
                                           .dstQueueFamilyIndex = presenter_.family,
                                           .image = image,
                                           .subresourceRange = whole};
        vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0,
                             nullptr, 0, nullptr, 1, &barrier);
    }

    const Gpu& gpu_;
    const Gpu::Queue& presenter_;
    std::vector<std::uint32_t> families_;  ///< Empty unless the images are concurrent.
    VkSwapchainCreateInfoKHR info_{};
    Owned<VkSemaphore> acquired_ = vkapp::create_semaphore(*gpu_);
    Owned<VkSemaphore> released_ = vkapp::create_semaphore(*gpu_);
    Owned<VkSurfaceKHR> surface_;
    Owned<VkSwapchainKHR> swapchain_;
    std::vector<Owned<VkImage>> bound_;
    vkapp::Targets targets_;
};

Options options_in(const std::string& line) {
    std::istringstream text("gpu-app " + line);
    std::vector<std::string> words(std::istream_iterator<std::string>(text), {});
    std::vector<char*> pointers;
    pointers.reserve(words.size());
    for (std::string& word : words) pointers.push_back(word.data());
    return {static_cast<int>(words.size()),
            pointers.data(),
            {{"--width", "640"},
             {"--height", "480"},
             {"--frames", "5"},
             {"--depth", "8"},
             {"--usage", "colour"},
             {"--queue", "graphics"},
             {"--sharing", "exclusive"},
             {"--images", "own"},
             {"--turn", "0"}}};
}

int obey(std::vector<const char*> extensions) {
    extensions.push_back(VK_KHR_DISPLAY_EXTENSION_NAME);
    const vkapp::Instance instance("gpu-app", {.required = std::move(extensions)});
    const Gpu gpu(vkapp::choose_display(instance).gpu);
    std::optional<Show> show;
    for (std::string line; std::getline(std::cin, line);) {
        const Options options = options_in(line);
        show.emplace(instance, gpu, options);
        for (std::uint32_t frame = 1; frame <= options.number("--frames"); ++frame) show->present(frame_colour(frame));
        std::cout << "done\n" << std::flush;
    }
    return 0;
}

}  // namespace
}  // namespace dispd::test

int main(int argc, char** argv) {
    return dispd::test::guarded("gpu-app", [&] { return dispd::test::obey({argv + 1, argv + argc}); });
}
