// A frame's way through one plane: queued, then pending in a commit, then on screen until the next takes its place.
#pragma once

#include "service/displays/chain.hpp"
#include "service/displays/frame_stats.hpp"

namespace dispd::service {

class PlaneQueue {
public:
    struct Shown {
        SwapchainId swapchain{};
        std::uint32_t image = 0;
    };

    PlaneQueue(EventLoop& loop, FrameStats& stats) : loop_(loop), stats_(stats) {}

    [[nodiscard]] const std::vector<std::shared_ptr<Chain>>& chains() const { return chains_; }
    /// Null if it has gone.
    [[nodiscard]] Chain* find(SwapchainId swapchain) const;
    void attach(std::shared_ptr<Chain> chain);
    /// So that no present allocates once a chain has that many more.
    void make_room(std::size_t more_images);
    /// Gives up frames of a chain that has failed or ended.
    void withdraw(const Chain& chain, FrameQueue::Which which);
    /// Lets go of the ended chains whose frames are all through, and says whether there were any.
    bool prune();

    /// Throws Error if the client may not present this.
    void present(Chain& chain, FrameRequest request, UniqueFd fence);
    void mark_ready(SwapchainId swapchain, std::uint32_t image);

    /// The frame whose turn it is, if it is ready.
    [[nodiscard]] const Frame* next() const { return returned_ ? &*returned_ : queue_.next(); }
    [[nodiscard]] Chain& next_chain() const { return *find(next()->swapchain); }
    /// next(), with its damage counted from what is on screen.
    [[nodiscard]] FrameRequest next_request() const;
    /// Settles which frame is next() for a vblank at this time, and says whether there is one.
    [[nodiscard]] bool has_frame_for(Time vblank);
    /// next() is being committed.
    void take_next(Time committed);
    /// That commit was refused, so its frame is next() again. False if there is no such frame any more.
    bool put_back();
    /// next() could not be committed, and what is on screen stays there.
    void skip_next();
    /// Starts to copy next() into the image on screen.
    void copy_next(Time started);
    [[nodiscard]] bool copying() const { return copying_.has_value(); }
    /// That chain's copier is free again.
    void finish_copy(SwapchainId swapchain, Vblank vblank);
    /// The commit is through, and has left `on_screen` on this plane.
    void complete(Outcome outcome, Time time, Vblank vblank, const Buffer* on_screen);

    [[nodiscard]] const std::optional<Shown>& shown() const { return shown_; }
    /// The image of the latest commit or copy, whether that is through or not.
    [[nodiscard]] std::optional<Shown> committed() const;
    [[nodiscard]] Vblank last_update() const { return last_update_; }
    [[nodiscard]] bool has_frames() const { return pending_ || returned_ || copying_ || !queue_.empty(); }
    /// Those that are queued or pending.
    [[nodiscard]] std::uint32_t frames_of(SwapchainId swapchain) const;

private:
    [[nodiscard]] Frame pop_next();
    void free_replaced();
    void give_up(const Frame& frame, Outcome outcome);
    void finish(const Frame& frame, FrameResult result, std::optional<std::uint32_t> freed_image);

    EventLoop& loop_;
    FrameStats& stats_;
    std::vector<std::shared_ptr<Chain>> chains_;
    FrameQueue queue_;
    std::optional<Frame> returned_;
    std::optional<Frame> pending_;
    std::optional<Frame> copying_;
    Time committed_;
    std::optional<Shown> shown_;
    Vblank last_update_;
    bool skipped_ = false;  ///< The frame before next() never reached the screen.
};

}  // namespace dispd::service
