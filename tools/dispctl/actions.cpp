// screenshot, power and set: what only the display's owner may ask of a running service.
#include <algorithm>

#include "commands.hpp"
#include "config/config.hpp"
#include "connect.hpp"
#include "output.hpp"
#include "png/png.hpp"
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
        }
        if (settings.splash) require_splash(*settings.splash, is_sandboxed(session.service()));
    }
    for (const auto& display : displays) {
        for (const auto& [key, value] : arguments.settings) session.configure(display.name, key, value);
    }
}

}  // namespace dispd::ctl
