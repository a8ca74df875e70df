// Keeps the loop's slower work away from the latches.
//
// Making a swapchain or opening a card holds the loop for some hundred microseconds, which is more than a flip at the
// latch has to spare. So each display reserves the time around its next latch, and such work waits for the end of that.
#pragma once

#include <vector>

#include "loop/event_loop.hpp"

namespace dispd {

class Reservation;

/// What the reservations and chores of one loop share.
struct Agenda {
    std::vector<const Reservation*> reservations;
    unsigned waiting = 0;
    Time resume;  ///< When those that wait are due.
};

/// A stretch of time that no chore should reach into.
class Reservation {
public:
    /// How long a chore is taken to last.
    static constexpr Duration chore_length = std::chrono::milliseconds(1);

    explicit Reservation(EventLoop& loop);
    Reservation(const Reservation&) = delete;
    Reservation& operator=(const Reservation&) = delete;
    ~Reservation();

    /// Replaces any earlier setting, and allocates nothing.
    void set(Time from, Time until);
    /// The first moment from `time` on at which this lets a chore start.
    [[nodiscard]] Time clear_from(Time time) const { return time < barred_from_ || time > until_ ? time : until_; }

private:
    Agenda& agenda_;
    Time barred_from_;
    Time until_;
};

/// Work that can wait a little. Chores keep their order.
class Chore {
public:
    /// Where the reservations leave no gap this soon, a chore does not wait at all.
    static constexpr Duration longest_wait = std::chrono::milliseconds(5);

    /// `resume` may destroy the chore.
    Chore(EventLoop& loop, std::function<void()> resume);
    Chore(const Chore&) = delete;
    Chore& operator=(const Chore&) = delete;
    ~Chore();

    /// False if the work may be done now. Otherwise `resume` is called when it may.
    [[nodiscard]] bool put_off();
    [[nodiscard]] bool is_waiting() const { return timer_.is_set(); }

private:
    [[nodiscard]] Time first_gap(Time now) const;

    EventLoop& loop_;
    Agenda& agenda_;
    Timer timer_;
};

}  // namespace dispd
