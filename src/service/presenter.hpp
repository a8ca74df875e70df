// The frame path of one display: it decides when the planes' frames go to the device, and sees each commit through.
//
// Every event ends in update(), which looks at how things stand and either commits or sets the timer. At most one
// commit is pending. While the display is dark, frames take their turns all the same, with no commit, so that the app
// keeps its pace and the newest picture is at hand when the light comes back.
//
// presenter.cpp has the swapchains and the picture; presenter_commit.cpp has the timing and the commits.
#pragma once

#include <bitset>

#include "present/latch.hpp"
#include "present/schedule.hpp"
#include "service/commit_retry.hpp"
#include "service/counter.hpp"
#include "service/plane.hpp"

namespace dispd::service {

class Presenter {
public:
    struct Conditions {
        bool claimed = false;
        bool lit = false;  ///< There is a monitor, and it should show a picture.
        bool suspended = false;
        bool vrr = false;  ///< Asked for by a setting. A swapchain can ask too.
    };

    /// The picture as last committed. No image in it goes back to its app while this lives.
    struct Snapshot {
        Scene scene;
        std::vector<std::pair<std::weak_ptr<Chain>, std::uint32_t>> pins;
    };

    /// `info` must stay current. `on_vacated` runs when a swapchain has gone, and must not call back.
    Presenter(EventLoop& loop, Output& output, Counter& counter, const DisplayInfo& info, FrameLog::Tracer tracer,
              std::function<void()> on_vacated);

    /// Fits swapchains and picture to the display as it is now, and commits the picture again.
    void adapt(Conditions conditions);

    /// Whether the device would show this chain's frames.
    [[nodiscard]] std::error_code test(const Chain& chain);
    void attach(const std::shared_ptr<Chain>& chain);
    void end(Chain& chain);
    void fail(Chain& chain, SwapchainState state);
    [[nodiscard]] std::vector<std::shared_ptr<Chain>> chains() const;
    /// Throws Error if the client may not present this.
    void present(Chain& chain, const FrameRequest& frame, UniqueFd fence);
    void flipped(std::optional<DriverVblank> vblank);

    /// Puts up a picture of the mode's size that belongs to no swapchain.
    void show_still(std::shared_ptr<Buffer> buffer, Mode mode);
    void clear();
    /// The output is about to be released, so no event will come for a pending commit.
    void forget_device();

    [[nodiscard]] bool has_picture() const { return scene_.planes[0].buffer != nullptr; }
    /// The user whose app drew the picture.
    [[nodiscard]] std::optional<std::uint32_t> author() const { return author_; }
    [[nodiscard]] bool has_queued_frames() const;
    void describe(DisplayStatus& status) const;

    [[nodiscard]] Snapshot pin();
    void unpin(const Snapshot& snapshot);

private:
    using PlaneSet = std::bitset<max_planes>;
    enum class Crtc { foreign, on, off };

    struct Pending {
        Flip flip = Flip::at_vblank;
        bool modeset = false;
        std::optional<std::uint64_t> target;  ///< Set if landing after this vblank is a miss.
        Duration cost{};
    };

    void stage(Scene& scene, const Chain& chain, const FrameRequest& frame) const;
    void fit_chain(Chain& chain);
    void prune();
    /// The device knows of a VT switch a moment before adapt() is called.
    [[nodiscard]] bool suspended() const { return conditions_.suspended || output_.suspended(); }
    [[nodiscard]] bool visible() const { return conditions_.lit && !suspended(); }

    void update();
    /// Does the one thing that is due and returns nothing, or returns when something will be.
    [[nodiscard]] std::optional<Time> step();
    [[nodiscard]] std::optional<Time> step_frames(Time now);
    /// These put the earliest flip at a vblank into plan_, and return when the primary plane is to tear, if it is.
    [[nodiscard]] std::optional<Time> make_plan(Time now);
    std::optional<Time> plan_for(const Plane& plane, Time now, bool may_tear);
    [[nodiscard]] bool needs_still_commit() const;
    [[nodiscard]] Situation situation(const Plane& plane) const;
    [[nodiscard]] bool can_tear() const;
    [[nodiscard]] bool tear();
    void advance(const Plan& plan);
    void give_up_on_frames(PlaneSet planes, std::error_code error);
    void commit_still();
    [[nodiscard]] std::error_code commit(const Scene& scene, Flip flip);
    void take(PlaneSet planes, const Scene& scene, Time committed);
    void complete(Outcome outcome, Time time, Vblank vblank);
    void give_up_on_commit();
    [[nodiscard]] Time pace();

    EventLoop& loop_;
    Output& output_;
    Counter& counter_;
    const DisplayInfo& info_;
    std::function<void()> on_vacated_;
    Conditions conditions_;
    FrameLog log_;
    std::vector<Plane> planes_;

    Scene scene_;       ///< The picture, whether the display is lit or not.
    Mode wanted_mode_;  ///< What its author asked for, to return to when a monitor has it again.
    std::optional<std::uint32_t> author_;
    bool stale_ = false;  ///< The device may be showing something other than scene_.
    Crtc crtc_ = Crtc::foreign;
    Mode running_mode_;

    std::optional<Plan> plan_;
    std::optional<Pending> pending_;
    Latch latch_;
    CommitRetry retry_;
    bool warned_of_tearing_ = false;
    std::uint64_t misses_ = 0;
    std::uint64_t modesets_ = 0;
    Timer wake_timer_;
    Timer deadline_timer_;
};

}  // namespace dispd::service
