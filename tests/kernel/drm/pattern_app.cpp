// A Vulkan program that shows a picture in which no two pixels are alike. Each line of its input asks for one, and it
// answers "shown" once that is on screen. Planes that a line does not name keep what they have.
//
//   --display NAME --plane N   N counts among the planes of that display
//   --mode WxH --rate MILLIHERTZ
//   --extent WxH               of the image; 0x0 only destroys the plane's swapchain
//   --surface-transform BITS --pre-transform BITS --alpha BITS --format VKFORMAT
//   --global-alpha PERCENT     the surface's, which counts with a composite alpha of INHERIT
//   --x N --y N                puts the image there at its own size, if the program was started with `--positions 1`
//
// test_pictures.py has the same pattern.

#include <iostream>
#include <iterator>
#include <sstream>

#include "kernel/programs/program.hpp"
#include "pattern_upload.hpp"
#include "vkapp/display.hpp"

namespace dispd::test {
namespace {

Options options_of(const std::string& line) {
    std::istringstream stream("pattern-app " + line);
    std::vector<std::string> words(std::istream_iterator<std::string>(stream), {});
    std::vector<char*> arguments;
    arguments.reserve(words.size());
    for (std::string& word : words) arguments.push_back(word.data());
    return {static_cast<int>(arguments.size()),
            arguments.data(),
            {{"--display", ""},
             {"--plane", "0"},
             {"--mode", "640x480"},
             {"--rate", "0"},
             {"--extent", "640x480"},
             {"--surface-transform", "1"},
             {"--pre-transform", "1"},
             {"--alpha", "1"},
             {"--global-alpha", "100"},
             {"--format", "44"},
             {"--x", ""},
             {"--y", ""}}};
}

VkExtent2D extent_of(const std::string& text) {
    VkExtent2D extent{};
    if (std::sscanf(text.c_str(), "%ux%u", &extent.width, &extent.height) == 2) return extent;
    throw std::invalid_argument("a size is WIDTHxHEIGHT");
}

vkapp::Owned<VkSurfaceKHR> surface_for(const vkapp::Instance& instance, const Options& options) {
    const vkapp::Display display = vkapp::choose_display(instance, {options.text("--display")});
    VkDisplayModeCreateInfoKHR mode_info{.sType = VK_STRUCTURE_TYPE_DISPLAY_MODE_CREATE_INFO_KHR,
                                         .parameters = {extent_of(options.text("--mode")), options.number("--rate")}};
    if (mode_info.parameters.refreshRate == 0) mode_info.parameters.refreshRate = 60'000;
    VkDisplayModeKHR mode = VK_NULL_HANDLE;
    vkapp::check(vkCreateDisplayModeKHR(display.gpu, display.handle, &mode_info, nullptr, &mode),
                 "vkCreateDisplayModeKHR");

    const auto planes = vkapp::enumerate<VkDisplayPlanePropertiesKHR>(
        "vkGetPhysicalDeviceDisplayPlanePropertiesKHR", vkGetPhysicalDeviceDisplayPlanePropertiesKHR, display.gpu);
    std::vector<std::uint32_t> own;
    for (std::uint32_t plane = 0; plane < planes.size(); ++plane) {
        const auto served = vkapp::enumerate<VkDisplayKHR>("vkGetDisplayPlaneSupportedDisplaysKHR",
                                                           vkGetDisplayPlaneSupportedDisplaysKHR, display.gpu, plane);
        if (served.at(0) == display.handle) own.push_back(plane);
    }
    const std::uint32_t plane = own.at(options.number("--plane"));
    const std::uint32_t percent = options.number("--global-alpha");
    const VkDisplaySurfaceCreateInfoKHR info{
        .sType = VK_STRUCTURE_TYPE_DISPLAY_SURFACE_CREATE_INFO_KHR,
        .displayMode = mode,
        .planeIndex = plane,
        .planeStackIndex = planes[plane].currentStackIndex,
        .transform = static_cast<VkSurfaceTransformFlagBitsKHR>(options.number("--surface-transform")),
        .globalAlpha = static_cast<float>(percent) / 100,
        .alphaMode = percent < 100 ? VK_DISPLAY_PLANE_ALPHA_GLOBAL_BIT_KHR : VK_DISPLAY_PLANE_ALPHA_OPAQUE_BIT_KHR,
        .imageExtent = extent_of(options.text("--extent"))};
    return vkapp::create("vkCreateDisplayPlaneSurfaceKHR", vkCreateDisplayPlaneSurfaceKHR, vkDestroySurfaceKHR,
                         *instance, info);
}

vkapp::Owned<VkSwapchainKHR> show_pattern(const vkapp::Device& device, VkSurfaceKHR surface, const Options& options) {
    const VkSwapchainCreateInfoKHR info{
        .sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
        .surface = surface,
        .minImageCount = 2,
        .imageFormat = static_cast<VkFormat>(options.number("--format")),
        .imageExtent = extent_of(options.text("--extent")),
        .imageArrayLayers = 1,
        .imageUsage = VK_IMAGE_USAGE_TRANSFER_DST_BIT,
        .preTransform = static_cast<VkSurfaceTransformFlagBitsKHR>(options.number("--pre-transform")),
        .compositeAlpha = static_cast<VkCompositeAlphaFlagBitsKHR>(options.number("--alpha")),
        .presentMode = VK_PRESENT_MODE_FIFO_KHR};
    auto swapchain = vkapp::create("vkCreateSwapchainKHR", vkCreateSwapchainKHR, vkDestroySwapchainKHR, *device, info);
    const auto images =
        vkapp::enumerate<VkImage>("vkGetSwapchainImagesKHR", vkGetSwapchainImagesKHR, *device, *swapchain);

    const auto acquired = vkapp::create("vkCreateFence", vkCreateFence, vkDestroyFence, *device,
                                        VkFenceCreateInfo{.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO});
    std::uint32_t index = 0;
    vkapp::check(vkAcquireNextImageKHR(*device, *swapchain, UINT64_MAX, VK_NULL_HANDLE, *acquired, &index),
                 "vkAcquireNextImageKHR");
    vkapp::check(vkWaitForFences(*device, 1, &*acquired, VK_TRUE, UINT64_MAX), "vkWaitForFences");
    upload_pattern(device, images[index], info);

    VkDisplayPresentInfoKHR position{.sType = VK_STRUCTURE_TYPE_DISPLAY_PRESENT_INFO_KHR,
                                     .srcRect = {{}, info.imageExtent},
                                     .dstRect = {{}, info.imageExtent}};
    const bool positioned = !options.text("--x").empty();
    if (positioned)
        position.dstRect.offset = {static_cast<std::int32_t>(options.number("--x")),
                                   static_cast<std::int32_t>(options.number("--y"))};
    const VkPresentInfoKHR present{.sType = VK_STRUCTURE_TYPE_PRESENT_INFO_KHR,
                                   .pNext = positioned ? &position : nullptr,
                                   .swapchainCount = 1,
                                   .pSwapchains = &*swapchain,
                                   .pImageIndices = &index};
    vkapp::check(vkQueuePresentKHR(device.queue(), &present), "vkQueuePresentKHR");
    vkapp::check(vkQueueWaitIdle(device.queue()), "vkQueueWaitIdle");
    return swapchain;
}

void serve_requests(vkapp::Extensions extensions) {
    struct Shown {
        vkapp::Owned<VkSurfaceKHR> surface;
        vkapp::Owned<VkSwapchainKHR> swapchain;
    };
    const vkapp::Instance instance("pattern-app");
    const vkapp::Display first = vkapp::choose_display(instance);
    const auto any_surface = vkapp::create_surface(instance, first);
    const vkapp::Device device(instance, *any_surface, first.gpu, std::move(extensions));
    std::map<std::pair<std::string, std::uint32_t>, Shown> planes;

    for (std::string line; std::getline(std::cin, line);) {
        const Options options = options_of(line);
        const std::pair plane(options.text("--display"), options.number("--plane"));
        planes.erase(plane);
        if (extent_of(options.text("--extent")).width != 0) {
            Shown& shown = planes[plane];
            shown.surface = surface_for(instance, options);
            shown.swapchain = show_pattern(device, *shown.surface, options);
        }
        // On the VM's steady clock this is enough for a modeset and a flip.
        sleep_until(now_ns() + ns_per_second / 10);
        std::cout << "shown\n" << std::flush;
    }
}

}  // namespace
}  // namespace dispd::test

int main(int argc, char** argv) {
    using namespace dispd::test;
    return guarded("pattern-app", [&] {
        const bool positions = Options(argc, argv, {{"--positions", "0"}}).number("--positions") != 0;
        serve_requests(positions ? vkapp::Extensions{.required = {VK_KHR_DISPLAY_SWAPCHAIN_EXTENSION_NAME}}
                                 : vkapp::Extensions{});
        return 0;
    });
}
