// The disciplines of the present modes that look at time, with no service around them.
#include "present/frame_queue.hpp"

#include <gtest/gtest.h>

#include "present/capabilities.hpp"
#include "protocol/revision.hpp"

namespace dispd::test {
namespace {

constexpr SwapchainId one_chain{1};
constexpr SwapchainId other_chain{2};

constexpr Time at_second(int second) {
    return Time(std::chrono::seconds(second));
}

Frame ready_frame(std::uint32_t id, PresentMode mode = PresentMode::fifo_latest_ready,
                  SwapchainId swapchain = one_chain) {
    return {swapchain, {.image = id, .mode = mode, .id = id}, at_second(0)};
}

TEST(LatestReadyQueue, TheRunEndsAtAFrameThatIsUnreadyNotDueOrInAnotherMode) {
    std::array<Frame, 4> stoppers{ready_frame(3), ready_frame(3), ready_frame(3), ready_frame(3, PresentMode::fifo)};
    stoppers[0].ready.reset();
    stoppers[1].request.not_before = at_second(11);
    stoppers[2].request.after_previous = Duration(1);
    for (const Frame& stopper : stoppers) {
        FrameQueue queue;
        for (const Frame& frame : {ready_frame(1), ready_frame(2), stopper, ready_frame(4)}) queue.push(frame);
        EXPECT_FALSE(queue.pop_replaced());
        queue.overtake(at_second(10));
        EXPECT_EQ(queue.pop_replaced().value().request.id, 1U);
        EXPECT_FALSE(queue.pop_replaced());
        EXPECT_EQ(queue.pop_next().request.id, 2U);
    }
}

TEST(LatestReadyQueue, NeverOvertakesAFifoFrameAndKeepsTheDamageOfThoseItDoes) {
    FrameQueue queue;
    queue.push(ready_frame(1, PresentMode::fifo));
    for (const std::int32_t x : {2, 3}) {
        Frame frame = ready_frame(static_cast<std::uint32_t>(x));
        frame.request.damage = Rect{x, 0, {1, 1}};
        queue.push(frame);
    }
    queue.overtake(at_second(1));
    EXPECT_EQ(queue.pop_next().request.id, 1U);
    queue.overtake(at_second(2));
    EXPECT_EQ(queue.pop_next().request.damage, (Rect{2, 0, {2, 1}}));
}

TEST(RelativeTime, CountsFromThePreviousFrameOfTheSameSwapchain) {
    FrameQueue queue;
    for (Frame frame : {ready_frame(1), ready_frame(2), ready_frame(3, PresentMode::fifo, other_chain)}) {
        frame.request.after_previous = std::chrono::seconds(2);
        queue.push(frame);
    }
    EXPECT_FALSE(queue.pop_next().request.not_before);
    queue.appeared(at_second(5));
    EXPECT_EQ(queue.pop_next().request.not_before, at_second(7));
    queue.appeared(at_second(7));
    EXPECT_FALSE(queue.pop_next().request.not_before);
}

TEST(SharedQueue, HoldsOneFrameWhichOnlyContinuousRefreshRepeats) {
    for (const auto mode : {PresentMode::shared_demand_refresh, PresentMode::shared_continuous_refresh}) {
        FrameQueue queue;
        queue.push(ready_frame(1, mode));
        queue.push(ready_frame(2, mode));
        EXPECT_EQ(queue.pop_replaced().value().request.id, 1U);
        EXPECT_FALSE(queue.pop_next().repeat);
        if (mode == PresentMode::shared_continuous_refresh) {
            for (int vblank = 0; vblank < 3; ++vblank) EXPECT_TRUE(queue.pop_next().repeat);
            queue.push(ready_frame(3, PresentMode::fifo, other_chain));
            EXPECT_EQ(queue.pop_next().swapchain, other_chain);
        }
        EXPECT_TRUE(queue.empty());
    }
}

TEST(SharedQueue, TheLastFrameOfAnEndedSwapchainIsShownOnce) {
    FrameQueue queue;
    queue.push(ready_frame(1, PresentMode::shared_continuous_refresh));
    EXPECT_FALSE(queue.withdraw(one_chain, FrameQueue::Which::unfit_to_drain));
    EXPECT_EQ(queue.pop_next().request.id, 1U);
    EXPECT_TRUE(queue.empty());
}

TEST(NewerModes, AreNeitherOfferedForAnOldServiceNorNamedToAnOldClient) {
    EXPECT_EQ(present_modes({}, 0).back(), PresentMode::fifo_latest_ready);
    EXPECT_EQ(present_modes({.old_service = true}, 0).back(), PresentMode::mailbox);
    for (const auto mode :
         {PresentMode::fifo_latest_ready, PresentMode::shared_demand_refresh, PresentMode::shared_continuous_refresh}) {
        EXPECT_EQ(std::get<protocol::Traced>(protocol::in_terms_of(0, protocol::Traced{.mode = mode})).mode,
                  PresentMode::mailbox);
    }
}

}  // namespace
}  // namespace dispd::test
