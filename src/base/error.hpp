// Throwing dispd::Error. Set-up throws; the frame path returns values.
#pragma once

#include <dispd/types.hpp>

#include "base/text.hpp"

namespace dispd {

template <typename... Args>
[[noreturn]] void fail(ErrorCode code, fmt::format_string<Args...> pattern, Args&&... arguments) {
    throw Error(code, vformatted(pattern, fmt::make_format_args(arguments...)));
}

/// "cannot <action>: <what errno means>.", with the matching code, and a remedy where the errno has a general one.
[[nodiscard]] Error errno_error(int number, std::string_view action);

/// Throws errno_error for the current errno.
[[noreturn]] void fail_errno(std::string_view action);

/// The exception being handled, as an Error. Call it in a catch block.
[[nodiscard]] Error current_error();

}  // namespace dispd
