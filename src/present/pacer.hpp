// Low-latency pacing: how long before the latch an app must start its frame.
//
// The estimate follows the second-longest of the recent frames. So a lone slow frame, which has missed its vblank
// whatever comes next, costs no latency afterwards, while two show that there may be more. Each miss soon after another
// doubles what counts as recent, since a missed vblank is worse than a millisecond.
#pragma once

#include <dispd/types.hpp>

#include <array>
#include <optional>

namespace dispd {

class Pacer {
public:
    /// A frame took this long from the moment that the app could start it until it was ready.
    void record(Duration frame_time);

    /// Unset while the app should not be held back: nothing is known yet, or it needs all of `available` anyway.
    [[nodiscard]] std::optional<Duration> lead(Duration available) const;

private:
    struct Longest {
        Duration first{};
        Duration second{};
        void add(Duration time);
    };

    static constexpr std::size_t run_length = 32;
    static constexpr std::size_t least_runs = 4;
    static constexpr std::size_t most_runs = 32;

    void recall();
    [[nodiscard]] Duration needed() const;

    std::array<Longest, most_runs> runs_;  ///< A ring, of `run_length` frames each.
    std::size_t memory_ = least_runs;
    Longest recent_;
    Duration estimate_{};
    Duration last_{};
    std::uint64_t frames_ = 0;
    std::optional<std::uint64_t> last_miss_;
};

}  // namespace dispd
