// The frame path of one display. Every event ends in update(), which does whatever is due and then sets the timer.
//
//     DisplayLife   whether frames go to the device, and what else must be committed
//     Stage         the picture, and the queues that feed it
//     Scheduler     when
//     Tearer        how, if between two vblanks
//     Commits       the commit that is pending; CommitRetry, if it fails
//
// While the display is dark, frames take their turns all the same, with no commit, so that the app keeps its pace and
// the newest picture is at hand when the light comes back. An app that another has covered runs in the same way, on a
// presenter that is never given the device.
#pragma once

#include "service/displays/commit_retry.hpp"
#include "service/displays/commits.hpp"
#include "service/displays/tearer.hpp"

namespace dispd::service {

class Presenter {
public:
    /// None of these may call back.
    struct Hooks {
        std::function<void()> stirred;  ///< Anything may have changed. It runs for each frame.
        std::function<void()> vacated;  ///< A swapchain has gone.
        std::function<void()> learnt;   ///< The display cannot do all that it offered.
        std::function<void()> failing;  ///< The driver has begun to refuse every commit.
    };

    /// `info` must stay current.
    Presenter(EventLoop& loop, Output& output, Counter& counter, const DisplayInfo& info, FrameStats& stats,
              Hooks hooks);

    [[nodiscard]] const DisplayLife& life() const { return life_; }
    [[nodiscard]] const Stage& stage() const { return stage_; }
    [[nodiscard]] const Tearer& tearer() const { return tearer_; }
    [[nodiscard]] Notes& notes() { return notes_; }
    void describe(DisplayStatus& status) const;

    /// The output has been claimed. Call adapt() next.
    void take_device() { life_.on(DisplayLife::Event::claimed); }
    /// The output is about to be released, so no event will come for a pending commit.
    void forget_device();
    /// Fits swapchains and picture to the display as it is now, and commits the picture again.
    void adapt(DisplayLife::Wish wish, bool vrr, const Tuning& tuning);
    /// Another monitor may do what this one could not.
    void forget_monitor() { tearer_.forget(); }
    void forgo_vrr();

    /// While it is paused, frames wait in their queues.
    void set_paused(bool paused);
    [[nodiscard]] bool paused() const { return paused_; }
    /// Whether a commit or a copy is under way.
    [[nodiscard]] bool busy() const { return commits_.pending() || stage_.planes()[0].copying(); }
    /// Leaves its own swapchains and picture with `outgoing`, which has none, and takes those of `incoming`. Not while
    /// busy().
    void exchange(Presenter& outgoing, Presenter& incoming);

    void attach(const std::shared_ptr<Chain>& chain);
    /// As Chain::import().
    void import(Chain& chain, std::uint32_t image, std::shared_ptr<Buffer> buffer);
    void end(Chain& chain);
    void fail(Chain& chain, SwapchainState state);
    /// Throws Error if the client may not present this.
    void present(Chain& chain, const FrameRequest& frame, UniqueFd fence);

    /// Puts up a picture of the mode's size that belongs to no swapchain.
    void show_still(std::shared_ptr<Buffer> buffer, Mode mode);
    void clear();
    [[nodiscard]] Stage::Snapshot pin() { return stage_.pin(); }
    void unpin(const Stage::Snapshot& snapshot);

    /// The device's answers to a commit.
    void flipped(std::optional<DriverVblank> vblank);
    void refused(std::error_code error);

private:
    /// Has the chain call this presenter.
    void adopt(Chain& chain);
    void update();
    /// These do the one thing that is due and return nothing, or return when something will be.
    [[nodiscard]] std::optional<Time> step();
    [[nodiscard]] std::optional<Time> step_frames(Time now);
    [[nodiscard]] std::optional<Time> tear(Time now);
    [[nodiscard]] std::optional<Time> prime(Time now, Time wake);
    void advance(const FlipPlan& plan);

    void commit(const Scene& scene, Flip flip, const FlipPlan* plan = nullptr);
    void take_back(std::error_code error);
    void give_up_on_commit();
    void note_failure(const std::string& cause);

    EventLoop& loop_;
    Output& output_;
    Counter& counter_;
    const DisplayInfo& info_;
    Hooks hooks_;
    DisplayLife life_;
    Stage stage_;
    Notes notes_;
    Scheduler scheduler_;
    Tearer tearer_;
    Commits commits_;
    CommitRetry retry_;
    bool paused_ = false;
    Timer wake_timer_;
};

}  // namespace dispd::service
