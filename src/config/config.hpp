// The configuration file, and the settings that it gives each display.
#pragma once

#include <string_view>

#include "present/modes.hpp"
#include "present/tuning.hpp"

namespace dispd {

/// What is unset is left to the display and the app.
struct DisplaySettings {
    std::optional<ModeRequest> mode;
    std::optional<Transform> rotate;
    std::optional<bool> vrr;
    std::optional<int> order;  ///< Lower comes first in the list that apps see; displays without one come last.
    std::optional<bool> enabled;
    std::optional<std::string> splash;  ///< The absolute path of a PNG or JPEG file.
    std::optional<std::string> mirror;  ///< The name of the display whose picture it shows.
    std::optional<Modeline> modeline;
    std::optional<RgbRange> rgb_range;
    std::optional<Margins> margins;
    std::optional<unsigned> brightness;  ///< In per cent.
    std::optional<bool> vt_switch;
    bool operator==(const DisplaySettings&) const = default;
};

/// Sets one key as the file or `dispctl set` spells it; the value "auto" unsets it.
/// Throws an Error that lists the accepted keys or values.
void apply_setting(DisplaySettings& settings, std::string_view key, std::string_view value);

/// Why the display cannot do as a key of `settings` says, with the remedy. Empty if it can, or if only trying can tell.
[[nodiscard]] std::string why_unmet(const DisplaySettings& settings, std::string_view key, const DisplayInfo& display);

/// The keys that are set, each with its value as the file would spell it.
[[nodiscard]] std::vector<std::pair<std::string, std::string>> spelled_out(const DisplaySettings& settings);

struct Config {
    struct Section {
        std::string display;  ///< A connector name, a monitor name, or "*" for every display.
        DisplaySettings settings;
        bool operator==(const Section&) const = default;
    };
    std::vector<Section> sections;

    /// Key by key, the connector's section wins over the monitor's, and that over "*". Letter case is ignored.
    [[nodiscard]] DisplaySettings settings_for(std::string_view connector, std::string_view monitor) const;
    bool operator==(const Config&) const = default;
};

/// `path` is for messages and for relative splash paths. Throws an Error with file, line and the accepted values.
[[nodiscard]] Config parse_config(std::string_view bytes, const std::string& path);
[[nodiscard]] Config read_config(const std::string& path);

inline constexpr const char* system_config = "/etc/dispd.conf";

/// The file that DISPD_CONFIG names, or else the system's, which need not exist.
[[nodiscard]] Config read_default_config();

}  // namespace dispd
