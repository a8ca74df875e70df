// A display's settings: the configuration's, with what `dispctl set` has changed, and what comes of them.
#pragma once

#include "present/mode_choice.hpp"
#include "service/service.hpp"

namespace dispd::service {

class DisplaySetup {
public:
    using Changes = std::vector<std::pair<std::string, std::string>>;

    DisplaySetup(Output& output, const Options& options) : output_(output), options_(options) {}

    [[nodiscard]] const DisplaySettings& settings() const { return settings_; }
    [[nodiscard]] const ModeChoice& modes() const { return modes_; }
    [[nodiscard]] const Changes& changes() const { return changes_; }

    /// These take effect in apply().
    void reset(Changes changes = {});
    /// Throws Error if the display cannot do that.
    void set(const std::string& key, const std::string& value, const DisplayInfo& info);
    void forget_monitor() { modes_ = {}; }
    /// The driver's word on the mode that is wanted.
    void mode_passed() { modes_.passed(); }
    void mode_failed() { modes_.failed(); }

    /// Adds what the settings say to what the device says. `can_test` is as for ModeChoice.
    void apply(DisplayInfo& info, bool can_test);
    void apply_brightness();
    /// Without what the display cannot do.
    [[nodiscard]] Tuning tuning(const DisplayInfo& info) const;
    /// Sentences on the settings that have no effect.
    [[nodiscard]] std::string shortfall(const DisplayInfo& info) const;
    [[nodiscard]] std::string why_mode_failed(const DisplayInfo& info) const;

private:
    [[nodiscard]] std::optional<FixedMode> wanted_mode(const DisplayInfo& info) const;

    Output& output_;
    const Options& options_;
    Changes changes_;
    std::string monitor_name_;  ///< Of the last monitor, whose settings hold while it is away.
    DisplaySettings settings_;
    ModeChoice modes_;
    std::optional<unsigned> brightness_;  ///< What the backlight has been given.
    std::string brightness_trouble_;
};

}  // namespace dispd::service
