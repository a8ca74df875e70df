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
    // Level 2 is ahead of an app that has been given the lowest, and leaves audio and interrupt threads ahead of us.
    const auto take = [&](int level) {
        const sched_param parameters{.sched_priority = level};
        return pthread_setschedparam(thread, SCHED_RR | SCHED_RESET_ON_FORK, &parameters) == 0;
    };
    return take(2) || take(1);
}

bool has_realtime_priority() {
    const int policy = sched_getscheduler(0) & ~SCHED_RESET_ON_FORK;
    return policy == SCHED_RR || policy == SCHED_FIFO;
}

}  // namespace dispd
