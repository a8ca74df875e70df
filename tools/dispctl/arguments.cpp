// The command line. Every value that can be judged without a display is judged here, so that it counts as a wrong call.
#include <CLI/CLI.hpp>

#include <charconv>
#include <filesystem>

#include "base/error.hpp"
#include "commands.hpp"
#include "config/config.hpp"
#include "present/names.hpp"
#include "present/spellings.hpp"
#include "virtual/virtual_backend.hpp"

namespace dispd::ctl {
namespace {

std::uint64_t parse_count(std::string_view text) {
    std::uint64_t count = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), count);
    if (error != std::errc() || end != text.end() || count == 0) {
        fail(ErrorCode::invalid, "\"{}\" is not a count. Use a whole number from 1 up.", text);
    }
    return count;
}

std::pair<std::string, std::string> parse_setting(std::string_view text) {
    const auto equals = text.find('=');
    if (equals == std::string_view::npos) {
        fail(ErrorCode::invalid, "\"{}\" is not a setting. Use KEY=VALUE, such as rotate=90.", text);
    }
    const auto key = lower_case(trimmed(text.substr(0, equals)));
    std::string value(trimmed(text.substr(equals + 1)));
    // The service has another working directory.
    if (key == "splash" && !value.empty() && !is_auto(value)) value = std::filesystem::absolute(value);
    DisplaySettings scratch;
    apply_setting(scratch, key, value);
    return {key, value};
}

/// Declares what one command takes.
class Syntax {
public:
    Syntax(CLI::App& app, Arguments& arguments) : app_(app), arguments_(arguments) {
        variable("--virtual", "MODE", "DISPD_VIRTUAL", parse_virtual_displays,
                 "Use a display in memory, such as 1280x720@60", nullptr);
    }

    Syntax command(const char* name, void (*function)(const Arguments&), const char* help) {
        auto& app = *app_.add_subcommand(name, help);
        app.callback([&arguments = arguments_, function] { arguments.command = function; });
        return {app, arguments_};
    }

    template <typename Take>
    CLI::Option& value(const std::string& names, const char* placeholder, const char* help, Take take) {
        const auto callback = [take, name = names.substr(0, names.find(','))](const std::string& text) {
            try {
                take(text);
            } catch (const Error& error) {
                throw CLI::ValidationError(name, error.what());
            }
        };
        return *app_.add_option_function<std::string>(names, callback, help)->type_name(placeholder);
    }

    template <typename Parse>
    Syntax& variable(const char* flag, const char* placeholder, const char* name, Parse parse, const char* help,
                     bool (*is_default)(std::string_view) = is_auto) {
        value(flag, placeholder, help, [&arguments = arguments_, name, parse, is_default](const std::string& text) {
            if (is_default == nullptr || !is_default(text)) std::ignore = parse(text);
            arguments.variables[name] = text;
        });
        return *this;
    }

    Syntax& switch_on(const char* flag, const char* name, const char* help) {
        app_.add_flag_callback(
                flag, [&arguments = arguments_, name] { arguments.variables[name] = "1"; }, help)
            ->disable_flag_override();
        return *this;
    }

    Syntax& json() {
        app_.add_flag("--json", arguments_.json, "Print JSON");
        return *this;
    }

    Syntax& display(const char* help = "A connector or monitor (default: all)") {
        app_.add_option("DISPLAY,--display", arguments_.display, help)->type_name("NAME");
        return *this;
    }

    Syntax& file(const char* help, bool required = true) {
        app_.add_option("FILE", arguments_.file, help)->type_name("")->required(required);
        return *this;
    }

    Syntax& count(const char* help) {
        value("--count", "N", help,
              [&count = arguments_.count](const std::string& text) { count = parse_count(text); });
        return *this;
    }

    Syntax& presentation() {
        return variable("--mode", "MODE", "DISPD_MODE", parse_mode, "Such as 1920x1080@59.94, 1080p60 or auto",
                        is_auto_mode)
            .variable("--present-mode", "NAME", "DISPD_PRESENT_MODE", parse_present_mode,
                      "fifo, fifo-relaxed, fifo-latest-ready, mailbox or immediate")
            .variable("--rotate", "ANGLE", "DISPD_ROTATE", parse_transform,
                      "Clockwise: 0, 90, 180, 270, left, right, mirror, ...")
            .variable("--pace", "NAME", "DISPD_PACE", parse_pace, "low-latency starts each FIFO frame just in time")
            .switch_on("--vrr", "DISPD_VRR", "Vary the refresh rate, where the display can");
    }

    [[nodiscard]] CLI::App& app() const { return app_; }

private:
    CLI::App& app_;
    Arguments& arguments_;
};

constexpr const char* first_display = "A connector or monitor (default: the first)";

void declare_queries(Syntax& top) {
    top.command("list", list_displays, "List the displays").json();
    top.command("modes", list_modes, "List the modes of a display").display().json();
    top.command("caps", list_capabilities, "Show what a display offers to apps").display().json();
    top.command("planes", list_planes, "List the planes of a display").display().json();
    top.command("status", show_status, "Show what is on each display, and how it gets there").display().json();
    top.command("vblank", follow_vblanks, "Print a line at each vblank")
        .display(first_display)
        .count("Stop after N vblanks")
        .json();
    top.command("edid", show_edid, "Describe the monitor in an EDID file").file("A binary or a hex dump").json();
    top.command("config", show_config, "Check a configuration file, and print its settings")
        .file("(default: /etc/dispd.conf)", false)
        .json();
}

void declare_test(Syntax& top, Arguments& arguments) {
    const auto either = [](const Arguments& given) { (given.file.empty() ? show_pattern : write_report)(given); };
    auto test = top.command("test", either, "Show a moving pattern, or check the hardware and write a report");
    test.display("A connector or monitor (default: the first; all for a report)")
        .count("Stop after N frames")
        .presentation();
    const auto take_file = [&](const std::string& path) {
        if (path.empty()) fail(ErrorCode::invalid, "name the file to write, such as report.json.");
        arguments.file = path;
    };
    auto& report = test.value("--report", "FILE", "Check all that the displays offer, and write JSON", take_file);
    for (const char* flag : {"--count", "--present-mode", "--rotate", "--pace", "--vrr"}) report.excludes(flag);
}

void declare_actions(Syntax& top, Arguments& arguments) {
    top.command("screenshot", save_screenshot, "Save what a display shows")
        .file("The PNG file to write")
        .display(first_display);

    auto power = top.command("power", set_power, "Turn a display on or off");
    power.value("STATE", "", "on or off", [&](const std::string& text) { arguments.on = parse_switch(text); })
        .required();
    power.display();

    top.command("release", release_displays, "Give a display back to the console").display();

    auto& set = top.command("set", change_settings, "Change a display's settings until the next reload").app();
    set.add_option("DISPLAY", arguments.display, "A connector or monitor")->type_name("")->required();
    const auto take_settings = [&](const std::vector<std::string>& words) {
        for (const auto& word : words) arguments.settings.push_back(parse_setting(word));
    };
    set.add_option_function<std::vector<std::string>>("SETTING", take_settings,
                                                      "A key of dispd.conf(5), such as rotate=90")
        ->type_name("KEY=VALUE")
        ->required();

    declare_test(top, arguments);
    top.command("top", show_top, "Watch rate, frame age and misses").display().count("Stop after N updates");
    top.command("trace", record_trace, "Record the times of each frame, for Perfetto")
        .file("The JSON file to write (default: standard output)", false)
        .display()
        .count("Stop after N frames");
    top.command("metrics", show_metrics, "Print metrics for Prometheus");
    top.command("doctor", diagnose, "Find the first thing that keeps apps off the screen");
}

CLI::App& declare_run(Syntax& top) {
    auto& run =
        top.command("run", run_app, "Run an app on dispd: run [OPTIONS] -- APP [ARGS]")
            .variable("--display", "NAME", "DISPD_DISPLAY", trimmed, "A connector or monitor")
            .presentation()
            .variable("--buffer-path", "NAME", "DISPD_BUFFER_PATH", parse_buffer_path, "dma-buf, host-memory or copy")
            .switch_on("--overlays", "DISPD_OVERLAYS", "Offer overlay planes")
            .switch_on("--adopt-headless", "DISPD_ADOPT_HEADLESS", "Show a headless surface on the display")
            .switch_on("--take-over", "DISPD_TAKE_OVER", "Cover this user's running app, until this one ends")
            .switch_on("--native", "DISPD_NATIVE", "Lend the card to an app that drives KMS itself")
            .switch_on("--workarounds", "DISPD_WORKAROUNDS", "Bend the Vulkan specification for SDL and mpv")
            .app();
    for (const char* flag : {"--mode", "--present-mode", "--rotate", "--pace", "--vrr", "--buffer-path", "--overlays",
                             "--adopt-headless", "--workarounds"}) {
        run.get_option("--native")->excludes(flag);
    }
    return *run.prefix_command();
}

/// CLI11 hands over all that it does not know: the app's name and what follows, but also a misspelt option.
std::vector<std::string> app_command(std::vector<std::string> unknown, const std::vector<std::string>& after_dashes) {
    if (!unknown.empty() && unknown[0].starts_with('-')) throw CLI::ExtrasError({unknown[0]});
    const bool dashes_are_ours = unknown.empty() && !after_dashes.empty();
    unknown.insert(unknown.end(), after_dashes.begin() + (dashes_are_ours ? 1 : 0), after_dashes.end());
    if (unknown.empty()) throw CLI::ValidationError("name the app, as in: dispctl run -- vkcube --wsi display");
    return unknown;
}

}  // namespace

std::optional<Arguments> parse_arguments(int argc, char** argv) {
    Arguments arguments;
    CLI::App app("Queries and controls displays, and runs apps on them with no compositor.", "dispctl");
    app.set_version_flag("--version", "dispctl " DISPD_VERSION);
    app.require_subcommand(0, 1);
    app.get_formatter()->label("SUBCOMMAND", "COMMAND");
    app.group("Commands");
    Syntax top(app, arguments);
    top.json();
    auto& run = declare_run(top);
    declare_queries(top);
    declare_actions(top, arguments);

    std::vector<std::string> words(argv + 1, argv + argc);
    if (!words.empty() && words[0] == "help") {
        words.erase(words.begin());
        words.emplace_back("--help");
    }
    // What follows "--" is the app's, even if it looks like one of dispctl's own words.
    const auto dashes = std::find(std::find(words.begin(), words.end(), "run"), words.end(), "--");
    const auto chosen = [&] { return app.get_subcommands().empty() ? &app : app.get_subcommands()[0]; };
    try {
        app.parse(std::vector(std::make_reverse_iterator(dashes), words.rend()));
        if (arguments.command == nullptr) throw CLI::ValidationError("name a command, such as list, run or doctor");
        if (run.parsed()) arguments.app = app_command(run.remaining(), {dashes, words.end()});
        if (arguments.json && chosen()->get_option_no_throw("--json") == nullptr) throw CLI::ExtrasError({"--json"});
    } catch (const CLI::Success& request) {
        app.exit(request);
        return std::nullopt;
    } catch (const std::runtime_error& error) {
        const std::string_view message = error.what();
        fail(ErrorCode::invalid, "{}{} See dispctl {}--help.", message, message.ends_with('.') ? "" : ".",
             chosen() == &app ? "" : chosen()->get_name() + " ");
    }
    return arguments;
}

}  // namespace dispd::ctl
