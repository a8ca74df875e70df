// What the daemon and systemd tell each other. With no systemd, at build time or at run time, it all comes to nothing.
#pragma once

#include <dispd/types.hpp>

#include <optional>

#include "base/unique_fd.hpp"

namespace dispd::supervisor {

/// The listening socket of socket activation, or an empty one. Throws Error if it is of the wrong kind.
[[nodiscard]] UniqueFd take_socket();

/// Sends lines of sd_notify(3).
void notify(const std::string& state);

/// How long the daemon may go without sending WATCHDOG=1.
[[nodiscard]] std::optional<Duration> watchdog_timeout();

}  // namespace dispd::supervisor
