// The frames that wait for one plane.
//
// One queue serves all the present modes, because the mode belongs to the frame: an app may change it at any
// present, and a retired swapchain's frames stand in line with its successor's.
//
//     FIFO, FIFO_RELAXED    leave from the front, in order, and none is dropped
//     MAILBOX, IMMEDIATE    on becoming ready, replace the frames of these two modes that stand just before them
//     FIFO_LATEST_READY     stand in line as FIFO's do; at a vblank, the last of an unbroken run that is ready and due
//                           overtakes the rest of the run
//     the shared modes      replace as MAILBOX's do, being all of one image. In CONTINUOUS_REFRESH, the last one to
//                           leave puts a repeat of itself in the queue, so that the image is sent at every vblank
//
// A frame replaces others only once it is ready. Were it to do so when presented, an app that always has a frame on
// the GPU would never get one on screen.
#pragma once

#include "present/swapchain_spec.hpp"

namespace dispd {

struct Frame {
    SwapchainId swapchain{};
    FrameRequest request;
    std::optional<Time> ready;  ///< When its rendering finished.
    bool replaced = false;
    bool repeat = false;  ///< The queue made it. The app did not present it, and is told nothing of it.
};

class FrameQueue {
public:
    /// With room for every image that can be presented, and two for a shared one, no other call allocates.
    void reserve(std::size_t frames) { frames_.reserve(frames); }

    void push(const Frame& frame);
    void mark_ready(SwapchainId swapchain, std::uint32_t image, Time now);

    /// Call when the frame for the vblank at this time must be chosen, and no sooner, as the choice is final.
    void overtake(Time vblank);

    /// A frame that will never be shown, and whose image can go back to the app as its rendering is over.
    [[nodiscard]] std::optional<Frame> pop_replaced();
    /// The frame whose turn it is, or null if there is none or it is not ready.
    [[nodiscard]] const Frame* next() const;
    /// Takes next(), which must not be null.
    Frame pop_next();
    /// The frame that was taken last has appeared, which tells when the one after it may.
    void appeared(Time time);

    enum class Which { all, unfit_to_drain };
    /// Takes out one frame of a swapchain that is over. Those unfit to drain could hold up its successor, as they
    /// wait for rendering or for a set time.
    [[nodiscard]] std::optional<Frame> withdraw(SwapchainId swapchain, Which which);

    [[nodiscard]] bool empty() const { return frames_.empty(); }
    [[nodiscard]] std::uint32_t depth(SwapchainId swapchain) const;

private:
    using Position = std::vector<Frame>::iterator;

    void replace_earlier(Position frame);
    std::optional<Frame> take(Position frame);
    void pass_damage_on(Position frame);
    void fix_relative_time();

    std::vector<Frame> frames_;
    std::optional<SwapchainId> previous_;  ///< Of the frame that was taken last.
    std::optional<Time> previous_appeared_;
};

}  // namespace dispd
