// A seat is a screen and keyboard that several sessions share, one virtual terminal (VT) each.
// Only the session in front may be master of the cards.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "drm/store.hpp"
#include "loop/event_loop.hpp"

namespace dispd::drm {

class Seat {
public:
    /// Called from the loop when the session leaves or reaches the front. It may destroy the seat.
    using Switched = std::function<void(bool in_front)>;

    virtual ~Seat() = default;
    [[nodiscard]] virtual bool in_front() const = 0;
    /// Whether a manager opens the cards, and gives and takes mastership at each switch. If not, that is for us to do.
    [[nodiscard]] virtual bool is_managed() const = 0;
    /// Throws Error.
    [[nodiscard]] virtual UniqueFd open_card(const std::string& path) = 0;
    virtual void close_card(const std::string& path) = 0;

    /// As those of Backend.
    virtual void attend(unsigned /*vt*/) {}
    [[nodiscard]] virtual std::string lock(bool locked) = 0;
    /// Another program has had its way with the VT.
    virtual void renew() {}
};

/// The managed seat if there is one, and else the VT that is in front now. Throws Error.
[[nodiscard]] std::shared_ptr<Seat> open_seat(EventLoop& loop, const Seat::Switched& switched, const Store* store);

/// Whether this user may not open the card, and a manager might do it for them.
[[nodiscard]] bool needs_manager(const std::string& card_path);

/// A seat from seatd or logind, through libseat. Null if neither has one for this process.
[[nodiscard]] std::shared_ptr<Seat> open_managed_seat(EventLoop& loop, const Seat::Switched& switched);

}  // namespace dispd::drm
