// Waiting in commands that run until they are told to stop.
#pragma once

#include <dispd/types.hpp>

#include <mutex>
#include <utility>
#include <vector>

namespace dispd::ctl {

/// From here on the first SIGINT or SIGTERM asks the command to finish in good order. A second one ends it.
void catch_interrupts();
[[nodiscard]] bool interrupted();

/// Returns after `timeout`, an interrupt or wake(), whichever is first. Call catch_interrupts() before.
void sleep_for(Duration timeout);
void wake();

/// Carries events from a session's callbacks, which must not block, to the main thread, which prints them.
template <typename Event>
class Inbox {
public:
    void put(const Event& event) {
        const std::lock_guard lock(mutex_);
        if (events_.empty()) wake();
        if (events_.size() < capacity) {
            events_.push_back(event);
        } else {
            ++dropped_;
        }
    }

    /// Empty after `timeout` or an interrupt.
    [[nodiscard]] std::vector<Event> take(Duration timeout) {
        sleep_for(timeout);
        const std::lock_guard lock(mutex_);
        return std::exchange(events_, {});
    }

    /// How many events found it full, because whoever reads the output had stopped.
    [[nodiscard]] std::size_t dropped() {
        const std::lock_guard lock(mutex_);
        return dropped_;
    }

private:
    static constexpr std::size_t capacity = 100'000;

    std::mutex mutex_;
    std::vector<Event> events_;
    std::size_t dropped_ = 0;
};

}  // namespace dispd::ctl
