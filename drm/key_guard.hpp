// A game reads its keys from evdev, and the VT gets them too. They wait there for the shell, which would run them.
//
// The keyboard cannot be turned off, since Ctrl+C must work, and some apps do read their terminal. So keys that the app
// leaves unread for a moment are discarded, and so are all that are left when it goes. This has a thread, as any call
// on a VT can wait while the console scrolls.
#pragma once

#include <thread>

#include "base/unique_fd.hpp"

namespace dispd::drm {

class KeyGuard {
public:
    /// Throws Error or std::system_error.
    explicit KeyGuard(unsigned vt);
    KeyGuard(const KeyGuard&) = delete;
    KeyGuard& operator=(const KeyGuard&) = delete;
    ~KeyGuard();

private:
    void run(unsigned vt) const;
    /// Waits for keys, unless `terminal` is -1. False once the guard is ending.
    [[nodiscard]] bool wait(int terminal, int milliseconds) const;

    UniqueFd ending_;  ///< An eventfd.
    std::thread thread_;
};

}  // namespace dispd::drm
