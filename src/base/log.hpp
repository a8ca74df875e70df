// One line per event, on standard error. DISPD_LOG sets the level; the default is `warning`.
#pragma once

#include "base/text.hpp"

namespace dispd::log {

enum class Level { off, error, warning, info, debug };

/// The level to use when DISPD_LOG is not set.
void set_default_level(Level level);
[[nodiscard]] bool enabled(Level level) noexcept;
void write(Level level, fmt::string_view pattern, fmt::format_args arguments) noexcept;

template <typename... Args>
void error(fmt::format_string<Args...> pattern, Args&&... arguments) noexcept {
    write(Level::error, pattern, fmt::make_format_args(arguments...));
}

template <typename... Args>
void warning(fmt::format_string<Args...> pattern, Args&&... arguments) noexcept {
    write(Level::warning, pattern, fmt::make_format_args(arguments...));
}

template <typename... Args>
void info(fmt::format_string<Args...> pattern, Args&&... arguments) noexcept {
    write(Level::info, pattern, fmt::make_format_args(arguments...));
}

template <typename... Args>
void debug(fmt::format_string<Args...> pattern, Args&&... arguments) noexcept {
    write(Level::debug, pattern, fmt::make_format_args(arguments...));
}

}  // namespace dispd::log
