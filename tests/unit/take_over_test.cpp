// Launchers and games, apps that were started from a console, and lent cards.
#include "present/ownership.hpp"
#include "support/raw_client.hpp"
#include "support/refusal.hpp"

namespace dispd::test {
namespace {

struct StackedApp {
    StackedApp(Rig& rig, int seconds_old, bool takes_over, PresentMode mode = PresentMode::fifo,
               std::uint32_t console = 0)
        : client(rig, RawClient::Greeting::yes, console), spec(rig.spec(mode, 3)) {
        spec.since = rig.loop.now() - std::chrono::seconds(seconds_old) - Duration(1);
        spec.takes_over = takes_over;
        chain.emplace(client, spec);
    }

    RawClient client;
    SwapchainSpec spec;
    std::optional<RawChain> chain;
};

/// What is on screen after each of that many vblanks, with no repeats.
std::vector<std::uint32_t> pictures_during(Rig& rig, unsigned vblanks) {
    std::vector<std::uint32_t> seen{rig.on_screen()};
    while (vblanks-- > 0) {
        rig.vblank();
        if (rig.on_screen() != seen.back()) seen.push_back(rig.on_screen());
    }
    return seen;
}

using Pictures = std::vector<std::uint32_t>;

TEST(TakeOver, LauncherIsSeenUntilTheGamesFirstFrameAndAgainWhenTheGameDies) {
    for (const PresentMode mode : {PresentMode::fifo, PresentMode::mailbox, PresentMode::immediate}) {
        Rig rig;
        StackedApp launcher(rig, 9, false);
        launcher.chain->present(1);
        rig.vblank();
        StackedApp game(rig, 0, true, mode);
        launcher.chain->present(2);
        EXPECT_EQ(pictures_during(rig, 3), (Pictures{1, 2}));
        game.chain->present(100);
        EXPECT_EQ(pictures_during(rig, 3), (Pictures{2, 100}));
        EXPECT_EQ(game.chain->outcomes(), std::vector{Outcome::shown});
        game.client.die();
        EXPECT_EQ(pictures_during(rig, 3), (Pictures{100, 2}));
        EXPECT_EQ(launcher.chain->state(), SwapchainState::ok);
        EXPECT_EQ(rig.output().modesets(), 1U);
    }
}

TEST(TakeOver, CoveredAppKeepsItsPaceAndReturnsWithItsNewestFrame) {
    Rig rig;
    StackedApp launcher(rig, 9, false);
    launcher.chain->present(1);
    StackedApp game(rig, 0, true);
    game.chain->present(100);  // The launcher's commit is still pending.
    EXPECT_EQ(pictures_during(rig, 3), (Pictures{0, 1, 100}));
    for (std::uint32_t frame = 2; frame < 12; ++frame) {
        launcher.chain->present(frame);
        rig.vblank();
        EXPECT_EQ(launcher.chain->results().size(), frame);
        EXPECT_EQ(launcher.chain->results().back().outcome, Outcome::unseen);
    }
    const auto swapchains = game.client.status().swapchains;
    EXPECT_TRUE(!swapchains.at(0).covered && swapchains.at(1).covered);
    game.client.die();
    EXPECT_EQ(pictures_during(rig, 2), (Pictures{100, 11}));
}

TEST(TakeOver, CoveredAppDoesNotGetBackTheImageThatIsStillOnScreen) {
    Rig rig;
    StackedApp launcher(rig, 9, false);
    launcher.chain->present(1);
    rig.vblank();
    StackedApp game(rig, 0, true);
    rig.output().faults().commit_time = std::chrono::milliseconds(100);
    game.chain->present(100);
    for (std::uint32_t frame = 2; frame < 6; ++frame) {
        if (launcher.chain->free_images() > 0) launcher.chain->present(frame);
        rig.vblank();
        EXPECT_EQ(rig.on_screen(), 1U);
    }
    rig.vblank(5);
    EXPECT_EQ(rig.on_screen(), 100U);
    EXPECT_EQ(launcher.chain->free_images(), 2U);
}

TEST(TakeOver, GameWithNoSwapchainKeepsTheScreenForAMomentOnly) {
    Rig rig;
    StackedApp launcher(rig, 9, false);
    launcher.chain->present(1);
    StackedApp game(rig, 0, true);
    game.chain->present(100);
    rig.vblank(3);
    game.chain.reset();
    EXPECT_EQ(pictures_during(rig, 60), Pictures{100});
    game.chain.emplace(game.client, game.spec).present(101);
    EXPECT_EQ(pictures_during(rig, 150), (Pictures{100, 101}));
    game.chain.reset();
    EXPECT_EQ(pictures_during(rig, 150), (Pictures{101, 1}));
    EXPECT_FALSE(rig.loop.has_timers());
}

TEST(TakeOver, AppsThatComeBackInAnyOrderKeepTheirPlaces) {
    Rig rig;
    StackedApp game(rig, 5, true);
    game.chain->present(100);
    StackedApp launcher(rig, 9, false);
    launcher.chain->present(1);
    StackedApp menu(rig, 7, true);
    menu.chain->present(50);
    EXPECT_EQ(pictures_during(rig, 4), (Pictures{0, 100}));
    game.client.die();
    EXPECT_EQ(pictures_during(rig, 3), (Pictures{100, 50}));
    launcher.client.die();
    menu.client.die();
    EXPECT_EQ(pictures_during(rig, 3), Pictures{50});
}

TEST(TakeOver, NeedsTheFlagAndTheSameUser) {
    Rig rig;
    const StackedApp launcher(rig, 9, true);
    EXPECT_TRUE(refuses(ErrorCode::busy, "--take-over", [&] { const StackedApp game(rig, 0, false); }));
    const std::array stack{Tenant{.peer = {.app = "shop", .uid = 1000}}};
    const Tenant root{.peer = {.administrator = true}, .since = Time::max(), .takes_over = true};
    EXPECT_TRUE(refuses(ErrorCode::busy, "in use by shop", [&] { std::ignore = place_in_stack(root, stack, "DP-1"); }));
    EXPECT_TRUE(refuses(ErrorCode::busy, "another user's",
                        [&] { require_own(root.peer, std::array{Owner{stack[0].peer}}, "DP-1"); }));
}

TEST(Console, ReturnsAfterTheLastFramesOfItsAppAndLeavesAScreenshot) {
    Rig rig;
    StackedApp app(rig, 0, false, PresentMode::fifo, 1);
    app.chain->present(1);
    app.chain->present(2);
    app.client.die();
    rig.vblank();
    EXPECT_EQ(rig.on_screen(), 1U);
    rig.vblank();
    RawClient observer(rig);
    EXPECT_EQ(observer.status().state, DisplayState::idle);
    EXPECT_EQ(observer.status().frames.shown, 2U);
    observer.call(protocol::TakeScreenshot{"Virtual-1"});
    EXPECT_EQ(Mapping(observer.fds.at(0).get(), 4, Access::read).bytes()[0], std::byte{2});
}

TEST(Console, StaysCoveredBetweenTwoSwapchainsAndIsBackWhenALeaveIsAnswered) {
    Rig rig;
    StackedApp app(rig, 0, false, PresentMode::fifo, 1);
    app.chain->present(1);
    app.chain.reset();
    EXPECT_EQ(pictures_during(rig, 200), (Pictures{0, 1}));
    app.client.call(protocol::Leave{});
    EXPECT_FALSE(rig.output().scene().active);
}

TEST(Console, GameThatWasStartedThereGivesWayToTheLauncherAndNotToIt) {
    Rig rig;
    StackedApp launcher(rig, 9, false, PresentMode::fifo, 1);
    launcher.chain->present(1);
    StackedApp game(rig, 0, true, PresentMode::fifo, 1);
    game.chain->present(100);
    rig.vblank(3);
    game.client.die();
    EXPECT_EQ(pictures_during(rig, 3), (Pictures{100, 1}));
    launcher.client.die();
    EXPECT_FALSE(rig.output().scene().active);
}

TEST(Console, AppIsToldWhenAnotherVtIsInFront) {
    Rig rig;
    rig.output().set_suspended(true);
    const StackedApp app(rig, 0, false);
    EXPECT_TRUE(std::ranges::any_of(app.client.events, [](const protocol::Event& event) {
        const auto* notice = std::get_if<protocol::Notice>(&event);
        return notice != nullptr && notice->text.find("another VT is in front") != std::string::npos;
    }));
}

TEST(Loan, LauncherRunsUnseenUntilTheBorrowerHasGone) {
    Rig rig;
    StackedApp launcher(rig, 9, false);
    launcher.chain->present(1);
    rig.vblank();
    RawClient keeper(rig);
    keeper.call(protocol::Borrow{"Virtual-1", "kmscube", 77});
    const unsigned commits = rig.output().commits();
    launcher.chain->present(2);
    rig.vblank(2);
    EXPECT_EQ(rig.output().commits(), commits);
    EXPECT_EQ(keeper.status().lent_to, "kmscube (pid 77)");
    EXPECT_TRUE(refuses(ErrorCode::busy, "lent to kmscube",
                        [&] { RawClient(rig).call(protocol::Borrow{"Virtual-1", "mpv", 78}); }));
    keeper.die();
    EXPECT_EQ(pictures_during(rig, 2), (Pictures{1, 2}));
    EXPECT_EQ(launcher.client.status().lent_to, "");
}

TEST(Loan, FromAConsoleEndsWithThatAndNotWithAnEarlierAppsFrame) {
    Rig rig;
    StackedApp kiosk(rig, 9, false);
    kiosk.chain->present(1);
    kiosk.client.die();
    rig.vblank();
    RawClient keeper(rig, RawClient::Greeting::yes, 1);
    keeper.call(protocol::Borrow{"Virtual-1", "kmscube", 77});
    keeper.die();
    EXPECT_EQ(RawClient(rig).status().state, DisplayState::idle);
}

TEST(Loan, OnlyAMirrorIsNobodysApp) {
    const Peer borrower{.uid = 1000};
    EXPECT_NO_THROW(require_own(borrower, std::array{Owner{{.is_service = true}}}, "DP-1"));
    EXPECT_TRUE(
        refuses(ErrorCode::busy, "another user's", [&] { require_own(borrower, std::array{Owner{}}, "DP-1"); }));
}

TEST(Loan, FreeCardIsNotClaimedWhileItIsLent) {
    Rig rig;
    RawClient keeper(rig);
    keeper.call(protocol::Borrow{"Virtual-1", "kmscube", 77});
    EXPECT_TRUE(refuses(ErrorCode::busy, "lent to kmscube (pid 77)", [&] { const StackedApp app(rig, 0, true); }));
}

}  // namespace
}  // namespace dispd::test
