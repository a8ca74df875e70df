// Low-latency pacing: how long before the latch an app must start its frame.
#pragma once

#include <dispd/types.hpp>

#include <optional>

namespace dispd {

class Pacer {
public:
    /// A frame took this long from the moment that the app could start it until it was ready.
    void record(Duration frame_time);

    /// Follows a slower frame at once, and a faster one gradually. Unset while the app should not be held back:
    /// nothing is known yet, or it needs all of `available` anyway.
    [[nodiscard]] std::optional<Duration> lead(Duration available) const;

private:
    std::optional<Duration> estimate_;
};

}  // namespace dispd
