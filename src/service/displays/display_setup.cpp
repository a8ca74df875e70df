#include "service/displays/display_setup.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/log.hpp"
#include "present/names.hpp"
#include "present/spellings.hpp"

namespace dispd::service {

void DisplaySetup::reset(Changes changes) {
    changes_ = std::move(changes);
    modes_.forgive();
}

void DisplaySetup::set(const std::string& key, const std::string& value, const DisplayInfo& info) {
    const std::string name = lower_case(trimmed(key));
    DisplaySettings trial = settings_;
    apply_setting(trial, key, value);
    if (trial.mode && trial.mode != settings_.mode) static_cast<void>(require_mode(info, *trial.mode));
    try {
        if (const std::string why = why_unmet(trial, name, info); !why.empty())
            throw Error(ErrorCode::unsupported, why);
        if (name == "brightness" && trial.brightness) {
            output_.set_brightness(trial.brightness);
            brightness_ = trial.brightness;
        }
    } catch (const Error& error) {
        fail(error.code(), "cannot set {} on {}: {}", name, info.name, error.what());
    }
    const auto change = [&](const std::string& changed_key, const std::string& new_value) {
        std::erase_if(changes_, [&](const auto& earlier) { return earlier.first == changed_key; });
        changes_.emplace_back(changed_key, new_value);
    };
    change(name, value);
    if (name == "mode") change("modeline", "auto");
    if (name == "mode" || name == "modeline") modes_.forgive();
}

std::optional<FixedMode> DisplaySetup::wanted_mode(const DisplayInfo& info) const {
    if (const auto& line = settings_.modeline; line && why_unmet(settings_, "modeline", info).empty())
        return FixedMode{line->mode(), line->interlaced, line};
    if (!settings_.mode) return {};
    try {
        const Mode mode = require_mode(info, *settings_.mode);
        return FixedMode{mode, is_interlaced(info, mode, settings_.mode->interlaced)};
    } catch (const Error& error) {
        log::warning("the configured mode is not used: {}", error.what());
        return {};
    }
}

void DisplaySetup::apply(DisplayInfo& info, bool can_test) {
    if (info.connected) monitor_name_ = info.monitor.name;
    settings_ = options_.config.settings_for(info.name, monitor_name_);
    for (const auto& [key, value] : changes_) apply_setting(settings_, key, value);
    info.enabled = settings_.enabled.value_or(true);
    info.rotation = settings_.rotate.value_or(info.rotation);
    if (settings_.mirror && how_named(*settings_.mirror, info.name, monitor_name_) == Naming::none)
        info.mirror_of = *settings_.mirror;

    modes_.want(wanted_mode(info), can_test);
    const std::optional<FixedMode>& fixed = modes_.in_force();
    if (!fixed) return;
    const bool listed = std::ranges::count(info.modes, fixed->mode) != 0;
    if (info.connected && !listed && !fixed->modeline) return;
    info.fixed_mode = fixed->mode;
    if (fixed->modeline) {
        if (info.connected && !listed) info.modes.push_back(fixed->mode);
        std::erase_if(info.interlaced, [&](const InterlacedMode& each) { return each.mode == fixed->mode; });
        if (fixed->interlaced) info.interlaced.push_back({fixed->mode});
    }
    for (InterlacedMode& each : info.interlaced) {
        if (each.mode == fixed->mode) each.preferred = fixed->interlaced;
    }
}

void DisplaySetup::apply_brightness() {
    brightness_trouble_.clear();
    if (settings_.brightness == brightness_) return;
    try {
        output_.set_brightness(settings_.brightness);
        brightness_ = settings_.brightness;
    } catch (const Error& error) {
        brightness_trouble_ = error.what();
    }
}

Tuning DisplaySetup::tuning(const DisplayInfo& info) const {
    Tuning tuning;
    if (modes_.in_force()) tuning.modeline = modes_.in_force()->modeline;
    if (info.rgb_range) tuning.rgb_range = settings_.rgb_range.value_or(RgbRange::automatic);
    if (why_unmet(settings_, "margins", info).empty()) tuning.margins = settings_.margins;
    return tuning;
}

std::string DisplaySetup::why_mode_failed(const DisplayInfo& info) const {
    const FixedMode& wanted = modes_.wanted().value();
    return formatted("{} refuses {}, so the last good mode stays. Try a smaller or slower one.", info.driver,
                     to_string(ModeRequest{wanted.mode.extent, wanted.mode.refresh, wanted.interlaced}));
}

std::string DisplaySetup::shortfall(const DisplayInfo& info) const {
    if (!info.connected) return {};
    std::vector<std::string> sentences;
    const auto idle = [&](std::string_view key, const std::string& why) {
        if (!why.empty()) sentences.push_back(formatted("{} has no effect: {}", key, why));
    };
    for (const char* key : {"modeline", "rgb-range", "margins"}) idle(key, why_unmet(settings_, key, info));
    idle("brightness", brightness_trouble_);
    if (modes_.has_failed()) idle(modes_.wanted()->modeline ? "modeline" : "mode", why_mode_failed(info));
    return joined(sentences, " ");
}

}  // namespace dispd::service
