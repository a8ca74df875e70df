// Formatting, and the handling of text that comes from outside.
#pragma once

#include <fmt/core.h>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace dispd {

[[nodiscard]] std::string vformatted(fmt::string_view pattern, fmt::format_args arguments);

/// fmt::format, with its machinery compiled in one file only.
template <typename... Args>
[[nodiscard]] std::string formatted(fmt::format_string<Args...> pattern, Args&&... arguments) {
    return vformatted(pattern, fmt::make_format_args(arguments...));
}

[[nodiscard]] std::string_view trimmed(std::string_view text);
[[nodiscard]] std::string lower_case(std::string_view text);
[[nodiscard]] bool equal_ignoring_case(std::string_view a, std::string_view b);
[[nodiscard]] std::string joined(const std::vector<std::string>& parts, std::string_view separator = ", ");

/// Valid UTF-8 that is safe on a terminal: control characters and stray bytes become \xNN.
[[nodiscard]] std::string printable(std::string_view text);

/// The value of an environment variable. An empty one counts as unset.
[[nodiscard]] std::optional<std::string> environment(const char* name);

}  // namespace dispd
