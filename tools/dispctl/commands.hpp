// dispctl's commands, and what the command line gives them. Each throws Error if it fails.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace dispd::ctl {

struct Arguments {
    void (*command)(const Arguments&) = nullptr;
    bool json = false;
    std::string display;  ///< Empty if none was named.
    std::string file;
    std::uint64_t count = UINT64_MAX;
    bool on = false;
    std::vector<std::pair<std::string, std::string>> settings;
    std::vector<std::string> app;
    /// Flags that are another spelling of a DISPD_* variable. Commands see them in the environment.
    std::map<std::string, std::string> variables;
};

/// Nothing if the help or the version was asked for, and has been printed. Throws Error for a wrong call.
[[nodiscard]] std::optional<Arguments> parse_arguments(int argc, char** argv);

void list_displays(const Arguments& arguments);
void list_modes(const Arguments& arguments);
void list_capabilities(const Arguments& arguments);
void list_planes(const Arguments& arguments);
void show_status(const Arguments& arguments);
void show_top(const Arguments& arguments);
void show_metrics(const Arguments& arguments);
void show_edid(const Arguments& arguments);
void show_config(const Arguments& arguments);
void follow_vblanks(const Arguments& arguments);
void record_trace(const Arguments& arguments);
void save_screenshot(const Arguments& arguments);
void set_power(const Arguments& arguments);
void release_displays(const Arguments& arguments);
void change_settings(const Arguments& arguments);
void show_pattern(const Arguments& arguments);
void write_report(const Arguments& arguments);
void run_app(const Arguments& arguments);
void diagnose(const Arguments& arguments);

}  // namespace dispd::ctl
