#include <gtest/gtest.h>

#include "support/raw_client.hpp"

namespace dispd::test {
namespace {

using namespace std::chrono_literals;

class Pacing : public testing::TestWithParam<std::uint32_t> {
protected:
    /// Runs an app whose frames take this long, and returns their results.
    std::vector<FrameResult> run(int frames, Duration frame_time) {
        for (int frame = 0; frame < frames; ++frame) {
            while (chain.free_images() == 0 || !chain.has_go_ahead()) rig.loop.advance(100us);
            rig.loop.advance(frame_time);
            chain.present(++id);
        }
        return std::exchange(chain.results(), {});
    }

    static std::uint64_t vblanks_skipped(const std::vector<FrameResult>& results) {
        return results.back().vblank - results.front().vblank + 1 - results.size();
    }

    SwapchainSpec paced_spec() {
        SwapchainSpec spec = rig.spec(PresentMode::fifo, GetParam());
        spec.pace = Pace::low_latency;
        return spec;
    }

    Rig rig;
    RawClient client{rig};
    RawChain chain{client, paced_spec()};
    std::uint32_t id = 0;
};

INSTANTIATE_TEST_SUITE_P(WithTwoAndFourImages, Pacing, testing::Values(2, 4));

TEST_P(Pacing, FrameIsFinishedJustBeforeTheLatch) {
    run(100, 2ms);
    const auto results = run(100, 2ms);
    EXPECT_EQ(vblanks_skipped(results), 0U);
    for (const FrameResult& result : results) EXPECT_LT(result.finished - result.presented, 1500us);
}

TEST_P(Pacing, BacksOffAtTheFirstSlowFrameAndRecovers) {
    run(100, 1ms);
    EXPECT_LE(vblanks_skipped(run(50, 10ms)), 1U);
    const auto recovered = run(250, 1ms);
    EXPECT_EQ(vblanks_skipped(recovered), 0U);
    EXPECT_LT(recovered.back().finished - recovered.back().presented, 1500us);
}

TEST_P(Pacing, LoneSlowFrameMakesOnlyTheNextOneEarly) {
    run(100, 1ms);
    run(1, 8ms);
    run(2, 1ms);
    for (const FrameResult& result : run(50, 1ms)) EXPECT_LT(result.finished - result.presented, 1500us);
}

TEST_P(Pacing, SlowFrameThatKeepsComingBackStopsCostingAVblank) {
    std::vector<FrameResult> results;
    for (int round = 0; round < 8; ++round) {
        if (round == 5) results.clear();
        std::ranges::copy(run(200, 1ms), std::back_inserter(results));
        std::ranges::copy(run(1, 6ms), std::back_inserter(results));
    }
    EXPECT_EQ(vblanks_skipped(results), 0U);
}

TEST_P(Pacing, AppThatIsSlowerThanTheDisplayIsNotHeldBack) {
    run(5, 20ms);
    rig.loop.advance(20ms);
    chain.present(++id);
    EXPECT_TRUE(chain.has_go_ahead());
}

}  // namespace
}  // namespace dispd::test
