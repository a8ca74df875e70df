// The one commit that a display has pending: from the device taking it to the event, the refusal, or neither.
#pragma once

#include "present/display_life.hpp"
#include "service/displays/scheduler.hpp"

namespace dispd::service {

class Commits {
public:
    struct Pending {
        Flip flip = Flip::at_vblank;
        Time started;
        bool new_signal = false;  ///< It may be a modeset, so it can take long, and vblanks can start anew.
        bool counts_as_modeset = false;
        bool follows_a_tear = false;
        std::optional<Aim> aim;
    };

    /// When and how a commit reached the screen.
    struct Landing {
        Pending commit;
        Outcome outcome = Outcome::shown;
        Time time;
        Vblank vblank;
    };

    /// `overdue` runs when the device has said nothing of a commit for too long.
    Commits(EventLoop& loop, Output& output, DisplayLife& life, Counter& counter, Scheduler& scheduler,
            std::function<void()> overdue);

    [[nodiscard]] bool pending() const { return pending_.has_value(); }
    [[nodiscard]] bool last_was_a_tear() const { return last_was_a_tear_; }
    [[nodiscard]] std::uint64_t modesets() const { return modesets_; }

    /// `plan` is that of the frames in the scene, if they are meant for a vblank. The commit is pending even if this
    /// returns an error, which is for refuse().
    [[nodiscard]] std::error_code start(const Scene& scene, Flip flip, const FlipPlan* plan = nullptr);

    /// Each of these ends the pending commit.
    [[nodiscard]] Landing land(std::optional<DriverVblank> event);
    Pending refuse();
    void abandon();

private:
    /// What a monitor is sent, beside the mode. Drivers make a modeset for a change in any of these.
    struct Signal {
        bool vrr = false;
        std::optional<HdrMetadata> hdr;
        std::optional<Format> format;
        Tuning tuning;
        bool operator==(const Signal&) const = default;
    };

    Pending end();

    EventLoop& loop_;
    Output& output_;
    DisplayLife& life_;
    Counter& counter_;
    Scheduler& scheduler_;
    std::optional<Pending> pending_;
    Signal signal_;
    Signal pending_signal_;
    bool last_was_a_tear_ = false;
    std::uint64_t modesets_ = 0;
    Timer deadline_;
};

}  // namespace dispd::service
