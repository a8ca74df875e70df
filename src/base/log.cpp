#include "base/log.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cstdio>

namespace dispd::log {
namespace {

struct Name {
    std::string_view word;
    int syslog_priority;
};
constexpr std::array<Name, 5> names{{{"off", 0}, {"error", 3}, {"warning", 4}, {"info", 6}, {"debug", 7}}};

std::atomic<Level> default_level = Level::warning;

std::optional<Level> level_from_environment() {
    const auto value = environment("DISPD_LOG");
    if (!value) return std::nullopt;
    const auto word = lower_case(trimmed(*value));
    for (std::size_t i = 0; i < names.size(); ++i) {
        if (word == names[i].word) return static_cast<Level>(i);
    }
    if (word == "warn") return Level::warning;
    std::fprintf(stderr, "dispd: warning: DISPD_LOG=%s is not a level. Use off, error, warning, info or debug.\n",
                 printable(*value).c_str());
    return std::nullopt;
}

/// systemd names the stream that it reads in JOURNAL_STREAM, and takes a line's priority from a <N> prefix.
bool stderr_is_journal() {
    struct stat status{};
    return fstat(STDERR_FILENO, &status) == 0 &&
           environment("JOURNAL_STREAM") == formatted("{}:{}", status.st_dev, status.st_ino);
}

}  // namespace

void set_default_level(Level level) {
    default_level = level;
}

bool enabled(Level level) noexcept {
    try {
        static const auto chosen = level_from_environment();
        return level <= chosen.value_or(default_level);
    } catch (const std::exception&) {
        return false;
    }
}

void write(Level level, fmt::string_view pattern, fmt::format_args arguments) noexcept {
    if (!enabled(level)) return;
    try {
        static const bool journal = stderr_is_journal();
        const auto& name = names[static_cast<std::size_t>(level)];
        const auto message = printable(vformatted(pattern, arguments));
        const auto line = journal ? formatted("<{}>{}\n", name.syslog_priority, message)
                                  : formatted("dispd: {}: {}\n", name.word, message);
        std::fputs(line.c_str(), stderr);
    } catch (const std::exception&) {
        std::fputs("dispd: error: out of memory\n", stderr);
    }
}

}  // namespace dispd::log
