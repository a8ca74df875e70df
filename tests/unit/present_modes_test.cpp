#include "present/modes.hpp"
#include "support/raw_client.hpp"
#include "support/refusal.hpp"

namespace dispd::test {
namespace {

using namespace std::chrono_literals;
using enum Outcome;

TEST(Fifo, ShowsEachFrameOnceAndInOrder) {
    Rig rig;
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::fifo, 4));
    for (std::uint32_t id = 1; id <= 4; ++id) chain.present(id);
    for (std::uint32_t id = 1; id <= 4; ++id) {
        rig.vblank();
        EXPECT_EQ(rig.on_screen(), id);
        EXPECT_EQ(chain.free_images(), id - 1);
    }
    EXPECT_EQ(chain.outcomes(), std::vector(4, shown));
}

TEST(Fifo, RunsAtFullRateWithTwoImagesWithOrWithoutAVblank) {
    for (const DisplayInfo& display : {virtual_display(1, small_mode), display_without_vblank()}) {
        Rig rig({display});
        RawClient client(rig);
        RawChain chain(client, rig.spec(PresentMode::fifo, 2));
        for (std::uint32_t id = 1; id <= 600; ++id) {
            while (chain.free_images() == 0) rig.loop.advance(1ms);
            chain.present(id);
        }
        rig.vblank(2);
        const auto& results = chain.results();
        ASSERT_EQ(results.size(), 600U);
        EXPECT_EQ(results.back().vblank - results.front().vblank, 599U);
        EXPECT_NEAR(static_cast<double>((results.back().finished - results[1].finished).count()),
                    static_cast<double>((598 * period_of(small_mode.refresh)).count()), 1000);
    }
}

TEST(Fifo, UnreadyFrameKeepsItsPlace) {
    Rig rig;
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::fifo, 3));
    const Fence fence;
    chain.present(1, &fence);
    chain.present(2);
    rig.vblank(3);
    EXPECT_EQ(rig.on_screen(), 0U);
    fence.signal();
    rig.vblank();
    EXPECT_EQ(rig.on_screen(), 1U);
}

TEST(Fifo, FrameIsNotShownBeforeItsTime) {
    Rig rig;
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::fifo, 2));
    const Time wanted = rig.loop.now() + 90ms;
    chain.present({.id = 1, .not_before = wanted});
    rig.vblank(8);
    ASSERT_EQ(chain.results().size(), 1U);
    EXPECT_GE(chain.results()[0].finished, wanted);
    EXPECT_LT(chain.results()[0].finished, wanted + period_of(small_mode.refresh));
}

TEST(Mailbox, NewerFrameFreesTheWaitingImage) {
    Rig rig;
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::mailbox, 3));
    for (std::uint32_t id = 1; id <= 100; ++id) {
        chain.present(id);
        ASSERT_EQ(chain.free_images(), 2U);
    }
    rig.vblank();
    EXPECT_EQ(rig.on_screen(), 100U);
    EXPECT_EQ(client.status().frames.replaced, 99U);
}

TEST(Mailbox, ShowsTheNewestFrameThatWasReadyAtTheLatch) {
    Rig rig;
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::mailbox, 4));
    chain.present(1);
    rig.loop.advance(rig.output().until_vblank() - client.status().latch_margin - 1us);
    chain.present(2);
    const Fence unfinished;
    chain.present(3, &unfinished);
    rig.loop.advance(2us);
    chain.present(4);
    rig.vblank();
    EXPECT_EQ(rig.on_screen(), 2U);
    rig.vblank();
    EXPECT_EQ(rig.on_screen(), 4U);
    EXPECT_EQ(chain.free_images(), 2U) << "the image of frame 3 is still being drawn into";
    unfinished.signal();
    rig.loop.poll();
    EXPECT_EQ(chain.free_images(), 3U);
}

TEST(Mailbox, LatchSettlesJustOutsideWhatTheDriverNeeds) {
    Rig rig;
    rig.output().faults().commit_lead = 1200us;
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::mailbox, 3));
    for (std::uint32_t id = 1; id <= 6000; ++id) {
        chain.present(id);
        rig.vblank();
    }
    const DisplayStatus status = client.status();
    EXPECT_GT(status.misses, 0U);
    EXPECT_LT(status.misses, 15U);
    EXPECT_LE(status.latch_margin, 1800us);
}

class Tear : public testing::TestWithParam<Tearing> {
protected:
    static DisplayInfo display() {
        DisplayInfo info = virtual_display(1, small_mode);
        info.tearing = GetParam();
        return info;
    }
    Rig rig{{display()}};
    RawClient client{rig};
};

INSTANTIATE_TEST_SUITE_P(ByFlipAndByCopy, Tear, testing::Values(Tearing::flip, Tearing::copy));

TEST_P(Tear, ImmediateShowsFramesBetweenVblanks) {
    RawChain chain(client, rig.spec(PresentMode::immediate, 2));
    chain.present(1);
    rig.vblank();
    for (std::uint32_t id = 2; id < 6; ++id) {
        chain.present(id);
        EXPECT_EQ(rig.on_screen(), id);
    }
    EXPECT_EQ(chain.outcomes(), (std::vector{shown, torn, torn, torn, torn}));
}

TEST_P(Tear, RelaxedShowsOnlyALateFrameAtOnce) {
    RawChain chain(client, rig.spec(PresentMode::fifo_relaxed, 3));
    chain.present(1);
    rig.vblank();
    chain.present(2);
    EXPECT_EQ(rig.on_screen(), 1U);
    rig.vblank(2);
    chain.present(3);
    chain.present(4);
    EXPECT_EQ(rig.on_screen(), 3U);
    rig.vblank();
    EXPECT_EQ(chain.outcomes(), (std::vector{shown, shown, torn, shown}));
}

TEST_P(Tear, ImageComesBackWithWhatTheAppDrew) {
    RawChain chain(client, rig.spec(PresentMode::fifo_relaxed, 2));
    chain.present(1);
    rig.vblank(2);
    chain.present(2);
    EXPECT_EQ(rig.on_screen(), 2U);
    chain.present(3);
    rig.vblank();
    ASSERT_EQ(chain.free_images(), 1U);
    EXPECT_EQ(chain.pixels(chain.next_image())[0], chain.next_image() + 1);
}

TEST_P(Tear, NothingIsCopiedIntoAnotherSwapchainsImage) {
    RawChain first(client, rig.spec(PresentMode::immediate, 2));
    first.present(1);
    rig.vblank();
    first.retire();
    RawChain second(client, rig.spec(PresentMode::immediate, 2));
    second.present(2);
    rig.vblank();
    EXPECT_EQ(rig.on_screen(), 2U);
    EXPECT_EQ(first.pixels(0)[0], 1U);
}

TEST(Immediate, RefusedAsyncFlipIsMadeByCopying) {
    Rig rig;
    rig.output().faults().refuses_tearing = true;
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::immediate, 2));
    chain.present(1);
    rig.vblank();
    chain.present(2);
    EXPECT_EQ(rig.on_screen(), 2U);
    EXPECT_EQ(chain.outcomes().back(), torn);
}

TEST(Immediate, IsRefusedWhereNothingCanTear) {
    DisplayInfo display = virtual_display(1, small_mode);
    display.tearing = Tearing::none;
    Rig rig({display});
    RawClient client(rig);
    for (const PresentMode mode : {PresentMode::immediate, PresentMode::fifo_relaxed}) {
        EXPECT_TRUE(refuses(ErrorCode::invalid, "cannot tear", [&] { RawChain(client, rig.spec(mode, 2)); }));
    }
}

TEST(PresentModes, FifoFramesAreNotReplacedAfterAChangeToMailbox) {
    Rig rig;
    RawClient client(rig);
    SwapchainSpec spec = rig.spec(PresentMode::fifo, 4);
    spec.present_modes.add(PresentMode::mailbox);
    RawChain chain(client, spec);
    chain.present(1);
    chain.present(2);
    chain.present({.mode = PresentMode::mailbox, .id = 3});
    chain.present({.mode = PresentMode::mailbox, .id = 4});
    for (const std::uint32_t id : {1U, 2U, 4U}) {
        rig.vblank();
        EXPECT_EQ(rig.on_screen(), id);
    }
}

TEST(Vrr, LateFrameIsShownAtOnceWithoutTearing) {
    Rig rig;
    RawClient client(rig);
    SwapchainSpec spec = rig.spec(PresentMode::mailbox, 3);
    spec.vrr = true;
    RawChain chain(client, spec);
    chain.present(1);
    rig.vblank();
    rig.loop.advance(21ms);
    chain.present(2);
    EXPECT_EQ(rig.on_screen(), 2U);
    EXPECT_EQ(chain.outcomes(), (std::vector{shown, shown}));
    EXPECT_TRUE(client.status().vrr);
}

}  // namespace
}  // namespace dispd::test
