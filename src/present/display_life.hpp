// A display's life: who has its CRTC, and whether that shows the service's picture.
//
//                  claimed                lit                outdated
//     unclaimed ───────────▶ inherited ─────────▶ showing ─────────────▶ stale
//                             ▲     │              ▲   │  ◀─────────────   │
//                    returned │     │          lit │   │        lit        │
//                             │     │ turned_off   │   ▼ turned_off        │ turned_off
//                           away    └────────────▶ dark ◀──────────────────┘
//
// `left` leads from every claimed state to away, and `released` from every state to unclaimed.
#pragma once

#include <dispd/types.hpp>

#include <optional>

namespace dispd {

class DisplayLife {
public:
    enum class State {
        unclaimed,  ///< The card is free, or another program's.
        inherited,  ///< Ours, and as the last master left it.
        showing,    ///< The CRTC has the picture.
        stale,      ///< The CRTC runs our mode, but may have something other than the picture.
        dark,       ///< We have turned the CRTC off.
        away,       ///< Another VT is in front, so nothing can be committed.
    };

    enum class Event {
        claimed,
        released,
        left,
        returned,
        outdated,    ///< Picture, monitor or settings have changed, or a commit's fate is unknown.
        lit,         ///< A commit with a picture.
        turned_off,  ///< A commit with none.
    };

    /// What monitor and settings call for.
    enum class Wish { picture, off, unplugged };

    /// A commit that is due though no frame is.
    enum class Chore { none, show, turn_off };

    [[nodiscard]] static State next(State state, Event event);

    void on(Event event) { state_ = next(state_, event); }
    void wish(Wish wish) { wish_ = wish; }
    /// A commit goes to the device. With no mode, it turns the CRTC off.
    void committing(std::optional<Mode> mode);
    /// The device has refused that commit, and is as it was before.
    void refused();

    [[nodiscard]] State state() const { return state_; }
    [[nodiscard]] Wish wish() const { return wish_; }
    [[nodiscard]] bool claimed() const { return state_ != State::unclaimed; }
    /// Whether frames go to the device. If not, they take their turns unseen.
    [[nodiscard]] bool visible() const { return wish_ == Wish::picture && can_commit(); }
    [[nodiscard]] bool can_commit() const { return claimed() && state_ != State::away; }
    /// Whether a commit like that of committing() would start, stop or retime the CRTC, as far as we know.
    [[nodiscard]] bool is_modeset(std::optional<Mode> mode) const;
    [[nodiscard]] Chore chore(bool has_picture) const;

private:
    [[nodiscard]] bool running() const { return state_ == State::showing || state_ == State::stale; }

    State state_ = State::unclaimed;
    Wish wish_ = Wish::unplugged;
    Mode mode_;  ///< While running().
    State state_before_ = State::unclaimed;
    Mode mode_before_;
};

}  // namespace dispd
