#include "loop/chores.hpp"

#include <gtest/gtest.h>
#include <sys/socket.h>

#include "support/raw_client.hpp"

namespace dispd::test {
namespace {

using namespace std::chrono_literals;

class Chores : public testing::Test {
protected:
    /// When a chore that comes up now is done, counted from the start of the test.
    Duration done_at() {
        Time done = loop.now();
        Chore chore(loop, [&] { done = loop.now(); });
        if (chore.put_off()) loop.advance(1s);
        return done - start;
    }

    EventLoop loop{EventLoop::Clock::stepped};
    Time start = loop.now();
    Reservation first{loop};
    Reservation second{loop};
};

TEST_F(Chores, OneThatEndsBeforeTheReservationDoesNotWait) {
    first.set(start + 1100us, start + 2ms);
    EXPECT_EQ(done_at(), 0ms);
}

TEST_F(Chores, OneThatCouldReachIntoItWaitsForItsEnd) {
    first.set(start + 900us, start + 2ms);
    EXPECT_EQ(done_at(), 2ms);
}

TEST_F(Chores, APastReservationHoldsNothingUp) {
    first.set(start - 1ms, start - 1us);
    EXPECT_EQ(done_at(), 0ms);
}

TEST_F(Chores, AGapThatIsTooShortIsPassedOver) {
    first.set(start + 2500us, start + 3ms);
    second.set(start, start + 2ms);
    EXPECT_EQ(done_at(), 3ms);
}

TEST_F(Chores, NoneWaitsForAGapThatIsFarOff) {
    first.set(start, start + Chore::longest_wait + 1us);
    EXPECT_EQ(done_at(), 0ms);
}

TEST_F(Chores, NoneOvertakesAnother) {
    std::string order;
    Chore early(loop, [&] { order += "early "; });
    Chore late(loop, [&] { order += "late"; });
    first.set(start, start + 1ms);
    ASSERT_TRUE(early.put_off());
    first.set({}, {});
    ASSERT_TRUE(late.put_off());
    loop.advance(1ms);
    EXPECT_EQ(order, "early late");
    EXPECT_FALSE(late.put_off());
}

TEST_F(Chores, OneThatIsDestroyedHoldsNoOtherUp) {
    first.set(start, start + 1ms);
    ASSERT_TRUE(Chore(loop, [] {}).put_off());
    first.set({}, {});
    EXPECT_EQ(done_at(), 0ms);
}

TEST(ChoresOfClients, RequestsWaitInTheirOrderWhileFramesGoOn) {
    Rig rig;
    RawClient app(rig);
    RawChain chain(app, rig.spec(PresentMode::mailbox, 3));
    RawClient other(rig);
    chain.present(1);
    rig.vblank(2);
    Reservation latch(rig.loop);
    latch.set(rig.loop.now(), rig.loop.now() + 1ms);

    other.send(protocol::Configure{"Virtual-1", "vrr", "off"});
    other.send(protocol::SetPower{"Virtual-1", false});
    other.die();
    chain.present(2);
    chain.present(3);
    EXPECT_EQ(chain.outcomes().back(), Outcome::replaced);
    EXPECT_EQ(app.status().state, DisplayState::on);

    rig.loop.advance(1ms);
    EXPECT_EQ(app.status().state, DisplayState::off);
}

TEST(ChoresOfClients, NothingWaitsThatAFrameAVblankOrAConsoleCouldBeBehind) {
    Rig rig({virtual_display(1, small_mode), virtual_display(2, small_mode)});
    RawClient app(rig, RawClient::Greeting::yes, 1);
    RawClient watcher(rig);
    RawClient observer(rig);
    const RawChain chain(app, rig.spec(PresentMode::fifo, 2));
    Reservation latch(rig.loop);
    latch.set(rig.loop.now(), rig.loop.now() + 1ms);

    // A call that waited would throw, as the clock stands still.
    watcher.call(protocol::WatchVblank{protocol::Handle{1}, "Virtual-1"});
    watcher.call(protocol::UnwatchVblank{protocol::Handle{1}});
    const RawChain second(app, rig.spec(PresentMode::fifo, 2, 1));
    app.die();
    latch.set({}, {});
    EXPECT_TRUE(observer.status().swapchains.empty());
}

TEST(ChoresOfClients, AnEmptyPacketEndsTheConnectionThoughThatHasToWait) {
    Rig rig;
    RawClient client(rig);
    Reservation latch(rig.loop);
    latch.set(rig.loop.now(), rig.loop.now() + 1ms);
    ASSERT_EQ(send(client.socket(), "", 0, 0), 0);
    rig.loop.advance(1ms);
    client.read();
    EXPECT_TRUE(client.hung_up);
}

TEST(ChoresOfTheWorker, OneThatAFrameWaitsForIsFinishedWhileOthersWait) {
    EventLoop loop;
    loop.agenda() = {.waiting = 1, .resume = loop.now() + 1h};
    bool finished = false;
    loop.offload([] {},
                 [&] {
                     finished = true;
                     loop.stop();
                 },
                 EventLoop::Haste::frame);
    Timer patience(loop, [&] { loop.stop(); });
    patience.set(loop.now() + 20s);
    loop.run();
    EXPECT_TRUE(finished);
}

TEST(ChoresOfClients, TheEndOfAnAppWaitsAndComesBeforeItsSuccessor) {
    Rig rig;
    RawClient app(rig);
    const RawChain chain(app, rig.spec(PresentMode::fifo, 2));
    RawClient successor(rig);
    Reservation latch(rig.loop);
    latch.set(rig.loop.now(), rig.loop.now() + 1ms);

    app.die();
    successor.send(protocol::CreateSwapchain{protocol::Handle{1}, rig.spec(PresentMode::fifo, 3)});
    rig.loop.advance(1ms);
    const DisplayStatus status = successor.status();
    ASSERT_EQ(status.swapchains.size(), 1U);
    EXPECT_EQ(status.swapchains[0].image_count, 3U);
}

}  // namespace
}  // namespace dispd::test
