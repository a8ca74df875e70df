#include "client/overrides.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "present/capabilities.hpp"
#include "present/names.hpp"
#include "present/spellings.hpp"

namespace dispd::client {
namespace {

template <typename Field, typename Value>
void read_variable(const char* variable, Field& field, Value (*parse)(std::string_view),
                   bool (*is_default)(std::string_view) = is_auto) {
    try {
        if (const auto text = environment(variable); text && !is_default(*text)) field = parse(*text);
    } catch (const Error& error) {
        fail(error.code(), "{}: {}", variable, error.what());
    }
}

std::vector<DisplayInfo> choose_displays(std::vector<DisplayInfo> all, const Overrides& overrides) {
    if (overrides.display) return {require_display(all, *overrides.display)};
    std::erase_if(all, [](const DisplayInfo& display) { return !display.enabled || display.planes.empty(); });
    if (all.empty()) {
        fail(ErrorCode::not_found, "every display is turned off. See `dispctl list` and the configuration file.");
    }
    const auto is_mirror = [](const DisplayInfo& display) { return !display.mirror_of.empty(); };
    if (!std::ranges::all_of(all, is_mirror)) std::erase_if(all, is_mirror);
    if (std::ranges::any_of(all, &DisplayInfo::connected)) {
        std::erase_if(all, [](const DisplayInfo& display) { return !display.connected; });
        return all;
    }
    // One that has modes and no monitor had a monitor until lately.
    return {*std::ranges::max_element(all, {}, [](const DisplayInfo& display) { return !display.modes.empty(); })};
}

}  // namespace

Overrides Overrides::from_environment() {
    Overrides overrides;
    read_variable("DISPD_DISPLAY", overrides.display, trimmed);
    read_variable("DISPD_MODE", overrides.mode, parse_mode, is_auto_mode);
    read_variable("DISPD_PRESENT_MODE", overrides.present_mode, parse_present_mode);
    read_variable("DISPD_ROTATE", overrides.rotate, parse_transform);
    read_variable("DISPD_BUFFER_PATH", overrides.path, parse_buffer_path);
    read_variable("DISPD_PACE", overrides.pace, parse_pace);
    read_variable("DISPD_VRR", overrides.vrr, parse_switch);
    read_variable("DISPD_OVERLAYS", overrides.overlays, parse_switch);
    read_variable("DISPD_WORKAROUNDS", overrides.workarounds, parse_switch);
    read_variable("DISPD_ADOPT_HEADLESS", overrides.adopt_headless, parse_switch);
    read_variable("DISPD_TAKE_OVER", overrides.take_over, parse_switch);
    read_variable("DISPD_NATIVE", overrides.native, parse_switch);
    return overrides;
}

const DisplayInfo& require_display(std::span<const DisplayInfo> displays, std::string_view name) {
    return *displays_named(displays, name).front();
}

std::vector<DisplayInfo> app_view(std::vector<DisplayInfo> all, const Overrides& overrides) {
    std::vector<DisplayInfo> displays = choose_displays(std::move(all), overrides);
    for (DisplayInfo& display : displays) {
        if (display.planes.empty()) {
            fail(ErrorCode::busy, "{} has no CRTC left for {}. Unplug or turn off another display of that card.",
                 display.card, display.name);
        }
        display.modes = offered_modes(display);
        // The mode is for the first display; the others take it if they have it.
        if (overrides.mode && (&display == displays.data() || find_mode(display.modes, *overrides.mode))) {
            display.modes = {require_mode(display, *overrides.mode)};
        }
        if (display.modes.empty()) display.modes = {assumed_mode({})};
        display.rotation = overrides.rotate.value_or(display.rotation);
        if (!overrides.overlays) display.planes.resize(1);
    }
    return displays;
}

}  // namespace dispd::client
