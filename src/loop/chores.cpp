#include "loop/chores.hpp"

namespace dispd {

Reservation::Reservation(EventLoop& loop) : agenda_(loop.agenda()) {
    agenda_.reservations.push_back(this);
}

Reservation::~Reservation() {
    std::erase(agenda_.reservations, this);
}

void Reservation::set(Time from, Time until) {
    barred_from_ = from - chore_length;
    until_ = until;
}

Chore::Chore(EventLoop& loop, std::function<void()> resume)
    : loop_(loop), agenda_(loop.agenda()), timer_(loop, [this, resume = std::move(resume)] {
          --agenda_.waiting;
          resume();
      }) {}

Chore::~Chore() {
    if (is_waiting()) --agenda_.waiting;
}

bool Chore::put_off() {
    if (is_waiting()) return true;
    if (agenda_.waiting == 0) {
        const Time now = loop_.now();
        agenda_.resume = first_gap(now);
        if (agenda_.resume == now || agenda_.resume > now + longest_wait) return false;
    }
    // Timers of one time fire in the order that they were set.
    timer_.set(agenda_.resume);
    ++agenda_.waiting;
    return true;
}

Time Chore::first_gap(Time now) const {
    Time gap = now;
    for (Time before; before != gap;) {
        before = gap;
        for (const Reservation* each : agenda_.reservations) gap = each->clear_from(gap);
    }
    return gap;
}

}  // namespace dispd
