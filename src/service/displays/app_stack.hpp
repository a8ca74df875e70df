// The apps of one display: a launcher, say, and the game that has taken over from it.
//
// The front presenter has the device, and the swapchains of the app that is seen. Each other app runs unseen on a
// presenter of its own, so its newest picture is always at hand. The screen changes hands between two commits, and only
// for an app that has something to show, so nothing else is ever seen in between.
#pragma once

#include <list>

#include "service/displays/presenter.hpp"

namespace dispd::service {

class AppStack {
public:
    /// `rearranged` runs when an app has come, left or reached the front, and must not call back.
    AppStack(EventLoop& loop, Output& output, Counter& counter, const DisplayInfo& info, FrameStats::Tracer tracer,
             Presenter::Hooks hooks, std::function<void()> rearranged);

    [[nodiscard]] Presenter& front() { return front_; }
    [[nodiscard]] const Presenter& front() const { return front_; }
    [[nodiscard]] Presenter& presenter_of(const Chain& chain);

    /// These three are of all the apps.
    [[nodiscard]] std::vector<std::shared_ptr<Chain>> chains() const;
    [[nodiscard]] std::vector<Owner> owners() const;
    [[nodiscard]] std::vector<Tenant> tenants() const;
    /// The app that is seen, unless that has left.
    [[nodiscard]] const Peer* seen() const;
    /// Whether the last app to be seen was started from a console, and has left.
    [[nodiscard]] bool owes_console() const;
    void describe(DisplayStatus& status) const;

    /// These two throw an Error that names the app in the way.
    void check(const SwapchainSpec& spec, const Peer& peer) const;
    void attach(const std::shared_ptr<Chain>& chain);
    /// The client has gone, or has been stopped. Swapchains that it still has go out of date.
    void leave(std::uint64_t client);
    /// Forgets every app. None may have a live swapchain.
    void clear();

    /// As that of Presenter.
    void adapt(DisplayLife::Wish wish, bool vrr, const Tuning& tuning);

private:
    struct Level {
        std::optional<Tenant> tenant;
        bool left = false;
        std::optional<Time> vacant_since;  ///< It has no swapchain on the primary plane.
        std::unique_ptr<Presenter> wings;  ///< Has its swapchains while it is not seen.
    };
    using Levels = std::list<Level>;

    struct Place {
        Levels::const_iterator level;
        bool is_new = false;  ///< It is to be made, beneath that one.
    };

    struct Circumstances {
        DisplayLife::Wish wish = DisplayLife::Wish::unplugged;
        bool vrr = false;
        Tuning tuning;
    };

    [[nodiscard]] Presenter& presenter_of(const Level& level) { return &level == seen_ ? front_ : *level.wings; }
    [[nodiscard]] const Stage& stage_of(const Level& level) const;
    [[nodiscard]] Tenant tenant_for(const SwapchainSpec& spec, const Peer& peer) const;
    [[nodiscard]] Place find_place(const SwapchainSpec& spec, const Peer& peer) const;
    [[nodiscard]] std::unique_ptr<Presenter> make_wings();
    [[nodiscard]] bool is_vacant(const Level& level) const;
    [[nodiscard]] bool is_over(const Level& level) const;
    [[nodiscard]] Level* level_to_show();
    void stir();
    void settle();

    EventLoop& loop_;
    Output& output_;
    Counter& counter_;
    const DisplayInfo& info_;
    std::function<void()> rearranged_;
    FrameStats stats_;
    Presenter front_;
    Circumstances circumstances_;
    Levels levels_{1};  ///< From the bottom up. Never empty.
    Level* seen_ = &levels_.front();
    /// The pictures of apps that have been covered, while they may still be on screen.
    std::vector<Stage::Snapshot> pinned_;
    Timer settle_timer_;
    Timer vacancy_timer_;
};

}  // namespace dispd::service
