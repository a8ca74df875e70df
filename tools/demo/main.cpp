// dispd-demo: an ordinary Vulkan app. It neither links dispd nor talks to it.

#include "meter.hpp"
#include "options.hpp"
#include "scene.hpp"
#include "vkapp/display.hpp"

#include <csignal>
#include <cstdio>
#include <stdexcept>

namespace demo {
namespace {

volatile std::sig_atomic_t interrupted = 0;

void print_heading(const vkapp::Display& display) {
    VkPhysicalDeviceProperties gpu{};
    vkGetPhysicalDeviceProperties(display.gpu, &gpu);
    const auto [extent, millihertz] = display.mode.parameters;
    std::printf("%s, %ux%u at %g Hz, drawn by %s\n\n", display.name.c_str(), extent.width, extent.height,
                millihertz / 1000.0, gpu.deviceName);
    std::printf("%-12s  %9s  %7s  %8s  %7s  %16s\n", "present mode", "presented", "shown", "replaced", "vblanks",
                "median frame age");
}

void print_row(const PresentMode& mode, const Figures& figures) {
    const auto text = [](std::optional<std::uint64_t> count) { return count ? std::to_string(*count) : "-"; };
    std::printf("%-12s  %9s  %7s  %8s  %7s  ", mode.name, text(figures.presented).c_str(), text(figures.shown).c_str(),
                text(figures.replaced).c_str(), text(figures.vblanks).c_str());
    if (figures.median_age) {
        std::printf("%13.1f ms\n", std::chrono::duration<double, std::milli>(*figures.median_age).count());
    } else {
        std::printf("%16s\n", "-");
    }
}

Figures play(const vkapp::Device& device, vkapp::Swapchain& swapchain, const char* caption, const Options& options) {
    Meter meter(device, swapchain);
    const auto frame = [&] {
        swapchain.acquire();
        swapchain.draw(background(), [&](VkCommandBuffer commands) {
            const std::chrono::duration<double> now = Clock::now().time_since_epoch();
            draw_scene(commands, swapchain.extent(), caption, now.count());
        });
        meter.present();
    };

    // The first frame may wait for a modeset, which says nothing about the present mode.
    frame();
    meter.settle();
    meter.restart();

    const Clock::time_point start = Clock::now();
    do {
        frame();
    } while (!interrupted && (!options.duration || Clock::now() - start < *options.duration));
    meter.settle();
    return meter.figures();
}

void run(const Options& options) {
    const vkapp::Instance instance("dispd-demo");
    const vkapp::Display display = vkapp::choose_display(instance);
    const auto surface = vkapp::create_surface(instance, display);
    const vkapp::Device device(instance, *surface, display.gpu,
                               {.optional = {VK_GOOGLE_DISPLAY_TIMING_EXTENSION_NAME}});

    std::optional<vkapp::Swapchain> swapchain;
    for (const PresentMode& mode : options.present_modes) {
        if (interrupted) break;
        if (!device.offers(mode.value)) {
            if (!swapchain) throw std::runtime_error(display.name + " does not offer " + mode.name + ". Try fifo.");
            std::printf("%-12s  not offered on this display\n", mode.name);
            continue;
        }
        const vkapp::SwapchainOptions wanted{mode.value, mode.image_count};
        if (swapchain) {
            swapchain->recreate(wanted);
        } else {
            swapchain.emplace(device, wanted);
            print_heading(display);
        }
        std::fflush(stdout);
        print_row(mode, play(device, *swapchain, mode.name, options));
    }
}

}  // namespace
}  // namespace demo

int main(int argc, char** argv) {
    try {
        const demo::Options options = demo::parse_options({argv, static_cast<std::size_t>(argc)});
        if (options.help) {
            std::fputs(demo::usage, stdout);
            return 0;
        }
        for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, [](int) { demo::interrupted = 1; });
        demo::run(options);
        return 0;
    } catch (const std::invalid_argument& error) {
        std::fprintf(stderr, "dispd-demo: %s See dispd-demo --help.\n", error.what());
        return 2;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "dispd-demo: %s\n", error.what());
        return 1;
    }
}
