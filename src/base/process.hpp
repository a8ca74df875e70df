// What /proc tells of other processes. One that has gone, or is hidden, has nothing to tell.
#pragma once

#include <cstdint>
#include <string>

#include "base/unique_fd.hpp"

namespace dispd {

/// By a signal, such as that of Ctrl+Z. Allocates nothing.
[[nodiscard]] bool is_stopped(std::uint32_t pid);
[[nodiscard]] std::string name_of_process(std::uint32_t pid);
/// It polls readable once the process has ended. Empty if that cannot be watched.
[[nodiscard]] UniqueFd watch_process(std::uint32_t pid);

/// The VT that a process was started from, or 0. Ancestors count, as sudo gives its command another terminal.
[[nodiscard]] unsigned console_of(std::uint32_t pid);
[[nodiscard]] unsigned own_console();
/// Whether a shell or a login prompt has this VT for its terminal. Takes milliseconds.
[[nodiscard]] bool has_session(unsigned vt);

}  // namespace dispd
