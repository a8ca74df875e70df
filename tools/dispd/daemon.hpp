// The service as a process of its own.
#pragma once

#include "present/display.hpp"

namespace dispd {

struct DaemonOptions {
    std::optional<std::string> config;
    std::optional<std::string> socket;
    std::vector<DisplayInfo> virtual_displays;  ///< Empty means the machine's cards.
};

/// Serves until SIGTERM, SIGINT or SIGUSR2. Throws Error if it cannot start.
void run_daemon(const DaemonOptions& options);

}  // namespace dispd
