#include "wait.hpp"

#include <semaphore.h>

#include <atomic>
#include <csignal>

namespace dispd::ctl {
namespace {

// A semaphore is the one thing that both a signal handler and another thread may use to end a wait.
sem_t wakeups;
std::atomic<bool> was_interrupted = false;

}  // namespace

void catch_interrupts() {
    sem_init(&wakeups, 0, 0);
    struct sigaction action{};
    action.sa_handler = [](int) {
        was_interrupted = true;
        sem_post(&wakeups);
    };
    action.sa_flags = static_cast<int>(SA_RESETHAND);
    for (const int number : {SIGINT, SIGTERM}) sigaction(number, &action, nullptr);
}

bool interrupted() {
    return was_interrupted;
}

void sleep_for(Duration timeout) {
    const auto end = (std::chrono::steady_clock::now() + timeout).time_since_epoch();
    const auto seconds = std::chrono::floor<std::chrono::seconds>(end);
    timespec deadline{};
    deadline.tv_sec = seconds.count();
    deadline.tv_nsec = static_cast<long>((end - seconds).count());
    sem_clockwait(&wakeups, CLOCK_MONOTONIC, &deadline);
}

void wake() {
    sem_post(&wakeups);
}

}  // namespace dispd::ctl
