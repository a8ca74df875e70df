#include "drm/detached.hpp"

#include <atomic>
#include <chrono>
#include <cstdlib>

#include "base/thread.hpp"

namespace dispd::drm {
namespace {

/// It has no destructor, since it is used while the process exits.
std::atomic<unsigned> detached_tasks = 0;

void await_detached_tasks() {
    // The limit is also for the child of a fork, which has the count but not the threads.
    for (int waits = 0; detached_tasks > 0 && waits < 1000; ++waits) {
        std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
}

}  // namespace

void run_detached(const char* name, std::function<void()> task) {
    // Each time, because the latest handler runs first: before the destructors of any library that the task uses.
    std::atexit(await_detached_tasks);
    ++detached_tasks;
    try {
        start_thread(name, [task = std::move(task)] {
            task();
            --detached_tasks;
        }).detach();
    } catch (...) {
        --detached_tasks;
        throw;
    }
}

}  // namespace dispd::drm
