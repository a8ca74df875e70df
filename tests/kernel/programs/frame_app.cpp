// A plain Vulkan program that clears each image to the colour of its number, and logs when it did what.
//
//   --present-mode fifo|fifo-relaxed|mailbox|immediate
//   --images N              raised to the surface's minimum
//   --frames N, --seconds N how long it runs; with neither, until SIGTERM
//   --pause MICROSECONDS    between the end of each frame's drawing and its present
//   --late MICROSECONDS     a further pause for every Nth frame (--late-every N) or from one on (--late-from N)
//   --game MICROSECONDS     a further pause that varies as a game's frame time does, around that long
//   --wait-drawn 0          presents while the drawing may still be going on
//   --recreate-every N      replaces the swapchain after every Nth frame
//   --linger MILLISECONDS   keeps the swapchain that long after the last frame
//   --card PATH             becomes master of that card, and passes it to vkAcquireDrmDisplayEXT
//   --display NAME, --mode WIDTHxHEIGHT, --wsi display|wayland
//
// It replaces a swapchain that is out of date. Any other error, such as VK_ERROR_SURFACE_LOST_KHR, is named on
// standard error and ends it with status 1.

#include <fcntl.h>

#include <cmath>
#include <csignal>

#include "frame_colour.hpp"
#include "present_log.hpp"
#include "program.hpp"
#include "vkapp/display.hpp"
#include "vkapp/swapchain.hpp"
#include "wayland_window.hpp"

namespace dispd::test {
namespace {

volatile std::sig_atomic_t asked_to_stop = 0;

VkPresentModeKHR present_mode_named(const std::string& name) {
    if (name == "fifo") return VK_PRESENT_MODE_FIFO_KHR;
    if (name == "fifo-relaxed") return VK_PRESENT_MODE_FIFO_RELAXED_KHR;
    if (name == "mailbox") return VK_PRESENT_MODE_MAILBOX_KHR;
    if (name == "immediate") return VK_PRESENT_MODE_IMMEDIATE_KHR;
    throw std::invalid_argument("--present-mode is fifo, fifo-relaxed, mailbox or immediate");
}

std::optional<VkExtent2D> extent_named(const std::string& name) {
    if (name.empty()) return {};
    VkExtent2D extent{};
    if (std::sscanf(name.c_str(), "%ux%u", &extent.width, &extent.height) == 2) return extent;
    throw std::invalid_argument("--mode is WIDTHxHEIGHT");
}

VkClearColorValue clear_colour(std::uint32_t frame) {
    const auto channel = [&](int shift) { return static_cast<float>(frame_colour(frame) >> shift & 0xff) / 255; };
    return {.float32 = {channel(16), channel(8), channel(0), 1}};
}

bool is_multiple(std::uint32_t frame, std::uint32_t step) {
    return step != 0 && frame % step == 0;
}

/// The scene drifts by 30% either way over ten seconds, each frame differs by up to 15% from that, and one in a hundred
/// takes half as long again. The same in every run.
std::int64_t game_pause_us(std::uint32_t mean, std::uint32_t frame) {
    std::uint32_t hash = frame * 0x9e3779b1U;
    hash = (hash ^ hash >> 15U) * 0x85ebca6bU;
    hash ^= hash >> 13U;
    const double scene = 1 + 0.3 * std::sin(frame / 95.0);
    return std::llround(mean * scene * (0.85 + hash % 1000 * 0.0003) * (hash / 1000 % 100 == 0 ? 1.5 : 1));
}

std::int64_t pause_ns(const Options& options, std::uint32_t frame) {
    const std::uint32_t from = options.number("--late-from");
    const bool late = is_multiple(frame, options.number("--late-every")) || (from != 0 && frame >= from);
    return (game_pause_us(options.number("--game"), frame) + options.number("--pause") +
            (late ? options.number("--late") : 0)) *
           1000;
}

void show_frames(const Options& options, const vkapp::Device& device, const std::function<void()>& between_frames) {
    const vkapp::SwapchainOptions wanted{
        .present_mode = present_mode_named(options.text("--present-mode")),
        .image_count = options.number("--images"),
        .extent = extent_named(options.text("--mode")).value_or(VkExtent2D{1024, 768})};
    vkapp::Swapchain swapchain(device, wanted);
    const std::uint32_t frames = options.number("--frames");
    const std::uint32_t seconds = options.number("--seconds");
    const std::int64_t end = seconds == 0 ? INT64_MAX : now_ns() + seconds * ns_per_second;
    const PresentLog log;
    for (std::uint32_t frame = 1; !asked_to_stop && (frames == 0 || frame <= frames) && now_ns() < end; ++frame) {
        FrameRecord record{.frame = frame, .acquiring = now_ns()};
        swapchain.acquire();
        record.acquired = now_ns();
        swapchain.draw(clear_colour(frame));
        if (options.number("--wait-drawn") != 0) swapchain.wait_until_drawn();
        if (const std::int64_t pause = pause_ns(options, frame); pause > 0) sleep_until(now_ns() + pause);
        record.presenting = now_ns();
        const bool accepted = swapchain.present();
        record.presented = now_ns();
        if (const auto counter = swapchain.vblank_counter()) record.counter = static_cast<std::int64_t>(*counter);
        record.counted = now_ns();
        record.images = static_cast<std::uint32_t>(swapchain.image_count());
        record.swapchain = swapchain.generation();
        if (accepted) log.add(record);
        if (is_multiple(frame, options.number("--recreate-every"))) swapchain.recreate(wanted);
        between_frames();
    }
    sleep_until(now_ns() + std::int64_t{options.number("--linger")} * 1'000'000);
}

void on_display(const Options& options) {
    const std::string& card = options.text("--card");
    vkapp::Extensions extensions{{VK_KHR_DISPLAY_EXTENSION_NAME}};
    if (!card.empty()) {
        extensions.required.insert(extensions.required.end(), {VK_EXT_DIRECT_MODE_DISPLAY_EXTENSION_NAME,
                                                               VK_EXT_ACQUIRE_DRM_DISPLAY_EXTENSION_NAME});
    }
    const vkapp::Instance instance("frame-app", extensions);
    const vkapp::Display display =
        vkapp::choose_display(instance, {options.text("--display"), extent_named(options.text("--mode"))});
    if (!card.empty()) {
        constexpr const char* call = "vkAcquireDrmDisplayEXT";
        const int master = open(card.c_str(), O_RDWR | O_CLOEXEC);  // It stays open, as the extension asks.
        vkapp::check(instance.function<PFN_vkAcquireDrmDisplayEXT>(call)(display.gpu, master, display.handle), call);
    }
    const auto surface = vkapp::create_surface(instance, display);
    show_frames(options, vkapp::Device(instance, *surface, display.gpu), [] {});
}

void on_wayland(const Options& options) {
    const WaylandWindow window;
    const vkapp::Instance instance("frame-app", {{WaylandWindow::extension}});
    const auto surface = window.create_surface(instance);
    show_frames(options, vkapp::Device(instance, *surface), [&] { window.dispatch(); });
}

}  // namespace
}  // namespace dispd::test

int main(int argc, char** argv) {
    using namespace dispd::test;
    return guarded("frame-app", [&] {
        const Options options(argc, argv,
                              {{"--present-mode", "fifo"},
                               {"--images", "0"},
                               {"--frames", "0"},
                               {"--seconds", "0"},
                               {"--pause", "0"},
                               {"--game", "0"},
                               {"--late", "0"},
                               {"--late-every", "0"},
                               {"--late-from", "0"},
                               {"--wait-drawn", "1"},
                               {"--recreate-every", "0"},
                               {"--linger", "0"},
                               {"--card", ""},
                               {"--display", ""},
                               {"--mode", ""},
                               {"--wsi", "display"}});
        std::signal(SIGTERM, [](int) { asked_to_stop = 1; });
        const std::string& wsi = options.text("--wsi");
        if (wsi != "display" && wsi != "wayland") throw std::invalid_argument("--wsi is display or wayland");
        (wsi == "display" ? on_display : on_wayland)(options);
        return 0;
    });
}
