// Televisions and odd panels. tests/kernel/test_televisions.py has them on a driver.
#include "present/names.hpp"
#include "support/raw_client.hpp"
#include "support/refusal.hpp"

namespace dispd::test {
namespace {

constexpr const char* slow_modeline = "0.16 64 66 68 80 48 49 50 50";  // 40 Hz

struct Tuned {
    explicit Tuned(DisplayInfo display = virtual_display(1, small_mode)) : rig({std::move(display)}) {
        chain.present(1);
        rig.vblank();
    }

    void set(const char* key, const char* value) {
        client.call(protocol::Configure{"Virtual-1", key, value});
        rig.vblank(2);
    }

    Rig rig;
    RawClient client{rig};
    RawChain chain{client, rig.spec(PresentMode::fifo, 2)};
};

TEST(Modeline, IsSetWithItsOwnTimings) {
    Tuned screen;
    screen.set("modeline", slow_modeline);
    EXPECT_EQ(screen.rig.output().scene().tuning.modeline, parse_modeline(slow_modeline));
    EXPECT_EQ(to_string(screen.rig.output().scene().mode), "64x48@40");
    screen.set("mode", "auto");
    EXPECT_EQ(screen.rig.output().scene().mode, small_mode);
    EXPECT_FALSE(screen.rig.output().scene().tuning.modeline);
}

TEST(Modeline, ThatTheDriverRefusesDisturbsNothing) {
    Tuned screen;
    screen.rig.output().faults().max_clock_khz = 1000;
    constexpr const char* large = "2 128 130 132 160 96 97 98 100";
    EXPECT_TRUE(refuses(ErrorCode::unsupported, "refuses 128x96@125", [&] { screen.set("modeline", large); }));
    screen.rig.vblank();
    EXPECT_TRUE(screen.client.status().notes.empty());
    screen.rig.service.reconfigure({{{"*", {.modeline = parse_modeline(large)}}}});
    screen.rig.vblank(2);
    EXPECT_NE(screen.client.status().notes.at(0).find("the last good mode stays"), std::string::npos);
    EXPECT_EQ(screen.chain.state(), SwapchainState::ok);
    EXPECT_EQ(screen.rig.on_screen(), 1U);
    EXPECT_EQ(screen.rig.output().modesets(), 1U);
}

TEST(Modeline, ThatFailsAtTheFirstClaimSendsTheAppToAnotherMode) {
    const Modeline line = parse_modeline(slow_modeline);
    Rig rig({virtual_display(1, small_mode)}, {.config = {{{"*", {.modeline = line}}}}});
    rig.output().faults().max_clock_khz = 1;
    RawClient client(rig);
    SwapchainSpec spec = rig.spec(PresentMode::fifo, 2);
    spec.mode = std::get<DisplayInfo>(client.call(protocol::DescribeDisplay{"Virtual-1"})).fixed_mode.value();
    EXPECT_EQ(RawChain(client, spec).state(), SwapchainState::out_of_date);
    RawChain next(client, rig.spec(PresentMode::fifo, 2));
    next.present(1);
    rig.vblank();
    EXPECT_EQ(rig.on_screen(), 1U);
}

TEST(Modeline, ThatPassesTheTestAndFailsGivesWayToTheLastGoodOne) {
    Tuned screen;
    screen.set("modeline", slow_modeline);
    constexpr const char* other = "0.18 64 66 68 80 48 49 50 50";
    screen.rig.output().faults().failing_mode = parse_modeline(other).mode();
    screen.set("modeline", other);
    screen.rig.vblank(10);
    screen.chain.present(2);
    screen.rig.vblank(2);
    EXPECT_EQ(screen.rig.on_screen(), 2U);
    EXPECT_EQ(to_string(screen.rig.output().scene().mode), "64x48@40");
    EXPECT_NE(screen.client.status().notes.at(0).find("refuses 64x48@45"), std::string::npos);
}

TEST(Interlacing, FollowsTheMonitorUnlessAModeIsGiven) {
    DisplayInfo television = virtual_display(1, small_mode);
    television.interlaced = {{.mode = small_mode, .has_twin = true, .preferred = true}};
    Tuned screen(television);
    EXPECT_TRUE(screen.rig.output().scene().tuning.interlaced);
    screen.set("mode", "64x48@60");
    EXPECT_FALSE(screen.rig.output().scene().tuning.interlaced);
    screen.set("mode", "64x48i@60");
    EXPECT_TRUE(screen.client.status().interlaced);
    EXPECT_TRUE(refuses(ErrorCode::not_found, "64x48@60, 64x48i@60", [&] { screen.set("mode", "1080i50"); }));
}

TEST(Tuning, WhatTheHardwareCannotDoIsRefusedOrNoted) {
    DisplayInfo display = virtual_display(1, small_mode);
    display.max_margin = 8;
    display.paired_margins = true;
    Tuned screen(display);
    for (const auto& [key, value, why] :
         std::vector<std::array<const char*, 3>>{{"rgb-range", "full", "cannot choose the range"},
                                                 {"margins", "9", "at most 8"},
                                                 {"margins", "1 2 3 2", "opposite margins"},
                                                 {"brightness", "50", "no backlight"}}) {
        const protocol::Configure request{"Virtual-1", key, value};
        EXPECT_TRUE(refuses(ErrorCode::unsupported, why, [&] { screen.client.call(request); }));
        Config config{{{"*"}}};
        apply_setting(config.sections[0].settings, key, value);
        screen.rig.service.reconfigure(config);
        screen.rig.vblank(2);
        EXPECT_NE(screen.client.status().notes.at(0).find(why), std::string::npos);
        EXPECT_EQ(screen.rig.output().scene().tuning, Tuning{});
    }
}

TEST(Splash, LogoKeepsItsSize) {
    const auto logo = [](const std::string&) { return Picture{{4, 4}, std::vector<std::uint32_t>(16, 77)}; };
    Rig rig({virtual_display(1, small_mode)}, {.config = {{{"*", {.splash = "/logo.png"}}}}, .load_picture = logo});
    rig.vblank(2);
    const std::span<std::byte> pixels = rig.output().scene().planes[0].buffer->pixels();
    EXPECT_EQ(std::ranges::count(pixels, std::byte{77}), 16);
    EXPECT_EQ(pixels[std::size_t{22 * 64 + 30} * 4], std::byte{77});
}

}  // namespace
}  // namespace dispd::test
