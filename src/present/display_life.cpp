#include "present/display_life.hpp"

namespace dispd {

DisplayLife::State DisplayLife::next(State state, Event event) {
    const bool in_front = state != State::unclaimed && state != State::away;
    switch (event) {
        case Event::claimed: return state == State::unclaimed ? State::inherited : state;
        case Event::released: return State::unclaimed;
        case Event::left: return in_front ? State::away : state;
        case Event::returned: return state == State::away ? State::inherited : state;
        case Event::outdated: return state == State::showing ? State::stale : state;
        case Event::lit: return in_front ? State::showing : state;
        case Event::turned_off: return in_front ? State::dark : state;
    }
    return state;
}

void DisplayLife::committing(std::optional<Mode> mode) {
    state_before_ = state_;
    mode_before_ = mode_;
    mode_ = mode.value_or(mode_);
    on(mode ? Event::lit : Event::turned_off);
}

void DisplayLife::refused() {
    // What has happened since the commit was made still holds.
    if (!running() && state_ != State::dark) return;
    state_ = state_ == State::stale ? next(state_before_, Event::outdated) : state_before_;
    mode_ = mode_before_;
}

bool DisplayLife::is_modeset(std::optional<Mode> mode) const {
    return mode ? !running() || *mode != mode_ : state_ != State::dark;
}

DisplayLife::Chore DisplayLife::chore(bool has_picture) const {
    if (!can_commit()) return Chore::none;
    if (wish_ == Wish::picture && has_picture) return state_ == State::showing ? Chore::none : Chore::show;
    // What the last master left stays up until there is a picture to take its place.
    const bool unwanted = running() || (state_ == State::inherited && wish_ != Wish::picture);
    return unwanted ? Chore::turn_off : Chore::none;
}

}  // namespace dispd
