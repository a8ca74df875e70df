// The timers of one loop, in the order that they are due.
//
// Asio's own timers cannot follow a stepped clock, wake an idle loop every five minutes, and hand the kernel
// a relative time, which drifts by however long the call takes.
#pragma once

#include <map>

#include "base/unique_fd.hpp"
#include "loop/event_loop.hpp"

namespace dispd {

class TimerQueue {
public:
    using Entries = std::multimap<Time, Timer::State*>;

    explicit TimerQueue(EventLoop::Clock clock);

    [[nodiscard]] Time now() const { return fd_ ? std::chrono::steady_clock::now() : stepped_now_; }
    /// Readable when a timer is due. The stepped clock has none.
    [[nodiscard]] int fd() const { return fd_.get(); }

    [[nodiscard]] bool empty() const { return entries_.empty(); }
    void set(Timer::State& timer, Time when);
    void cancel(Timer::State& timer);

    /// Takes out the first timer that is due by `limit`, and moves the stepped clock to it.
    [[nodiscard]] std::shared_ptr<Timer::State> pop(Time limit);
    void step_to(Time time);
    /// Makes fd() wait for the first timer.
    void arm();

private:
    UniqueFd fd_;
    Time stepped_now_{std::chrono::seconds(1000)};
    Time armed_ = Time::max();
    Entries entries_;
};

struct Timer::State : std::enable_shared_from_this<Timer::State> {
    State(TimerQueue& owner, std::function<void()> on_time);

    TimerQueue& queue;
    std::function<void()> callback;
    TimerQueue::Entries::node_type node;  ///< Kept here while the timer is not set, so that setting allocates nothing.
    TimerQueue::Entries::iterator position;
};

}  // namespace dispd
