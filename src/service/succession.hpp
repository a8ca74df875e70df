// During boot the real driver replaces the firmware's display, which goes a moment before the real one comes. An app
// that has started on the first carries on with the second, under the name that it knows.
#pragma once

#include <vector>

#include "loop/event_loop.hpp"

namespace dispd::service {

class Succession {
public:
    explicit Succession(EventLoop& loop);

    /// The firmware's display has gone.
    void open(std::string name);
    void settle(std::string heir);

    [[nodiscard]] bool is_open() const { return !gone_.empty() && heir_.empty(); }
    /// Whether it is worth waiting for the heir of this display.
    [[nodiscard]] bool awaits(std::string_view name) const;
    /// Runs `then` once that wait is over, with an heir or without.
    void afterwards(std::function<void()> then) { waiting_.push_back(std::move(then)); }
    /// Empty if there is none.
    [[nodiscard]] std::string heir_of(std::string_view name) const;

private:
    EventLoop& loop_;
    std::string gone_;
    std::string heir_;
    std::vector<std::function<void()>> waiting_;
    Timer patience_;
};

}  // namespace dispd::service
