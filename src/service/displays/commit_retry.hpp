// What to do when a driver refuses commits, or never answers them.
#pragma once

#include <dispd/types.hpp>

#include <string_view>

namespace dispd::service {

/// A few quick retries cover a driver that is busy for a moment. After those the display is failing: each new frame
/// gets one try and is then given up, so that the app keeps running, and a still picture is retried ever more rarely
/// and at last not at all. The trouble is logged when it starts and when it ends.
class CommitRetry {
public:
    void failed(std::string_view display, std::string_view cause, Time now, Duration period);
    void succeeded(std::string_view display);
    /// Something changed that may have mended the fault.
    void start_over() {
        streak_ = std::min(streak_, 1U);
        next_frame_ = next_still_ = {};
    }

    [[nodiscard]] bool failing() const;
    [[nodiscard]] Time next_frame() const { return streak_ == 0 ? Time() : next_frame_; }
    /// Time::max() once the tries are used up.
    [[nodiscard]] Time next_still() const;
    [[nodiscard]] std::uint64_t failures() const { return failures_; }

private:
    unsigned streak_ = 0;
    std::uint64_t failures_ = 0;
    bool logged_ = false;
    Time last_logged_;
    Time next_frame_;
    Time next_still_;
};

}  // namespace dispd::service
