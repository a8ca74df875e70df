// status and top: what the displays are doing.
#include <algorithm>

#include "base/text.hpp"
#include "commands.hpp"
#include "connect.hpp"
#include "json.hpp"
#include "output.hpp"
#include "present/format.hpp"
#include "wait.hpp"

namespace dispd::ctl {
namespace {

std::string mode_text(const DisplayStatus& display) {
    if (!display.mode) return {};
    return to_string(ModeRequest{display.mode->extent, display.mode->refresh, display.interlaced}) +
           (display.vrr ? " VRR" : "") + (display.hdr10 ? " HDR10" : "");
}

std::string age_text(const DisplayStatus& display, Duration age) {
    return display.frames.shown == 0 ? "" : formatted("{:.2f} ms", in_milliseconds(age));
}

std::string present_mode_text(const SwapchainStatus& swapchain) {
    return formatted("{}{}{}", name_of(swapchain.present_mode), swapchain.pace == Pace::none ? "" : " low-latency",
                     swapchain.covered ? ", covered" : "");
}

std::string displays_text(const std::vector<DisplayStatus>& displays) {
    Table table({"DISPLAY", "STATE", "MODE", ">VBLANK", "SOURCE", ">PRESENTED", ">SHOWN", ">REPLACED", ">MISSES",
                 ">AGE", ">P99"});
    for (const auto& display : displays) {
        table.add({display.name, std::string(state_name(display.state)), mode_text(display),
                   std::to_string(display.vblank.counter), std::string(name_of(display.vblank_source)),
                   std::to_string(display.frames.presented), std::to_string(display.frames.shown),
                   std::to_string(display.frames.replaced), std::to_string(display.misses),
                   age_text(display, display.median_age), age_text(display, display.p99_age)});
    }
    return table.text();
}

std::string swapchains_text(const std::vector<DisplayStatus>& displays) {
    if (std::ranges::all_of(displays, [](const auto& display) { return display.swapchains.empty(); })) return {};
    Table table({"DISPLAY", ">PLANE", "APP", ">PID", "IMAGES", "PRESENT MODE", ">QUEUE", "PATH"});
    std::string reasons;
    for (const auto& display : displays) {
        for (const auto& swapchain : display.swapchains) {
            const auto images = formatted("{} x {} {}", swapchain.image_count, to_string(swapchain.extent),
                                          describe(swapchain.format).name);
            table.add({display.name, std::to_string(swapchain.plane), swapchain.app, std::to_string(swapchain.pid),
                       images, swapchain.retired ? "retired" : present_mode_text(swapchain),
                       std::to_string(swapchain.queue_depth), std::string(name_of(swapchain.path))});
            if (swapchain.path_reason.empty()) continue;
            reasons += printable(formatted("{} plane {} uses {}: {}", display.name, swapchain.plane,
                                           name_of(swapchain.path), swapchain.path_reason));
            reasons += '\n';
        }
    }
    return '\n' + table.text() + (reasons.empty() ? "" : '\n' + reasons);
}

std::string notes_text(const std::vector<DisplayStatus>& displays) {
    std::string text;
    for (const auto& display : displays) {
        if (display.deadline_lead > Duration::zero()) {
            text += formatted("{}: the driver needs a flip {:.2f} ms before the vblank, and dispd allows {:.2f} ms.\n",
                              printable(display.name), in_milliseconds(display.deadline_lead),
                              in_milliseconds(display.latch_margin));
        }
        if (!display.lent_to.empty())
            text += printable(formatted("{}: the card is lent to {}.", display.name, display.lent_to)) + '\n';
        for (const auto& note : display.notes) text += printable(formatted("{}: {}", display.name, note)) + '\n';
    }
    return text.empty() ? "" : '\n' + text;
}

struct Sample {
    std::vector<DisplayStatus> displays;
    Time time = std::chrono::steady_clock::now();
};

std::string rates_text(const Sample& before, const Sample& now) {
    Table table({"DISPLAY", "STATE", "MODE", "APP", "PRESENT MODE", "PATH", ">PRESENTED/s", ">SHOWN/s", ">QUEUE",
                 ">AGE", ">P99", ">MISSES"});
    const double seconds = in_milliseconds(now.time - before.time) / 1000;
    for (const auto& display : now.displays) {
        const auto earlier = std::ranges::find(before.displays, display.name, &DisplayStatus::name);
        const auto rate = [&](std::uint64_t FrameCounts::* count) -> std::string {
            // Counts start again with the service.
            if (earlier == before.displays.end() || earlier->frames.*count > display.frames.*count) return {};
            return formatted("{:.1f}", static_cast<double>(display.frames.*count - earlier->frames.*count) / seconds);
        };
        const auto rank = [](const SwapchainStatus& swapchain) {
            return std::pair(swapchain.retired, swapchain.plane);
        };
        const auto main = std::ranges::min_element(display.swapchains, {}, rank);
        const bool has_app = main != display.swapchains.end();
        table.add({display.name, std::string(state_name(display.state)), mode_text(display), has_app ? main->app : "",
                   has_app ? present_mode_text(*main) : "", std::string(has_app ? name_of(main->path) : ""),
                   rate(&FrameCounts::presented), rate(&FrameCounts::shown),
                   has_app ? std::to_string(main->queue_depth) : "", age_text(display, display.median_age),
                   age_text(display, display.p99_age), std::to_string(display.misses)});
    }
    return table.text();
}

}  // namespace

void show_status(const Arguments& arguments) {
    auto session = watched_service();
    const auto displays = statuses(session, named_or_all(session, arguments.display));
    if (arguments.json) return print(json::status(session.service(), displays));
    print(formatted("Service: {}\n\n{}{}{}", describe_service(session.service()), displays_text(displays),
                    swapchains_text(displays), notes_text(displays)));
}

void show_top(const Arguments& arguments) {
    catch_interrupts();
    auto session = running_service("watch the displays");
    const auto sample = [&] { return Sample{statuses(session, named_or_all(session, arguments.display))}; };
    const bool redraw = isatty(STDOUT_FILENO) != 0 && environment("TERM") != "dumb";
    auto before = sample();
    for (std::uint64_t update = 0; update < arguments.count; ++update) {
        sleep_for(std::chrono::seconds(1));
        if (interrupted()) return;
        auto now = sample();
        const char* start = redraw ? "\x1b[H\x1b[J" : update > 0 ? "\n" : "";
        print(formatted("{}Service: {}\n\n{}", start, describe_service(session.service()), rates_text(before, now)));
        before = std::move(now);
    }
}

}  // namespace dispd::ctl
