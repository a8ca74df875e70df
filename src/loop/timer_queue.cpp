#include "loop/timer_queue.hpp"

#include <sys/timerfd.h>

#include <algorithm>

#include "base/error.hpp"

namespace dispd {

TimerQueue::TimerQueue(EventLoop::Clock clock) {
    if (clock == EventLoop::Clock::stepped) return;
    fd_.reset(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK));
    if (!fd_) fail_errno("create a timer");
}

void TimerQueue::set(Timer::State& timer, Time when) {
    cancel(timer);
    timer.node.key() = when;
    timer.position = entries_.insert(std::exchange(timer.node, {}));
    if (when < armed_) arm();
}

// The descriptor stays armed: one early wake-up is cheaper than a system call for each change.
void TimerQueue::cancel(Timer::State& timer) {
    if (timer.node.empty()) timer.node = entries_.extract(timer.position);
}

std::shared_ptr<Timer::State> TimerQueue::pop(Time limit) {
    if (entries_.empty() || entries_.begin()->first > limit) return nullptr;
    const auto [when, timer] = *entries_.begin();
    step_to(when);
    cancel(*timer);
    return timer->shared_from_this();
}

void TimerQueue::step_to(Time time) {
    stepped_now_ = std::max(stepped_now_, time);
}

void TimerQueue::arm() {
    if (!fd_) return;
    armed_ = entries_.empty() ? Time::max() : entries_.begin()->first;
    itimerspec setting{};  // Zero disarms it. Any setting also makes it unreadable again.
    if (!entries_.empty()) {
        const std::int64_t nanoseconds = std::max<std::int64_t>(armed_.time_since_epoch().count(), 1);
        setting.it_value.tv_sec = nanoseconds / 1'000'000'000;
        setting.it_value.tv_nsec = nanoseconds % 1'000'000'000;
    }
    timerfd_settime(fd_.get(), TFD_TIMER_ABSTIME, &setting, nullptr);
}

Timer::State::State(TimerQueue& owner, std::function<void()> on_time) : queue(owner), callback(std::move(on_time)) {
    TimerQueue::Entries source{{Time(), this}};
    node = source.extract(source.begin());
}

Timer::~Timer() {
    cancel();
}

void Timer::set(Time when) {
    state_->queue.set(*state_, when);
}

void Timer::cancel() {
    state_->queue.cancel(*state_);
}

bool Timer::is_set() const {
    return state_->node.empty();
}

}  // namespace dispd
