// O_CLOEXEC does nothing for a child that never calls exec. Such a helper would keep an app's card, or its socket,
// long after the app has died.
#pragma once

#include <atomic>

namespace dispd {

/// While this lives, a forked child loses the descriptor and its duplicates. Destroy it before closing that.
class ForkGuard {
public:
    explicit ForkGuard(int fd);
    ForkGuard(const ForkGuard&) = delete;
    ForkGuard& operator=(const ForkGuard&) = delete;
    ~ForkGuard();

private:
    std::atomic<int>* slot_ = nullptr;
};

}  // namespace dispd
