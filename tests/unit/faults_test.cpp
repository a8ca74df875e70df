#include <algorithm>

#include "support/raw_client.hpp"
#include "support/refusal.hpp"

namespace dispd::test {
namespace {

using namespace std::chrono_literals;

class Fault : public testing::Test {
protected:
    Fault() { run(100ms); }

    /// Presents as fast as images come back, and returns how many frames that was.
    std::uint32_t run(Duration duration) {
        const std::uint32_t before = id;
        for (; duration > 0ms; duration -= 1ms) {
            if (chain.free_images() > 0) chain.present(++id);
            rig.loop.advance(1ms);
        }
        return id - before;
    }

    void expect_newest_picture() {
        rig.loop.advance(100ms);
        EXPECT_EQ(rig.on_screen(), id);
        EXPECT_EQ(chain.state(), SwapchainState::ok);
        EXPECT_EQ(client.status().state, DisplayState::on);
    }

    const DisplayInfo monitor = virtual_display(1, small_mode);
    Rig rig;
    RawClient client{rig};
    RawChain chain{client, rig.spec(PresentMode::fifo, 2)};
    std::uint32_t id = 0;
};

TEST_F(Fault, UnpluggedAppKeepsItsPaceAndItsPictureReturns) {
    rig.output().change(unplugged(monitor));
    EXPECT_NEAR(run(1s), 60, 1);
    EXPECT_EQ(client.status().state, DisplayState::unplugged);
    EXPECT_FALSE(rig.output().scene().active);
    EXPECT_EQ(std::get<DisplayInfo>(client.call(protocol::DescribeDisplay{"Virtual-1"})).modes, monitor.modes);
    rig.loop.advance(100ms);
    rig.output().change(monitor);
    expect_newest_picture();
    const auto is_hotplug = [](const auto& event) { return std::get<protocol::DisplaysChanged>(event).hotplug; };
    EXPECT_EQ(std::ranges::count_if(client.events, is_hotplug), 2);
}

TEST_F(Fault, MonitorWithTheSameSizeAtAnotherRateNeedsNothingFromTheApp) {
    const Mode slower{small_mode.extent, Millihertz{50000}};
    rig.output().change(virtual_display(1, slower));
    EXPECT_NEAR(run(1s), 50, 2);
    expect_newest_picture();

    DisplayInfo both = virtual_display(1, slower);
    both.modes.push_back(small_mode);
    rig.output().change(both);
    expect_newest_picture();
    EXPECT_EQ(rig.output().scene().mode, small_mode) << "the app gets back the rate that it asked for";
}

TEST_F(Fault, MonitorWithoutTheSizeMakesTheSwapchainOutOfDate) {
    rig.output().change(virtual_display(1, {{32, 24}, Millihertz{60000}}));
    rig.vblank(2);
    EXPECT_EQ(chain.state(), SwapchainState::out_of_date);
    RawChain successor(client, rig.spec(PresentMode::fifo, 2));
    successor.present(999);
    rig.vblank(2);
    EXPECT_EQ(rig.on_screen(), 999U);
}

TEST_F(Fault, VtSwitchIsRiddenOutWithNoCommit) {
    rig.loop.advance(50ms);
    rig.output().set_suspended(true);
    const unsigned commits = rig.output().commits();
    EXPECT_NEAR(run(1s), 60, 1);
    EXPECT_EQ(rig.output().commits(), commits);
    EXPECT_EQ(client.status().state, DisplayState::suspended);
    rig.output().set_suspended(false);
    expect_newest_picture();
    EXPECT_EQ(client.status().commit_failures, 0U);
}

TEST_F(Fault, CommitThatIsRefusedAFewTimesLosesNoFrame) {
    rig.output().faults().refused_commits = 3;
    run(200ms);
    expect_newest_picture();
    EXPECT_EQ(chain.outcomes(), std::vector(id, Outcome::shown));
}

TEST_F(Fault, DriverThatKeepsRefusingIsLoggedOnceAndHoldsNoAppUp) {
    testing::internal::CaptureStderr();
    rig.output().faults().refused_commits = 1'000'000;
    EXPECT_NEAR(run(2s), 120, 3);
    const std::string log = testing::internal::GetCapturedStderr();
    EXPECT_EQ(std::ranges::count(log, '\n'), 1) << log;
    EXPECT_EQ(client.status().state, DisplayState::failing);
    rig.output().faults().refused_commits = 0;
    run(100ms);
    expect_newest_picture();
}

TEST_F(Fault, StillPictureIsRetriedWithABound) {
    rig.loop.advance(50ms);
    rig.output().faults().refused_commits = 1'000'000;
    rig.output().change(monitor);
    rig.loop.advance(1h);
    EXPECT_EQ(client.status().commit_failures, 12U);
    EXPECT_FALSE(rig.loop.has_timers());
}

TEST_F(Fault, EventThatNeverComesHangsNothing) {
    rig.output().faults().lost_flips = 1;
    EXPECT_GT(run(1s), 30U);
    expect_newest_picture();
    EXPECT_EQ(client.status().commit_failures, 1U);
}

TEST_F(Fault, RemovedCardLosesOnlyItsOwnSwapchains) {
    VirtualOutput& added = rig.backend.add(virtual_display(2, small_mode));
    RawChain other(client, spec_for(added.info(), PresentMode::fifo, 2));
    client.call(protocol::WatchVblank{protocol::Handle{1}, "Virtual-2", true});
    other.present(1);
    rig.backend.remove(added);
    other.present(2);
    EXPECT_EQ(other.state(), SwapchainState::lost);
    EXPECT_NEAR(run(1s), 60, 1);
    expect_newest_picture();
}

TEST(NewMonitor, EachErrorThatSaysTooMuchMakesTheSwapchainOutOfDate) {
    for (const auto error : {std::errc::invalid_argument, std::errc::result_out_of_range, std::errc::no_space_on_device,
                             std::errc::not_supported}) {
        Rig rig;
        RawClient client(rig);
        SwapchainSpec spec = rig.spec(PresentMode::fifo, 2);
        spec.placement.source.extent = {32, 24};
        RawChain chain(client, spec);
        rig.output().faults() = {.cannot_scale = true, .scaling_error = error};
        rig.output().change(rig.output().info());
        rig.vblank();
        EXPECT_EQ(chain.state(), SwapchainState::out_of_date) << std::make_error_code(error).message();
    }
}

TEST(RefusedFrames, EndASwapchainOnlyIfItHasAFallbackAndWasNeverShown) {
    for (const bool has_fallback : {false, true}) {
        for (const bool was_shown : {false, true}) {
            Rig rig;
            RawClient client(rig);
            SwapchainSpec spec = rig.spec(PresentMode::fifo, 2);
            spec.has_fallback = has_fallback;
            RawChain chain(client, spec);
            if (was_shown) chain.present(1);
            rig.vblank();
            rig.output().faults().refused_commits = 1'000'000;
            chain.present(2);
            rig.vblank(3);
            EXPECT_EQ(chain.state(), has_fallback && !was_shown ? SwapchainState::refused : SwapchainState::ok);
        }
    }
}

TEST(NoMonitor, AppStartsAndIsShownOnceThereIsOne) {
    Rig rig({unplugged(virtual_display(1, small_mode))});
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::fifo, 2));
    chain.present(1);
    chain.present(2);
    rig.vblank(3);
    EXPECT_EQ(chain.outcomes(), std::vector(2, Outcome::unseen));
    rig.output().change(virtual_display(1, small_mode));
    rig.vblank(2);
    EXPECT_EQ(rig.on_screen(), 2U);
}

}  // namespace
}  // namespace dispd::test
