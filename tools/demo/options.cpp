#include "options.hpp"

#include <getopt.h>
#include <strings.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <stdexcept>
#include <string>

namespace demo {
namespace {

constexpr std::array<PresentMode, 4> every_mode{{
    {"FIFO", VK_PRESENT_MODE_FIFO_KHR, 2},
    {"FIFO_RELAXED", VK_PRESENT_MODE_FIFO_RELAXED_KHR, 2},
    {"MAILBOX", VK_PRESENT_MODE_MAILBOX_KHR, 4},
    {"IMMEDIATE", VK_PRESENT_MODE_IMMEDIATE_KHR, 3},
}};

std::vector<PresentMode> parse_present_modes(const std::string& text) {
    std::string name = text;
    std::ranges::replace(name, '-', '_');
    if (strcasecmp(name.c_str(), "all") == 0) return {every_mode.begin(), every_mode.end()};
    for (const PresentMode& mode : every_mode) {
        if (strcasecmp(name.c_str(), mode.name) == 0) return {mode};
    }
    throw std::invalid_argument("--present-mode takes fifo, fifo-relaxed, mailbox, immediate or all, not \"" + text +
                                "\".");
}

std::chrono::duration<double> parse_seconds(const std::string& text) {
    double seconds = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), seconds);
    if (error != std::errc{} || *end != '\0' || !(seconds > 0)) {
        throw std::invalid_argument("--seconds takes a number above 0, not \"" + text + "\".");
    }
    return std::chrono::duration<double>(seconds);
}

}  // namespace

const char* const usage = R"(Usage: dispctl run -- dispd-demo [--present-mode MODE] [--seconds N]

A plain VK_KHR_display app. It draws a moving picture, then prints what became of its frames.

  --present-mode MODE  fifo (the default), fifo-relaxed, mailbox, immediate, or all in turn
  --seconds N          how long each mode runs (default: until interrupted, or 2 with all)
  -h, --help           print this text
)";

Options parse_options(std::span<char*> arguments) {
    constexpr std::array<option, 4> flags{{{"present-mode", required_argument, nullptr, 'p'},
                                           {"seconds", required_argument, nullptr, 's'},
                                           {"help", no_argument, nullptr, 'h'}}};
    const int count = static_cast<int>(arguments.size());
    Options options{.present_modes = {every_mode.front()}};
    for (int flag = 0; flag != -1;) {
        const std::string word = optind < count ? arguments[static_cast<std::size_t>(optind)] : "";
        flag = getopt_long(count, arguments.data(), "+:h", flags.data(), nullptr);
        if (flag == 'p') options.present_modes = parse_present_modes(optarg);
        if (flag == 's') options.duration = parse_seconds(optarg);
        if (flag == 'h') options.help = true;
        if (flag == ':') throw std::invalid_argument(word + " needs a value.");
        if (flag == '?' || (flag == -1 && optind < count)) throw std::invalid_argument("unknown option " + word + ".");
    }
    if (options.present_modes.size() > 1 && !options.duration) options.duration = std::chrono::seconds(2);
    return options;
}

}  // namespace demo
