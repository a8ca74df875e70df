// The service's one thread: a Boost.Asio loop behind a header that is cheap to include.
#pragma once

#include <dispd/types.hpp>

#include <functional>
#include <memory>

namespace dispd {

struct Agenda;

/// Everything but post() and stop() belongs to the loop's thread. The loop must outlive its timers and watches.
class EventLoop {
public:
    enum class Clock {
        real,
        stepped,  ///< Time stands still until advance() moves it, and offloaded work runs on the loop itself.
    };

    explicit EventLoop(Clock clock = Clock::real);
    ~EventLoop();

    [[nodiscard]] Time now() const;
    [[nodiscard]] Clock clock() const;

    /// Handles events until stop().
    void run();
    void stop();
    /// Handles every event that is due, without waiting.
    void poll();
    /// Moves the stepped clock on, firing each timer on the way at its own time.
    void advance(Duration duration);

    /// Whether any timer is set. With none, only a descriptor can wake the loop.
    [[nodiscard]] bool has_timers() const;

    void post(std::function<void()> task);

    enum class Haste {
        none,   ///< It is a Chore.
        frame,  ///< A frame waits for it.
    };
    /// Runs `work`, which may block and must not throw, on the one worker thread, and then `done` on the loop.
    /// Both are destroyed on the loop. Work runs in the order given; `done` is dropped if the loop ends first.
    void offload(std::function<void()> work, std::function<void()> done, Haste haste = Haste::none);
    /// Lets go of `value` on the worker, for what is slow to destroy.
    void discard(std::shared_ptr<void> value) noexcept;

    /// For Reservation and Chore.
    [[nodiscard]] Agenda& agenda();

    struct Impl;

private:
    friend class Timer;
    friend class FdWatch;
    std::unique_ptr<Impl> impl_;
};

/// Calls back once at a set time. Setting it allocates nothing, and it may be destroyed from its own callback.
class Timer {
public:
    Timer(EventLoop& loop, std::function<void()> callback);
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;
    ~Timer();

    /// Replaces any earlier setting.
    void set(Time when);
    void cancel();
    [[nodiscard]] bool is_set() const;

    struct State;

private:
    std::shared_ptr<State> state_;
};

/// Calls back for as long as a descriptor is ready. It may be stopped or destroyed from its own callback.
class FdWatch {
public:
    enum class Event {
        readable,
        writable,
        priority,  ///< POLLPRI, which is how sysfs announces a change.
    };

    FdWatch(EventLoop& loop, std::function<void()> callback);
    FdWatch(const FdWatch&) = delete;
    FdWatch& operator=(const FdWatch&) = delete;
    ~FdWatch();

    /// Replaces any earlier start, and makes `fd` non-blocking. The caller keeps `fd` open until stop().
    /// A descriptor can have one watch at a time. Throws Error if it cannot be watched.
    void start(int fd, Event event = Event::readable);
    void stop();

    struct State;

private:
    std::shared_ptr<State> state_;
};

}  // namespace dispd
