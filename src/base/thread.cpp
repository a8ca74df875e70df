#include "base/thread.hpp"

#include <pthread.h>
#include <sched.h>
#include <sys/prctl.h>

#include <csignal>

namespace dispd {
namespace {

class SignalsBlocked {
public:
    SignalsBlocked() {
        sigset_t all;
        sigfillset(&all);
        pthread_sigmask(SIG_SETMASK, &all, &before_);
    }
    SignalsBlocked(const SignalsBlocked&) = delete;
    SignalsBlocked& operator=(const SignalsBlocked&) = delete;
    ~SignalsBlocked() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

private:
    sigset_t before_{};
};

}  // namespace

std::thread start_thread(const char* name, std::function<void()> body) {
    const SignalsBlocked inherited;
    return std::thread([name, body = std::move(body)] {
        prctl(PR_SET_NAME, name);
        body();
    });
}

bool take_realtime_priority(pthread_t thread) {
    // The lowest level is enough to run ahead of renderers, and leaves audio and interrupt threads ahead of us.
    const sched_param lowest{.sched_priority = 1};
    return pthread_setschedparam(thread, SCHED_RR | SCHED_RESET_ON_FORK, &lowest) == 0;
}

bool has_realtime_priority() {
    const int policy = sched_getscheduler(0) & ~SCHED_RESET_ON_FORK;
    return policy == SCHED_RR || policy == SCHED_FIFO;
}

}  // namespace dispd
