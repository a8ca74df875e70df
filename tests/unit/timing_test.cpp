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

TEST(Latch, WidensAtOnceOnAMissAndNarrowsSlowly) {
    Latch latch;
    for (int frame = 0; frame < 500; ++frame) latch.made(100us, period);
    const Duration settled = latch.margin(period);
    EXPECT_LT(settled, 700us);
    latch.missed(period);
    const Duration widened = latch.margin(period);
    EXPECT_GE(widened, settled * 5 / 4);
    for (int frame = 0; frame < 30; ++frame) latch.made(100us, period);
    EXPECT_LT(latch.margin(period), widened);
    EXPECT_GT(latch.margin(period), settled * 9 / 8);
}

TEST(Latch, ForgetsOneMissInSecondsButNotRepeatedOnes) {
    const auto margin_after = [](int misses) {
        Latch latch;
        for (int miss = 0; miss < misses; ++miss) {
            latch.missed(period);
            for (int frame = 0; frame < 240; ++frame) latch.made(100us, period);
        }
        return latch.margin(period);
    };
    EXPECT_LT(margin_after(1), 500us);
    EXPECT_GT(margin_after(5), 500us);
}

TEST(Latch, CoversSlowCommitsButNeverAWholeRefresh) {
    Latch latch;
    for (int frame = 0; frame < 10; ++frame) latch.made(4ms, period);
    EXPECT_GT(latch.margin(period), 4ms);
    for (int frame = 0; frame < 100; ++frame) latch.missed(period);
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
