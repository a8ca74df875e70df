#pragma once

#include <functional>

namespace dispd::drm {

/// Runs `task`, which must not throw, on a thread of its own. Only the process's exit waits for it, and not for long.
/// Throws std::system_error.
void run_detached(const char* name, std::function<void()> task);

}  // namespace dispd::drm
