#include "symptoms.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "present/names.hpp"
#include "present/spellings.hpp"

namespace dispd::ctl {
namespace {

const SwapchainStatus* app_on(const Seen& display) {
    const auto& swapchains = display.status.swapchains;
    const auto live = std::ranges::find(swapchains, false, &SwapchainStatus::retired);
    return live != swapchains.end() ? &*live : nullptr;
}

bool is_usable(const Seen& display) {
    return display.info.connected && display.info.enabled && !display.info.planes.empty();
}

bool is_surely_seen(const Seen& display) {
    return is_usable(display) && display.info.prominence == Prominence::monitor;
}

/// Empty if a picture on it is sure to be seen.
std::string doubt_about(const DisplayInfo& display) {
    return display.connected ? std::string(drawback_of(display.prominence)) : "has no monitor";
}

std::vector<DisplayInfo> infos_of(std::span<const Seen> displays) {
    std::vector<DisplayInfo> infos;
    for (const Seen& display : displays) infos.push_back(display.info);
    return infos;
}

std::string why_dark(const Seen& display) {
    const DisplayInfo& info = display.info;
    if (!info.enabled) return "is disabled. To use it, set enabled = yes for it in the configuration.";
    if (info.planes.empty()) return "gets no picture, as its card has no CRTC left. Unplug or disable another display.";
    if (!display.status.lent_to.empty()) return {};
    switch (display.status.state) {
        case DisplayState::off: return "is powered off. Run: dispctl power on " + info.name;
        case DisplayState::suspended: return "shows another VT. Switch back with Ctrl+Alt+Fn, or chvt.";
        case DisplayState::failing: return "gets no picture, as the driver refuses commits. Try a smaller mode.";
        default: return {};
    }
}

void check_next_app(Symptoms& found, std::span<const Seen> displays, const std::optional<std::string>& wanted) {
    const auto infos = infos_of(displays);
    const auto first = std::ranges::find_if(displays, is_usable);
    const DisplayInfo* target = first != displays.end() ? &first->info : nullptr;
    try {
        if (wanted && !is_auto(*wanted)) target = displays_named(infos, *wanted)[0];
    } catch (const Error& error) {
        found.push_back(formatted("DISPD_DISPLAY: {}", error.what()));
        return;
    }
    if (target == nullptr || doubt_about(*target).empty()) return;
    const auto better = std::ranges::find_if(displays, is_surely_seen);
    const std::string remedy = better != displays.end()
                                   ? formatted("There is a monitor on {}. Name it with --display.", better->info.name)
                               : target->prominence == Prominence::firmware
                                   ? "For vblanks and other modes, install the GPU's driver; NVIDIA's needs "
                                     "nvidia-drm.modeset=1."
                                   : "If no picture shows, check the cable of the monitor that you mean.";
    found.push_back(formatted("Apps go to {}, which {}. {}", target->name, doubt_about(*target), remedy));
}

void check_heading(Symptoms& found, std::span<const DisplayInfo> displays, const std::string& heading) {
    try {
        if (heading != "*") std::ignore = displays_named(displays, heading);
    } catch (const Error& error) {
        const char* trouble = error.code() == ErrorCode::not_found ? "has no effect" : "is ambiguous";
        found.push_back(formatted("[{}] {}: {}", heading, trouble, error.what()));
    }
}

void check_keys(Symptoms& found, const DisplayInfo& display, const DisplaySettings& settings, bool has_daemon) {
    const auto idle = [&](std::string_view key, std::string_view why) {
        found.push_back(formatted("{} has no effect on {}: {}", key, display.name, why));
    };
    constexpr std::string_view not_loaded =
        "the service runs with another value. Unless `dispctl set` gave it that, run: systemctl reload dispd";
    if (settings.enabled.value_or(display.enabled) != display.enabled) idle("enabled", not_loaded);
    if (!display.enabled) return;
    try {
        if (settings.mode && settings.modeline) {
            idle("mode", "the modeline takes its place. Remove one of the two.");
        } else if (settings.mode && require_mode(display, *settings.mode) != display.fixed_mode) {
            idle("mode", not_loaded);
        }
    } catch (const Error& error) {
        idle("mode", error.what());
    }
    if (settings.rotate.value_or(display.rotation) != display.rotation) idle("rotate", not_loaded);
    if (settings.mirror && display.mirror_of.empty() &&
        how_named(*settings.mirror, display.name, display.monitor.name) == Naming::none) {
        idle("mirror", not_loaded);
    }
    if (settings.vrr.value_or(false) && !display.vrr) {
        idle("vrr", "the monitor or the driver has no VRR. Turn on adaptive sync in the monitor's menu.");
    }
    if (settings.splash && !has_daemon) idle("splash", "only the daemon shows it. Run: systemctl enable --now dispd");
}

}  // namespace

std::string_view drawback_of(Prominence prominence) {
    switch (prominence) {
        case Prominence::monitor: break;
        case Prominence::firmware: return "is the firmware's framebuffer";
        case Prominence::unsensed: return "cannot tell whether a monitor is plugged in";
        case Prominence::headset: return "is a headset";
    }
    return {};
}

Symptoms misplaced_apps(std::span<const Seen> displays) {
    const auto is_vacant = [](const Seen& each) { return is_surely_seen(each) && app_on(each) == nullptr; };
    const auto vacant = std::ranges::find_if(displays, is_vacant);
    Symptoms found;
    for (const Seen& display : displays) {
        const SwapchainStatus* app = app_on(display);
        const std::string doubt = doubt_about(display.info);
        if (app == nullptr || doubt.empty()) continue;
        const auto where =
            formatted("{} (pid {}) draws on {}, which {}.", app->app, app->pid, display.info.name, doubt);
        if (vacant != displays.end()) {
            found.push_back(formatted("{0} There is a monitor on {1}. Start the app again, with --display {1}.", where,
                                      vacant->info.name));
        } else if (!display.info.connected) {
            found.push_back(where + " Check the cable, and the monitor's power and input.");
        }
    }
    return found;
}

Symptoms dark_monitors(std::span<const Seen> displays, const std::optional<std::string>& wanted) {
    Symptoms found;
    for (const Seen& display : displays) {
        const std::string why = display.info.connected ? why_dark(display) : "";
        if (!why.empty()) found.push_back(display.info.name + ' ' + why);
    }
    check_next_app(found, displays, wanted);
    return found;
}

Symptoms idle_settings(std::span<const Seen> displays, const Config& config, bool has_daemon) {
    const auto infos = infos_of(displays);
    Symptoms found;
    for (const Config::Section& section : config.sections) check_heading(found, infos, section.display);
    for (const DisplayInfo& display : infos) {
        if (!display.connected) continue;
        check_keys(found, display, config.settings_for(display.name, display.monitor.name), has_daemon);
    }
    return found;
}

}  // namespace dispd::ctl
