// A frame's way through one plane: queued, then pending in a commit, then on screen until the next takes its place.
#pragma once

#include "service/chain.hpp"
#include "service/frame_log.hpp"

namespace dispd::service {

class Plane {
public:
    struct Shown {
        SwapchainId swapchain{};
        std::uint32_t image = 0;
    };

    Plane(EventLoop& loop, FrameLog& log) : loop_(loop), log_(log) {}

    [[nodiscard]] const std::vector<std::shared_ptr<Chain>>& chains() const { return chains_; }
    /// Null if it has gone.
    [[nodiscard]] Chain* find(SwapchainId swapchain) const;
    void attach(std::shared_ptr<Chain> chain);
    /// Gives up frames of a chain that has failed or ended.
    void withdraw(const Chain& chain, FrameQueue::Which which);
    /// Lets go of the ended chains whose frames are all through, and says whether there were any.
    bool prune();

    /// Throws Error if the client may not present this.
    void present(Chain& chain, FrameRequest request, UniqueFd fence);
    void mark_ready(SwapchainId swapchain, std::uint32_t image);

    /// The frame whose turn it is, if it is ready.
    [[nodiscard]] const Frame* next() const { return queue_.next(); }
    /// next(), with its damage counted from what is on screen.
    [[nodiscard]] FrameRequest next_request() const;
    /// next() has been committed.
    void take_next(Time committed);
    /// next() could not be committed, and what is on screen stays there.
    void skip_next();
    /// next() has been copied into the image on screen.
    void copied_next(Time started, Vblank vblank);
    /// The commit is through, and has left `on_screen` on this plane.
    void complete(Outcome outcome, Time time, Vblank vblank, const Buffer* on_screen);

    [[nodiscard]] const std::optional<Shown>& shown() const { return shown_; }
    /// The image of the latest commit, whether that is through or not.
    [[nodiscard]] std::optional<Shown> committed() const;
    [[nodiscard]] Vblank last_update() const { return last_update_; }
    [[nodiscard]] bool has_frames() const { return pending_ || !queue_.empty(); }
    /// Those that are queued or pending.
    [[nodiscard]] std::uint32_t frames_of(SwapchainId swapchain) const;

private:
    void free_replaced();
    void give_up(const Frame& frame, Outcome outcome);
    void finish(const Frame& frame, FrameResult result, std::optional<std::uint32_t> freed_image);

    EventLoop& loop_;
    FrameLog& log_;
    std::vector<std::shared_ptr<Chain>> chains_;
    FrameQueue queue_;
    std::optional<Frame> pending_;
    Time committed_;
    std::optional<Shown> shown_;
    Vblank last_update_;
    bool skipped_ = false;  ///< The frame before next() never reached the screen.
};

}  // namespace dispd::service
