// edid and config: commands that read a file and need no display.
#include "base/error.hpp"
#include "base/text_file.hpp"
#include "commands.hpp"
#include "edid/dump.hpp"
#include "json.hpp"
#include "output.hpp"
#include "splash.hpp"

namespace dispd::ctl {
namespace {

/// Room for a whole Xorg log.
constexpr std::size_t max_dump_bytes = std::size_t{8} << 20U;

std::string path_of(const std::string& file) {
    return file == "-" ? "/dev/stdin" : file;
}

/// Only a warning, since the file may be meant for another machine.
void check_splash(const Config::Section& section) {
    try {
        if (section.settings.splash) require_splash(*section.settings.splash, true);
    } catch (const Error& error) {
        warn(formatted("[{}] will have no splash: {}", section.display, error.what()));
    }
}

/// A file that reads back as the same settings.
std::string config_text(const Config& config) {
    if (config.sections.empty()) return "# No settings: every display is left to its monitor and its app.\n";
    std::vector<std::string> blocks;
    for (const auto& [display, settings] : config.sections) {
        auto& block = blocks.emplace_back(formatted("[{}]\n", display));
        for (const auto& [key, value] : spelled_out(settings)) {
            const char* quote = value.find('#') != std::string::npos ? "\"" : "";
            block += formatted("{0} = {1}{2}{1}\n", key, quote, printable(value));
        }
    }
    return joined(blocks, "\n");
}

}  // namespace

void show_edid(const Arguments& arguments) {
    const auto path = path_of(arguments.file);
    const auto edid = parse_edid_dump(read_file(path, max_dump_bytes), path);
    for (const auto& warning : edid.warnings) warn(warning);
    if (arguments.json) return print(json::edid(edid));
    const auto& monitor = edid.monitor;
    Table table;
    table.add({"vendor", monitor.vendor});
    table.add({"name", monitor.name});
    table.add({"size", monitor.size_mm == Extent{} ? "" : to_string(monitor.size_mm) + " mm"});
    table.add({"HDR10", yes_or_no(monitor.hdr10)});
    print(table.text());
}

void show_config(const Arguments& arguments) {
    const auto config = arguments.file.empty() ? read_default_config() : read_config(path_of(arguments.file));
    Config effective;
    for (const auto& section : config.sections) {
        check_splash(section);
        effective.sections.push_back({section.display, config.settings_for(section.display, {})});
    }
    print(arguments.json ? json::config(effective) : config_text(effective));
}

}  // namespace dispd::ctl
