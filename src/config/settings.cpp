// The keys of the configuration, and which section wins.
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
        fail(ErrorCode::invalid, "\"{}\" is not a splash image. Use the absolute path of a PNG file.", printable(text));
    }
    return std::string(text);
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
    fail(ErrorCode::invalid, "\"{}\" is not a key. Use mode, rotate, vrr, order, enabled or splash.", printable(key));
}

std::vector<std::pair<std::string, std::string>> spelled_out(const DisplaySettings& settings) {
    std::vector<std::pair<std::string, std::string>> pairs;
    if (settings.mode) pairs.emplace_back("mode", to_string(*settings.mode));
    if (settings.rotate) pairs.emplace_back("rotate", name_of(*settings.rotate));
    if (settings.vrr) pairs.emplace_back("vrr", *settings.vrr ? "on" : "off");
    if (settings.order) pairs.emplace_back("order", std::to_string(*settings.order));
    if (settings.enabled) pairs.emplace_back("enabled", *settings.enabled ? "yes" : "no");
    if (settings.splash) pairs.emplace_back("splash", *settings.splash);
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
        }
    }
    return result;
}

}  // namespace dispd
