#include "present/names.hpp"
#include "support/raw_client.hpp"
#include "support/refusal.hpp"

namespace dispd::test {
namespace {

DisplayInfo display_with_three_modes() {
    DisplayInfo display = virtual_display(1, small_mode);
    display.modes.push_back({small_mode.extent, Millihertz{50000}});
    display.modes.push_back({{32, 24}, Millihertz{60000}});
    return display;
}

service::Options with_splash() {
    return {.config = {{{"*", {.splash = "/splash.png"}}}},
            .load_picture = [](const std::string&) { return Picture{{4, 3}, std::vector<std::uint32_t>(12, 77)}; }};
}

TEST(Settings, ReloadDropsNoApp) {
    Rig rig({display_with_three_modes()});
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::fifo, 2));
    chain.present(1);
    rig.vblank();
    rig.service.reconfigure({{{"virtual display", {.mode = parse_mode("64x48@50"), .vrr = true}}}});
    rig.vblank(2);
    EXPECT_EQ(chain.state(), SwapchainState::ok);
    EXPECT_EQ(rig.on_screen(), 1U);
    EXPECT_EQ(rig.output().scene().mode.refresh, Millihertz{50000});
    EXPECT_TRUE(rig.output().scene().vrr);
}

TEST(Settings, NewSizeOrRotationMakesTheSwapchainOutOfDate) {
    for (const auto& [key, value] : {std::pair("mode", "32x24"), std::pair("rotate", "90")}) {
        Rig rig({display_with_three_modes()});
        RawClient client(rig);
        RawChain chain(client, rig.spec(PresentMode::fifo, 2));
        client.call(protocol::Configure{"Virtual-1", key, value});
        EXPECT_EQ(chain.state(), SwapchainState::out_of_date) << key;
    }
}

TEST(Settings, UnknownModeListsThoseThatExistAndChangesNothing) {
    Rig rig({display_with_three_modes()});
    RawClient client(rig);
    EXPECT_TRUE(refuses(ErrorCode::not_found, "64x48@60, 64x48@50, 32x24@60",
                        [&] { client.call(protocol::Configure{"Virtual-1", "mode", "800x600"}); }));
    EXPECT_FALSE(std::get<DisplayInfo>(client.call(protocol::DescribeDisplay{"Virtual-1"})).fixed_mode);
}

TEST(Settings, OrderSortsTheDisplaysAndOffTurnsOneOff) {
    Rig rig(parse_virtual_displays("64x48+64x48"),
            {.config = {{{"Virtual-2", {.order = 1}}, {"Virtual-1", {.enabled = false}}}}});
    RawClient client(rig);
    EXPECT_EQ(std::get<protocol::DisplayNames>(client.call(protocol::ListDisplays{})).names,
              (std::vector<std::string>{"Virtual-2", "Virtual-1"}));
    EXPECT_EQ(client.status().state, DisplayState::off);
    EXPECT_FALSE(rig.output().current_mode());
}

TEST(Rotation, SwapchainThatWasPlannedBeforeATurnStartsOutOfDate) {
    Rig rig;
    RawClient client(rig);
    const auto planned_now = [&] {
        SwapchainSpec spec = rig.spec(PresentMode::fifo, 2);
        spec.rotation_serial =
            std::get<DisplayInfo>(client.call(protocol::DescribeDisplay{"Virtual-1"})).rotation_serial;
        return spec;
    };
    const SwapchainSpec early = planned_now();
    client.call(protocol::Configure{"Virtual-1", "rotate", "180"});
    EXPECT_EQ(RawChain(client, early).state(), SwapchainState::out_of_date);
    EXPECT_EQ(RawChain(client, planned_now()).state(), SwapchainState::ok);
}

TEST(Splash, StandsUntilTheFirstFrameWhichTakesOverWithNoModeset) {
    Rig rig({virtual_display(1, small_mode)}, with_splash());
    RawClient client(rig);
    RawChain(client, rig.spec(PresentMode::fifo, 2)).retire();
    rig.vblank(2);
    EXPECT_EQ(rig.on_screen(), 77U);
    RawChain(client, rig.spec(PresentMode::fifo, 2)).present(1);
    rig.vblank(2);
    EXPECT_EQ(rig.on_screen(), 1U);
    EXPECT_EQ(rig.output().modesets(), 1U);
}

TEST(Splash, AppearsOnceAnotherProgramHasLetGoOfTheCard) {
    service::Options options = with_splash();
    const Config config = std::exchange(options.config, {});
    Rig rig({virtual_display(1, small_mode)}, options);
    bool held = true;
    rig.output().faults().fail_call = [&] { return held; };
    rig.service.reconfigure(config);
    rig.loop.advance(std::chrono::seconds(10));
    EXPECT_EQ(rig.on_screen(), 0U);
    held = false;
    rig.loop.advance(std::chrono::seconds(2));
    EXPECT_EQ(rig.on_screen(), 77U);
}

TEST(Splash, FollowsAChangeOfMonitor) {
    Rig rig({virtual_display(1, small_mode)}, with_splash());
    rig.vblank(2);
    rig.output().change(virtual_display(1, {{32, 24}, Millihertz{60000}}));
    rig.vblank(3);
    EXPECT_EQ(rig.on_screen(), 77U);
    EXPECT_EQ(rig.output().scene().mode.extent, (Extent{32, 24}));
}

TEST(Power, ThatAnAppTurnedOffReturnsWhenItDiesButAPersonsChoiceStays) {
    Rig rig;
    RawClient app(rig);
    RawChain chain(app, rig.spec(PresentMode::fifo, 2));
    chain.present(1);
    app.call(protocol::SetPower{"Virtual-1", false});
    rig.vblank(2);
    EXPECT_EQ(rig.on_screen(), 0U);
    app.die();
    rig.vblank(2);
    EXPECT_EQ(rig.on_screen(), 1U);

    RawClient person(rig);
    person.call(protocol::SetPower{"Virtual-1", false});
    person.die();
    rig.vblank(2);
    EXPECT_EQ(rig.on_screen(), 0U);
}

TEST(Release, HandsTheDisplayBackOnlyOnceNoSwapchainIsOnIt) {
    Rig rig;
    RawClient client(rig);
    {
        RawChain chain(client, rig.spec(PresentMode::fifo, 2));
        chain.present(1);
        client.call(protocol::Release{"Virtual-1"});
        rig.vblank();
        EXPECT_EQ(rig.on_screen(), 1U);
    }
    client.call(protocol::Release{"Virtual-1"});
    EXPECT_EQ(rig.on_screen(), 0U);
    EXPECT_EQ(client.status().state, DisplayState::idle);
}

}  // namespace
}  // namespace dispd::test
