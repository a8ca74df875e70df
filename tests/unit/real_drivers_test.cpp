// The service's policy towards what real drivers do, as far as the virtual display can play that.

#include <gmock/gmock.h>

#include <algorithm>

#include "present/modes.hpp"
#include "support/raw_client.hpp"
#include "support/refusal.hpp"

namespace dispd::test {
namespace {

using namespace std::chrono_literals;

DisplayInfo display_with(const std::function<void(DisplayInfo&)>& change, unsigned number = 1) {
    DisplayInfo display = virtual_display(number, small_mode);
    change(display);
    return display;
}

DisplayInfo display_with_hidden_vblank() {
    return display_with([](DisplayInfo& display) { display.vblank_source = VblankSource::flips; });
}

/// Presents a frame each millisecond, if it may.
void keep_presenting(Rig& rig, RawChain& chain, Duration duration) {
    for (std::uint32_t id = 1; duration > 0ms; duration -= 1ms) {
        if (chain.free_images() > 0 && chain.has_go_ahead() && chain.state() == SwapchainState::ok) chain.present(id++);
        rig.loop.advance(1ms);
    }
}

std::string notices_of(RawClient& client) {
    client.read();
    std::string all;
    for (const protocol::Event& event : client.events) {
        if (const auto* notice = std::get_if<protocol::Notice>(&event)) all += notice->text + "\n";
    }
    return all;
}

/// Runs an app for half a minute, and expects a new frame at each of the display's real vblanks.
void expect_a_frame_at_each_vblank(Rig& rig, PresentMode mode, Pace pace) {
    RawClient client(rig);
    SwapchainSpec spec = rig.spec(mode, 3);
    spec.pace = pace;
    RawChain chain(client, spec);
    keep_presenting(rig, chain, 1s);
    unsigned repeats = 0;
    std::uint32_t id = 1000;
    for (int vblank = 0; vblank < 1800; ++vblank) {
        const std::uint32_t before = rig.on_screen();
        for (const Time end = rig.loop.now() + rig.output().until_vblank(); rig.loop.now() < end;) {
            if (chain.free_images() > 0 && chain.has_go_ahead()) chain.present(++id);
            rig.loop.advance(std::min<Duration>(1ms, end - rig.loop.now()));
        }
        repeats += rig.on_screen() == before ? 1 : 0;
    }
    EXPECT_EQ(repeats, 0U);
    EXPECT_EQ(client.status().misses, 0U);
}

class EachLatchedMode : public testing::TestWithParam<std::pair<PresentMode, Pace>> {};

INSTANTIATE_TEST_SUITE_P(, EachLatchedMode,
                         testing::Values(std::pair(PresentMode::fifo, Pace::none),
                                         std::pair(PresentMode::fifo, Pace::low_latency),
                                         std::pair(PresentMode::mailbox, Pace::none)));

TEST_P(EachLatchedMode, NeverMissesADeadlineThatComesABlankingBeforeTheStamp) {
    Rig rig;
    rig.output().faults().blanking = 667us;
    rig.output().faults().commit_time = 400us;
    expect_a_frame_at_each_vblank(rig, GetParam().first, GetParam().second);
    const DisplayStatus status = RawClient(rig).status();
    EXPECT_EQ(status.deadline_lead, 667us);
    if (GetParam().first == PresentMode::mailbox) {
        EXPECT_LT(status.latch_margin, 667us + 400us + 300us);
    }
}

TEST_P(EachLatchedMode, KeepsStepWithARefreshThatOnlyFlipsReveal) {
    for (const int drift : {1000, -1000}) {
        Rig rig({display_with_hidden_vblank()});
        rig.output().faults().drift_ppm = drift;
        expect_a_frame_at_each_vblank(rig, GetParam().first, GetParam().second);
        EXPECT_EQ(RawClient(rig).status().vblank_source, VblankSource::flips);
    }
}

TEST(Blanking, RelaxedFrameThatComesDuringItIsLate) {
    Rig rig;
    rig.output().faults().blanking = 667us;
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::fifo_relaxed, 2));
    chain.present(1);
    rig.vblank(2);
    rig.loop.advance(300us);
    chain.present(2);
    EXPECT_EQ(chain.outcomes(), (std::vector{Outcome::shown, Outcome::torn}));
}

TEST(HiddenVblank, ImmediateTears) {
    Rig rig({display_with_hidden_vblank()});
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::immediate, 2));
    keep_presenting(rig, chain, 200ms);
    EXPECT_GT(std::ranges::count(chain.outcomes(), Outcome::torn), 150);
}

TEST(HiddenVblank, IsATimerToAClientOfTheFirstRelease) {
    Rig rig({display_with_hidden_vblank()});
    RawClient client(rig, RawClient::Greeting::no);
    client.call(protocol::Hello{.app = "old"});
    EXPECT_EQ(std::get<DisplayInfo>(client.call(protocol::DescribeDisplay{"Virtual-1"})).vblank_source,
              VblankSource::timer);
    EXPECT_EQ(client.status().vblank_source, VblankSource::timer);
}

TEST(Vrr, FifoIsNeverFasterThanTheModeAndRelaxedFramesBelowThatDoNotTear) {
    for (const PresentMode mode : {PresentMode::fifo, PresentMode::fifo_relaxed}) {
        Rig rig;
        RawClient client(rig);
        SwapchainSpec spec = rig.spec(mode, 2);
        spec.vrr = true;
        RawChain chain(client, spec);
        for (std::uint32_t id = 1; id <= 20; ++id) {
            chain.present(id);
            rig.loop.advance(21ms);
        }
        EXPECT_EQ(chain.outcomes(), std::vector(20, Outcome::shown));
        keep_presenting(rig, chain, 1500ms);
        EXPECT_NEAR(static_cast<double>(chain.results().size()), 20 + 90, 1);
    }
}

TEST(Vrr, ThatTheDriverRefusesIsGivenUpWithAWord) {
    Rig rig;
    rig.output().faults().refuses_vrr = true;
    RawClient client(rig);
    SwapchainSpec spec = rig.spec(PresentMode::fifo, 2);
    spec.vrr = true;
    RawChain chain(client, spec);
    chain.present(1);
    rig.vblank();
    EXPECT_EQ(rig.on_screen(), 1U);
    EXPECT_FALSE(client.status().vrr);
    EXPECT_THAT(notices_of(client), testing::HasSubstr("refuses a variable refresh rate"));
}

/// A driver refuses a commit in the call, or with an event after it.
class Refusals : public testing::TestWithParam<bool> {};

INSTANTIATE_TEST_SUITE_P(AtOnceAndLater, Refusals, testing::Bool());

TEST_P(Refusals, AFewLoseNoFrame) {
    Rig rig;
    rig.output().faults().refuses_late = GetParam();
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::fifo, 3));
    rig.output().faults().refused_commits = 2;
    for (std::uint32_t id = 1; id <= 3; ++id) chain.present(id);
    rig.vblank(5);
    EXPECT_EQ(chain.outcomes(), std::vector(3, Outcome::shown));
    EXPECT_EQ(notices_of(client), "");
}

TEST_P(Refusals, ThatLastAreToldToTheAppAndShownInTheStatusUntilTheyEnd) {
    Rig rig;
    rig.output().faults().refuses_late = GetParam();
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::fifo, 2));
    rig.output().faults().refused_commits = 1000;
    keep_presenting(rig, chain, 500ms);
    const std::string notices = notices_of(client);
    EXPECT_THAT(notices, testing::StartsWith("Virtual-1: frames are not being shown"));
    EXPECT_EQ(std::ranges::count(notices, '\n'), 1);
    EXPECT_EQ(client.status().notes.size(), 1U);
    rig.output().faults().refused_commits = 0;
    keep_presenting(rig, chain, 100ms);
    EXPECT_TRUE(client.status().notes.empty());
}

TEST_P(Refusals, OfAsyncFlipsInUncachedMemoryWithdrawTheTearingModes) {
    Rig rig({display_with([](DisplayInfo& display) { display.uncached = true; })});
    rig.output().faults().refuses_late = GetParam();
    rig.output().faults().refuses_tearing = true;
    RawClient client(rig);
    {
        RawChain chain(client, rig.spec(PresentMode::immediate, 2));
        keep_presenting(rig, chain, 200ms);
        EXPECT_EQ(chain.state(), SwapchainState::out_of_date);
        EXPECT_LE(std::ranges::count(chain.outcomes(), Outcome::shown), 4);
        EXPECT_THAT(notices_of(client), testing::HasSubstr("no longer offered"));
    }
    EXPECT_TRUE(
        refuses(ErrorCode::invalid, "immediate", [&] { RawChain(client, rig.spec(PresentMode::immediate, 2)); }));
}

TEST(Immediate, RefusalsCountOnlyInTheirMode) {
    const Mode slower{small_mode.extent, Millihertz{50000}};
    Rig rig({display_with([&](DisplayInfo& display) {
        display.uncached = true;
        display.modes.push_back(slower);
    })});
    rig.output().faults().refuses_tearing = true;
    RawClient client(rig);
    const auto run = [&](PresentMode present_mode, Mode mode) {
        SwapchainSpec spec = rig.spec(present_mode, 2);
        spec.mode = mode;
        RawChain chain(client, spec);
        keep_presenting(rig, chain, 200ms);
        return chain.state();
    };
    EXPECT_EQ(run(PresentMode::immediate, small_mode), SwapchainState::out_of_date);
    rig.output().faults().refuses_tearing = false;
    EXPECT_EQ(run(PresentMode::fifo, slower), SwapchainState::ok);
    EXPECT_EQ(run(PresentMode::immediate, slower), SwapchainState::ok);
    EXPECT_TRUE(client.status().notes.empty());
}

TEST(HeldUpCommit, KeepsItsImagesAndIsNoFailure) {
    Rig rig;
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::fifo, 2));
    chain.present(1);
    rig.vblank();
    rig.output().faults().commit_time = 2s;
    chain.present(2);
    rig.loop.advance(1900ms);
    EXPECT_EQ(chain.free_images(), 0U);
    rig.loop.advance(200ms);
    EXPECT_EQ(chain.outcomes(), std::vector(2, Outcome::shown));
    EXPECT_EQ(client.status().commit_failures, 0U);
}

TEST(Immediate, AsyncFlipsThatWaitAreNotCalledTornAndGiveWayToCopies) {
    Rig rig;
    rig.output().faults().tearing_waits = true;
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::immediate, 2));
    keep_presenting(rig, chain, 100ms);
    EXPECT_EQ(std::ranges::count(chain.outcomes(), Outcome::torn), 0);
    keep_presenting(rig, chain, 300ms);
    EXPECT_GT(std::ranges::count(chain.outcomes(), Outcome::torn), 200);
    EXPECT_THAT(notices_of(client), testing::HasSubstr("wait for the vblank"));
}

TEST(Relaxed, LoneLateFramesTearThoughTheFirstAsyncFlipOfARunWaits) {
    Rig rig;
    rig.output().faults().first_tear_waits = true;
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::fifo_relaxed, 2));
    for (std::uint32_t id = 1; id <= 6; ++id) {
        if (id % 2 == 0) rig.vblank();
        rig.loop.advance(3ms);
        chain.present(id);
        rig.loop.advance(1ms);
        if (rig.on_screen() != id) rig.vblank();
    }
    using enum Outcome;
    EXPECT_EQ(chain.outcomes(), (std::vector{shown, shown, shown, torn, shown, torn}));
    rig.vblank(2);
    EXPECT_FALSE(rig.loop.has_timers());
}

TEST(DisplayOrder, IsByHowLikelyAPersonSeesEach) {
    std::vector<DisplayInfo> displays;
    for (const auto prominence :
         {Prominence::headset, Prominence::unsensed, Prominence::firmware, Prominence::monitor}) {
        const auto number = static_cast<unsigned>(displays.size() + 1);
        displays.push_back(display_with([&](DisplayInfo& display) { display.prominence = prominence; }, number));
    }
    Rig rig(displays);
    EXPECT_THAT(std::get<protocol::DisplayNames>(RawClient(rig).call(protocol::ListDisplays{})).names,
                testing::ElementsAre("Virtual-4", "Virtual-3", "Virtual-2", "Virtual-1"));
}

TEST(FirmwareDisplay, HandsItsAppOnToTheRealDriver) {
    Rig rig({display_with([](DisplayInfo& display) { display.prominence = Prominence::firmware; })});
    RawClient client(rig);
    const SwapchainSpec spec = rig.spec(PresentMode::fifo, 2);
    RawChain early(client, spec);
    rig.backend.remove(rig.output());
    EXPECT_EQ(early.state(), SwapchainState::out_of_date);
    rig.loop.advance(1s);
    rig.backend.add(virtual_display(2, small_mode));
    RawChain later(client, spec);
    later.present(5);
    rig.vblank();
    EXPECT_EQ(rig.on_screen(), 5U);
}

}  // namespace
}  // namespace dispd::test
