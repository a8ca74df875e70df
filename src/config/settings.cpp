// The keys of the configuration, and which section wins.
#include <algorithm>
#include <charconv>

#include "base/error.hpp"
#include "config/config.hpp"
#include "present/names.hpp"
#include "present/spellings.hpp"

namespace dispd {
namespace {

int parse_order(std::string_view text) {
    const auto digits = text.substr(text.starts_with('+') ? 1 : 0);
    int order = 0;
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), order);
    if (error != std::errc() || end != digits.data() + digits.size()) {
        fail(ErrorCode::invalid, "\"{}\" is not an order. Use a whole number, such as 1.", printable(text));
    }
    return order;
}

std::string parse_splash(std::string_view text) {
    if (!text.starts_with('/')) {
        fail(ErrorCode::invalid, "\"{}\" is not a splash image. Use the absolute path of a PNG or JPEG file.",
             printable(text));
    }
    return std::string(text);
}

std::string parse_mirror(std::string_view text) {
    if (text.empty()) fail(ErrorCode::invalid, "mirror needs a display. Name one, such as HDMI-A-1.");
    return std::string(text);
}

std::string why_no_margins(Margins margins, const DisplayInfo& display) {
    const std::uint32_t widest = std::max({margins.top, margins.right, margins.bottom, margins.left});
    if (widest == 0) return {};
    if (display.max_margin == 0) {
        return formatted("{} has no margins on this port. Turn overscan off in the television's menu.", display.driver);
    }
    if (widest > display.max_margin)
        return formatted("{} takes margins of at most {} pixels.", display.driver, display.max_margin);
    if (display.paired_margins && (margins.top != margins.bottom || margins.left != margins.right))
        return formatted("{} needs opposite margins to be equal.", display.driver);
    return {};
}

template <typename Value>
void take_if_set(std::optional<Value>& target, const std::optional<Value>& source) {
    if (source) target = source;
}

}  // namespace

void apply_setting(DisplaySettings& settings, std::string_view key, std::string_view value) {
    value = trimmed(value);
    const auto name = lower_case(trimmed(key));
    const auto set = [&](auto& field, auto parse) {
        if (name == "mode" ? is_auto_mode(value) : is_auto(value)) {
            field.reset();
        } else {
            field = parse(value);
        }
    };
    if (name == "mode") return set(settings.mode, parse_mode);
    if (name == "rotate") return set(settings.rotate, parse_transform);
    if (name == "vrr") return set(settings.vrr, parse_switch);
    if (name == "order") return set(settings.order, parse_order);
    if (name == "enabled") return set(settings.enabled, parse_switch);
    if (name == "splash") return set(settings.splash, parse_splash);
    if (name == "mirror") return set(settings.mirror, parse_mirror);
    if (name == "modeline") return set(settings.modeline, parse_modeline);
    if (name == "margins") return set(settings.margins, parse_margins);
    if (name == "brightness") return set(settings.brightness, parse_brightness);
    if (name == "vt-switch") return set(settings.vt_switch, parse_switch);
    if (name == "rgb-range") return set(settings.rgb_range, parse_rgb_range);
    fail(ErrorCode::invalid,
         "\"{}\" is not a key. Use mode, rotate, vrr, order, enabled, splash, mirror, modeline, rgb-range, margins, "
         "brightness or vt-switch.",
         printable(key));
}

std::string why_unmet(const DisplaySettings& settings, std::string_view key, const DisplayInfo& display) {
    if (key == "margins" && settings.margins) return why_no_margins(*settings.margins, display);
    if (key == "rgb-range" && settings.rgb_range.value_or(RgbRange::automatic) != RgbRange::automatic &&
        !display.rgb_range) {
        return formatted("{} cannot choose the range on this port. Set the black level in the monitor's menu.",
                         display.driver);
    }
    if (key == "modeline" && settings.modeline &&
        !contains(display.max_extent, {0, 0, settings.modeline->mode().extent})) {
        return formatted("{} can show at most {}.", display.driver, to_string(display.max_extent));
    }
    return {};
}

std::vector<std::pair<std::string, std::string>> spelled_out(const DisplaySettings& settings) {
    std::vector<std::pair<std::string, std::string>> pairs;
    if (settings.mode) pairs.emplace_back("mode", to_string(*settings.mode));
    if (settings.rotate) pairs.emplace_back("rotate", name_of(*settings.rotate));
    if (settings.vrr) pairs.emplace_back("vrr", *settings.vrr ? "on" : "off");
    if (settings.order) pairs.emplace_back("order", std::to_string(*settings.order));
    if (settings.enabled) pairs.emplace_back("enabled", *settings.enabled ? "yes" : "no");
    if (settings.splash) pairs.emplace_back("splash", *settings.splash);
    if (settings.mirror) pairs.emplace_back("mirror", *settings.mirror);
    if (settings.modeline) pairs.emplace_back("modeline", to_string(*settings.modeline));
    if (settings.rgb_range) pairs.emplace_back("rgb-range", name_of(*settings.rgb_range));
    if (settings.margins) pairs.emplace_back("margins", to_string(*settings.margins));
    if (settings.brightness) pairs.emplace_back("brightness", std::to_string(*settings.brightness));
    if (settings.vt_switch) pairs.emplace_back("vt-switch", *settings.vt_switch ? "on" : "off");
    return pairs;
}

DisplaySettings Config::settings_for(std::string_view connector, std::string_view monitor) const {
    DisplaySettings result;
    for (const Naming way : {Naming::none, Naming::monitor, Naming::other_spelling, Naming::connector}) {
        for (const auto& [display, settings] : sections) {
            if (way == Naming::none ? display != "*" : how_named(display, connector, monitor) != way) continue;
            take_if_set(result.mode, settings.mode);
            take_if_set(result.rotate, settings.rotate);
            take_if_set(result.vrr, settings.vrr);
            take_if_set(result.order, settings.order);
            take_if_set(result.enabled, settings.enabled);
            take_if_set(result.splash, settings.splash);
            take_if_set(result.mirror, settings.mirror);
            take_if_set(result.modeline, settings.modeline);
            take_if_set(result.rgb_range, settings.rgb_range);
            take_if_set(result.margins, settings.margins);
            take_if_set(result.brightness, settings.brightness);
            take_if_set(result.vt_switch, settings.vt_switch);
        }
    }
    return result;
}

}  // namespace dispd
