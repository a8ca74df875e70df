#include "base/fork_guard.hpp"

#include <linux/kcmp.h>
#include <pthread.h>
#include <sys/syscall.h>

#include <array>

#include "base/unique_fd.hpp"

namespace dispd {
namespace {

/// One more than the descriptor, or 0. A lock could be held by another thread at the moment of the fork.
std::array<std::atomic<int>, 32> guarded_descriptors;

/// The number stays taken, since the child's copy of its owner may yet close it.
void blank_out(int fd) {
    const UniqueFd nothing(open("/dev/null", O_RDWR | O_CLOEXEC));
    dup3(nothing.get(), fd, O_CLOEXEC);
}

void after_fork_in_child() {
    // GBM and libseat make duplicates, which get the lowest numbers that are free.
    constexpr int reach = 256;
    const pid_t self = getpid();
    for (std::atomic<int>& slot : guarded_descriptors) {
        const int fd = slot.exchange(0) - 1;
        if (fd < 0) continue;
        for (int other = 0; other < fd + reach; ++other) {
            if (other != fd && syscall(SYS_kcmp, self, self, KCMP_FILE, fd, other) == 0) blank_out(other);
        }
        blank_out(fd);
    }
}

}  // namespace

ForkGuard::ForkGuard(int fd) {
    [[maybe_unused]] static const int registered = pthread_atfork(nullptr, nullptr, after_fork_in_child);
    for (std::atomic<int>& slot : guarded_descriptors) {
        if (int free = 0; fd < 0 || !slot.compare_exchange_strong(free, fd + 1)) continue;
        slot_ = &slot;
        return;
    }
}

ForkGuard::~ForkGuard() {
    if (slot_ != nullptr) *slot_ = 0;
}

}  // namespace dispd
