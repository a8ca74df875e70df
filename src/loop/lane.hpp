// A thread for one piece of the frame path that can block.
//
// The loop's worker will not do for that: it allocates for each job, and may be busy with a probe for 100 ms.
#pragma once

#include <atomic>
#include <thread>

#include "base/unique_fd.hpp"
#include "loop/event_loop.hpp"

namespace dispd {

/// Whatever `work` touches belongs to the lane while that is busy(). On the stepped clock it runs on the loop itself.
class Lane {
public:
    enum class Priority {
        ordinary,
        realtime,  ///< From the first job that starts while the loop has that itself.
    };

    /// `work` must not throw. If it returns true, `done` runs on the loop, and may destroy the lane.
    /// Throws if there is no thread or descriptor to be had.
    Lane(EventLoop& loop, const char* name, Priority priority, std::function<bool()> work,
         const std::function<void()>& done);
    Lane(const Lane&) = delete;
    Lane& operator=(const Lane&) = delete;
    /// Waits for work that is under way.
    ~Lane();

    /// Runs `work` once. Neither waits nor allocates. Not while busy().
    void start();
    /// From start() until `work` has returned false, or `done` is called.
    [[nodiscard]] bool busy() const { return state_ != State::idle; }
    /// Waits for `work`. Returns true instead of having `done` called.
    bool finish();

private:
    enum class State { idle, working, reporting, stopping };

    void work_once();

    EventLoop& loop_;
    std::function<bool()> work_;
    bool to_be_raised_;
    std::atomic<State> state_ = State::idle;
    UniqueFd bell_;
    FdWatch bell_watch_;
    Timer step_;
    std::thread thread_;
};

}  // namespace dispd
