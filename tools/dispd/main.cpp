// The daemon's command line. It uses getopt because CLI11 would bring iostreams and locales into resident memory.
#include <getopt.h>

#include <array>
#include <cstdio>

#include "base/error.hpp"
#include "base/log.hpp"
#include "daemon.hpp"
#include "virtual/virtual_backend.hpp"

namespace {

using namespace dispd;

constexpr const char* usage = R"(Usage: dispd [OPTIONS]
Owns the displays, and shows what apps present on them.

  --config FILE    The settings, read again on SIGHUP (default: /etc/dispd.conf)
  --socket PATH    Where to listen (default: /run/dispd/socket for root)
  --virtual MODE   Serve a display in memory, such as 1280x720@60, and no real one
  --version        Print the version
  -h, --help       Print this text
)";

/// Nothing if there is no more to do. Throws Error for a wrong call.
std::optional<DaemonOptions> parse_options(int argc, char** argv) {
    constexpr std::array<option, 6> known{{{"config", required_argument, nullptr, 'c'},
                                           {"socket", required_argument, nullptr, 's'},
                                           {"virtual", required_argument, nullptr, 'v'},
                                           {"version", no_argument, nullptr, 'V'},
                                           {"help", no_argument, nullptr, 'h'},
                                           {}}};
    DaemonOptions options{.config = environment("DISPD_CONFIG"), .socket = environment("DISPD_SOCKET")};
    auto virtual_displays = environment("DISPD_VIRTUAL");
    for (int found = 0; (found = getopt_long(argc, argv, ":h", known.data(), nullptr)) != -1;) {
        switch (found) {
            case 'c': options.config = optarg; break;
            case 's': options.socket = optarg; break;
            case 'v': virtual_displays = optarg; break;
            case 'V': std::puts("dispd " DISPD_VERSION); return std::nullopt;
            case 'h': std::fputs(usage, stdout); return std::nullopt;
            case ':': fail(ErrorCode::invalid, "{} needs a value.", argv[optind - 1]);
            default:
                fail(ErrorCode::invalid, "{} is not an option.",
                     optopt != 0 ? formatted("-{:c}", optopt) : argv[optind - 1]);
        }
    }
    if (optind < argc) fail(ErrorCode::invalid, "\"{}\" is not an option.", argv[optind]);
    if (virtual_displays) options.virtual_displays = parse_virtual_displays(*virtual_displays);
    return options;
}

}  // namespace

int main(int argc, char** argv) {
    log::set_default_level(log::Level::info);
    std::optional<DaemonOptions> options;
    try {
        options = parse_options(argc, argv);
        if (options) run_daemon(*options);
        return 0;
    } catch (...) {
        log::error("{}{}", current_error().what(), options ? "" : " See dispd --help.");
        return options ? 1 : 2;
    }
}
