// The frame app on libdispd, for scenarios that start too many apps, or run too long, to emulate a Vulkan driver.
// It draws only the middle row, which is where the witness looks. DISPD_DISPLAY and DISPD_MODE say where it shows.
//
//   --frames N                 without it, it runs until it is killed
//   --present-mode N           a VkPresentModeKHR
//   --die-after MICROSECONDS   has the kernel send it SIGKILL then, whatever it is doing
//   --deep 1                   uses 16 bits to a channel
//   --size WxH                 of its images, which are scaled to fit
//   --images N
//   --colours-from N           is added to each frame's number on screen, which tells one app from another
//   --fork 1                   leaves a child that does nothing, and calls no exec

#include <dispd/dispd.hpp>

#include <algorithm>
#include <csignal>

#include "kernel/programs/frame_colour.hpp"
#include "kernel/programs/present_log.hpp"
#include "kernel/programs/program.hpp"

namespace dispd::test {
namespace {

void die_after(std::int64_t nanoseconds) {
    sigevent event{};
    event.sigev_notify = SIGEV_SIGNAL;
    event.sigev_signo = SIGKILL;
    timer_t timer{};
    const itimerspec when{.it_value = as_timespec(nanoseconds)};
    require(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0 && timer_settime(timer, 0, &when, nullptr) == 0,
            "set a timer");
}

void draw_row(const Image& image, std::uint32_t colour) {
    const std::uint32_t middle = (image.extent.height - 1) / 2;
    if (image.format == Format::xrgb8888) {
        std::ranges::fill(image.row(middle), colour);
        return;
    }
    const auto widened = [&](int channel) {
        return std::uint64_t{colour >> 8 * channel & 0xff} * 0x101 << 16 * channel;
    };
    std::ranges::fill(image.row<std::uint64_t>(middle), widened(0) | widened(1) | widened(2));
}

std::optional<Mode> size_of(const std::string& text) {
    if (text.empty()) return std::nullopt;
    const auto number = [](const std::string& digits) { return static_cast<std::uint32_t>(std::stoul(digits)); };
    return Mode{{number(text), number(text.substr(text.find('x') + 1))}};
}

void show_frames(const Options& options) {
    const Connection connection;
    Swapchain swapchain(connection, {.mode = size_of(options.text("--size")),
                                     .present_mode = static_cast<PresentMode>(options.number("--present-mode")),
                                     .format = options.number("--deep") != 0 ? Format::xrgb16161616 : Format::xrgb8888,
                                     .image_count = options.number("--images")});
    if (options.number("--fork") != 0 && fork() == 0) {
        for (;;) pause();
    }
    const PresentLog log;
    const std::uint32_t frames = options.number("--frames");
    for (std::uint32_t frame = 1; frames == 0 || frame <= frames; ++frame) {
        FrameRecord record{.frame = frame, .acquiring = now_ns()};
        const Image image = swapchain.acquire();
        record.acquired = now_ns();
        draw_row(image, frame_colour(options.number("--colours-from") + frame));
        record.presenting = now_ns();
        swapchain.present(image);
        record.presented = now_ns();
        record.counter = static_cast<std::int64_t>(swapchain.vblank().counter);
        record.counted = now_ns();
        log.add(record);
        // In the modes that never wait, thousands of frames would take long to emulate.
        sleep_until(record.presented + ns_per_second / 500);
    }
}

}  // namespace
}  // namespace dispd::test

int main(int argc, char** argv) {
    using namespace dispd::test;
    return guarded("cpu-app", [&] {
        const Options options(argc, argv,
                              {{"--frames", "0"},
                               {"--present-mode", "2"},
                               {"--die-after", "0"},
                               {"--deep", "0"},
                               {"--size", ""},
                               {"--images", "0"},
                               {"--colours-from", "0"},
                               {"--fork", "0"}});
        die_after(std::int64_t{options.number("--die-after")} * 1000);
        show_frames(options);
        return 0;
    });
}
