#include <gtest/gtest.h>

#include "present/latch.hpp"
#include "present/pacer.hpp"
#include "present/vblank_clock.hpp"

namespace dispd::test {
namespace {

using namespace std::chrono_literals;

constexpr Duration period = 10ms;
constexpr Time start{100s};

TEST(VblankClock, WidensTheSequenceOfEvents) {
    VblankClock clock(period);
    clock.observe(0x5'ffff'ffff, start);
    clock.observe(1, start + 2 * period);
    EXPECT_EQ(clock.latest().counter, 0x6'0000'0001U);
}

TEST(VblankClock, CountsWrapsThatNobodyWatched) {
    VblankClock clock(period);
    clock.observe(7, start);
    clock.observe(107, start + 0x3'0000'0000 * period);
    EXPECT_EQ(clock.latest().counter, 0x3'0000'0000U + 107);
}

TEST(VblankClock, NeverGoesBackForAnOldEventOrAResetDriver) {
    VblankClock clock(period);
    clock.observe(3'000'000'000, start);
    clock.observe(2'999'999'999, start - period);
    clock.observe(0, Time());
    EXPECT_EQ(clock.latest(), (Vblank{3'000'000'000, start}));
    clock.observe(0, start + 4 * period);
    clock.observe(1, start + 5 * period);
    EXPECT_EQ(clock.latest().counter, 3'000'000'005U);
}

TEST(VblankClock, CountsOnWhileTheDriverStandsStill) {
    VblankClock clock(period);
    clock.observe(10, start);
    clock.run_free(start + 1s);
    EXPECT_EQ(clock.source(), VblankSource::timer);
    clock.observe(11, start + 1s + 7ms);
    EXPECT_EQ(clock.latest().counter, 111U);
    EXPECT_EQ(clock.after(clock.latest().time), (Vblank{112, start + 1s + 17ms}));
}

TEST(VblankClock, FollowsAnEarlyFlipAtOnceAndALateOneNoFasterThanAClockDrifts) {
    VblankClock clock(period);
    const Vblank first = clock.observe_flip(start);
    EXPECT_EQ(clock.observe_flip(start + period - 1ms), (Vblank{first.counter + 1, start + period - 1ms}));
    EXPECT_LT(clock.observe_flip(start + 2 * period + 2ms).time, start + 2 * period - 950us);
    EXPECT_TRUE(clock.knows_phase(start + 4 * period));
    EXPECT_FALSE(clock.knows_phase(start + 1s));
}

Latch settled(Latch latch, int frames) {
    for (int frame = 0; frame < frames; ++frame) latch.made(100us, period);
    return latch;
}

TEST(Latch, LeadsByTheBlankingOnlyWhereEventsComeBeforeTheirStamps) {
    for (const Duration ahead : {600us, -20us}) {
        Latch latch;
        latch.set_deadline({.blanking = 667us, .before_blanking = 100us});
        EXPECT_EQ(latch.lead(), 767us) << "until it knows";
        for (int event = 0; event < 20; ++event) latch.event_arrived(event == 3 ? ahead : -20us);
        EXPECT_EQ(latch.lead(), ahead > 0us ? 767us : 100us);
        EXPECT_LT(settled(latch, 500).margin(period), latch.lead() + 400us);
    }
}

TEST(Latch, WidensAtOnceOnAMissAndNarrowsSlowly) {
    Latch latch = settled({}, 500);
    const Duration before = latch.margin(period);
    latch.missed(100us, 250us, period);
    const Duration widened = latch.margin(period);
    EXPECT_GE(widened, before * 5 / 4);
    EXPECT_LT(settled(latch, 30).margin(period), widened);
    EXPECT_GT(settled(latch, 30).margin(period), before * 9 / 8);
}

TEST(Latch, ForgetsOneUnexplainedMissButNeverProbesAfterASecond) {
    Latch latch = settled({}, 500);
    latch.missed(100us, 250us, period);
    latch = settled(latch, 240);
    EXPECT_LT(latch.margin(period), 400us);
    latch.missed(100us, 250us, period);
    const Duration widened = latch.margin(period);
    EXPECT_EQ(settled(latch, 100'000).margin(period), widened);
}

TEST(Latch, CoversAStallInFullOnlyIfItRecurs) {
    Latch latch = settled({}, 500);
    latch.missed(3ms, -2ms, period);
    EXPECT_LT(latch.margin(period), 700us);
    latch = settled(latch, 300);
    latch.missed(3ms, -2ms, period);
    EXPECT_GT(settled(latch, 60).margin(period), 3ms);
}

TEST(Latch, CoversSlowCommitsButNeverAWholeRefresh) {
    Latch latch;
    for (int frame = 0; frame < 10; ++frame) latch.made(4ms, period);
    EXPECT_GT(latch.margin(period), 4ms);
    for (int frame = 0; frame < 100; ++frame) latch.missed(period, -1ms, period);
    EXPECT_LT(latch.margin(period), period);
}

TEST(Pacer, HoldsNobodyBackBeforeItKnowsOrWhenThereIsNoTime) {
    Pacer pacer;
    EXPECT_FALSE(pacer.lead(period));
    pacer.record(1ms);
    EXPECT_GT(pacer.lead(period), 1ms);
    pacer.record(period);
    EXPECT_FALSE(pacer.lead(period));
}

}  // namespace
}  // namespace dispd::test
