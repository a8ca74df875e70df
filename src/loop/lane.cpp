#include "loop/lane.hpp"

#include <sys/eventfd.h>

#include "base/error.hpp"
#include "base/thread.hpp"

namespace dispd {

Lane::Lane(EventLoop& loop, const char* name, Priority priority, std::function<bool()> work,
           const std::function<void()>& done)
    : loop_(loop),
      work_(std::move(work)),
      to_be_raised_(priority == Priority::realtime),
      bell_watch_(loop,
                  [this, done] {
                      eventfd_t rings = 0;
                      eventfd_read(bell_.get(), &rings);
                      if (state_ == State::reporting && finish()) done();
                  }),
      step_(loop, [this, done] {
          if (finish()) done();
      }) {
    if (loop.clock() == EventLoop::Clock::stepped) return;
    bell_ = UniqueFd(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
    if (!bell_) fail_errno("start a thread");
    bell_watch_.start(bell_.get());
    thread_ = start_thread(name, [this] {
        for (State state = state_; state != State::stopping; state = state_) {
            state == State::working ? work_once() : state_.wait(state);
        }
    });
}

Lane::~Lane() {
    if (!thread_.joinable()) return;
    // Or the loop would wait for whatever else is busy at the thread's priority.
    if (has_realtime_priority()) take_realtime_priority(thread_.native_handle());
    state_.wait(State::working);
    state_ = State::stopping;
    state_.notify_all();
    thread_.join();
}

void Lane::start() {
    // From here, since the job is due before an ordinary thread would get a CPU to raise itself on.
    if (to_be_raised_ && thread_.joinable() && has_realtime_priority()) {
        take_realtime_priority(thread_.native_handle());
        to_be_raised_ = false;
    }
    state_ = State::working;
    thread_.joinable() ? state_.notify_all() : step_.set(loop_.now());
}

bool Lane::finish() {
    if (!thread_.joinable() && state_ == State::working) work_once();
    state_.wait(State::working);
    return state_.exchange(State::idle) == State::reporting;
}

void Lane::work_once() {
    const bool reports = work_();
    state_ = reports ? State::reporting : State::idle;
    state_.notify_all();
    if (reports && bell_) eventfd_write(bell_.get(), 1);
}

}  // namespace dispd
