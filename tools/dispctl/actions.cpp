// screenshot, power, release and set: what only the display's owner may ask of a running service.
#include <algorithm>

#include "base/error.hpp"
#include "commands.hpp"
#include "config/config.hpp"
#include "connect.hpp"
#include "drm/terminal.hpp"
#include "image/image.hpp"
#include "output.hpp"
#include "present/spellings.hpp"
#include "splash.hpp"

namespace dispd::ctl {

void save_screenshot(const Arguments& arguments) {
    auto session = running_service("take a screenshot");
    // The file is opened last, so that a refusal leaves an earlier screenshot as it was.
    const auto png = encode_png(session.screenshot(named_or_first(session, arguments.display).name));
    OutputFile(arguments.file).write(png);
}

void set_power(const Arguments& arguments) {
    auto session = running_service("switch a display on or off");
    auto displays = named_or_all(session, arguments.display);
    // Empty connectors have no owner, and would only get the call refused.
    const auto unused = [](const DisplayInfo& display) { return !display.enabled || display.modes.empty(); };
    if (!std::ranges::all_of(displays, unused)) std::erase_if(displays, unused);
    for (const auto& display : displays) session.set_power(display.name, arguments.on);
}

void release_displays(const Arguments& arguments) {
    auto session = watched_service();
    auto displays = named_or_all(session, arguments.display);
    // A mirror goes with its source.
    std::erase_if(displays, [&](const DisplayInfo& each) { return !each.mirror_of.empty() && displays.size() > 1; });
    for (const DisplayStatus& display : statuses(session, displays)) {
        const auto live = std::ranges::find(display.swapchains, false, &SwapchainStatus::retired);
        if (live == display.swapchains.end() && display.lent_to.empty()) continue;
        fail(ErrorCode::busy, "{} is in use by {}. Stop that first.", display.name,
             display.lent_to.empty() ? formatted("{} (pid {})", live->app, live->pid) : display.lent_to);
    }
    for (const auto& display : displays) session.release(display.name);
    if (!session.service().is_virtual) drm::wake_console();
}

void change_settings(const Arguments& arguments) {
    auto session = running_service("change a setting");
    const auto displays = arguments.display.empty() || is_auto(arguments.display)
                              ? std::vector{named_or_first(session, {})}
                              : named_or_all(session, arguments.display);
    // All are checked before any is made.
    for (const auto& [key, value] : arguments.settings) {
        DisplaySettings settings;
        apply_setting(settings, key, value);
        for (const auto& display : displays) {
            if (settings.mode && display.connected) std::ignore = require_mode(display, *settings.mode);
            if (const std::string why = why_unmet(settings, key, display); !why.empty())
                fail(ErrorCode::unsupported, "cannot set {} on {}: {}", key, display.name, why);
        }
        if (settings.splash) require_splash(*settings.splash, is_sandboxed(session.service()));
    }
    for (const auto& display : displays) {
        for (const auto& [key, value] : arguments.settings) session.configure(display.name, key, value);
    }
}

}  // namespace dispd::ctl
