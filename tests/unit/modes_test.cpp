#include "client/overrides.hpp"
#include "present/names.hpp"
#include "support/refusal.hpp"
#include "support/rig.hpp"

namespace dispd::test {
namespace {

Mode mode(std::string_view text) {
    return assumed_mode(parse_mode(text));
}

const std::vector<Mode> television{mode("1920x1080@60"), mode("3840x2160@120"), mode("3840x2160@60"),
                                   mode("1920x1080@59.94"), mode("1280x720@59.94")};

TEST(Modes, AreReadAsPeopleWriteThem) {
    for (const char* text :
         {"1920x1080@59.94", " 1920 X 1080 @ 59,94 Hz ", "1920×1080@59.940hz", "1920x1080@59.94006"}) {
        EXPECT_EQ(parse_mode(text), (ModeRequest{{1920, 1080}, Millihertz{59940}})) << text;
    }
    EXPECT_EQ(to_string(parse_mode("800x600")), "800x600");
    EXPECT_EQ(to_string(parse_mode("800x600@100.0")), "800x600@100");
}

TEST(Modes, NonsenseIsRefusedWithAnExample) {
    for (const char* text : {"", "1920", "x", "0x0", "-1x5", "1x1@", "1x1@0", "1x1@6.0.0", "1x1@1e3", "99999999999x1",
                             "1x1@4294968", "1x1x1"}) {
        EXPECT_TRUE(refuses(ErrorCode::invalid, "1920x1080@59.94", [&] { std::ignore = parse_mode(text); })) << text;
    }
}

TEST(Modes, RateMatchesToTheDigitsGiven) {
    EXPECT_EQ(find_mode(television, parse_mode("1920x1080@60")), mode("1920x1080@60"));
    EXPECT_EQ(find_mode(television, parse_mode("1920x1080@59.94")), mode("1920x1080@59.94"));
    EXPECT_EQ(find_mode(television, parse_mode("1280x720@60")), mode("1280x720@59.94"));
    EXPECT_FALSE(find_mode(television, parse_mode("3840x2160@59.94")));
}

TEST(Modes, SizeAloneMeansThePreferredOrTheFastest) {
    EXPECT_EQ(find_mode(television, parse_mode("1920x1080")), television.front());
    EXPECT_EQ(find_mode(television, parse_mode("3840x2160")), mode("3840x2160@120"));
}

TEST(Modes, UnlistedSizeIsShownInThePreferredOne) {
    EXPECT_EQ(nearest_mode(television, mode("500x500@59.9")), mode("1920x1080@59.94"));
    EXPECT_EQ(nearest_mode(television, {{500, 500}, Millihertz{0}}), television.front());
}

TEST(Modes, SortPutsThePreferredFirstAndDropsRepeats) {
    std::vector<Mode> modes(television.rbegin(), television.rend());
    modes.push_back(television[2]);
    sort_modes(modes, television.front());
    EXPECT_EQ(modes, television);
}

TEST(Names, AreReadInAnyCaseAndAnUnknownOneListsThem) {
    EXPECT_EQ(parse_present_mode(" FIFO_Relaxed"), PresentMode::fifo_relaxed);
    for (const Transform transform : all_transforms) EXPECT_EQ(parse_transform(name_of(transform)), transform);
    EXPECT_TRUE(parse_switch("Yes"));
    EXPECT_FALSE(parse_switch("0"));
    EXPECT_TRUE(refuses(ErrorCode::invalid, "none, low-latency", [] { std::ignore = parse_pace("fast"); }));
}

TEST(AppView, HasTheDisplaysWithAMonitorAndOnePlaneEach) {
    const auto view = client::app_view({unplugged(virtual_display(1, small_mode)), virtual_display(2, small_mode)}, {});
    ASSERT_EQ(view.size(), 1U);
    EXPECT_EQ(view[0].name, "Virtual-2");
    EXPECT_EQ(view[0].planes.size(), 1U);
}

TEST(AppView, WithNoMonitorHasOneDisplayInTheModeAskedFor) {
    const std::vector all{unplugged(virtual_display(1, small_mode)), unplugged(virtual_display(2, small_mode))};
    EXPECT_EQ(client::app_view(all, {}).at(0).modes, std::vector{mode("1920x1080@60")});
    EXPECT_EQ(client::app_view(all, {.mode = parse_mode("800x600")}).at(0).modes, std::vector{mode("800x600@60")});
}

TEST(AppView, UnknownDisplayOrModeListsThoseThatExist) {
    const std::vector all{virtual_display(1, small_mode)};
    EXPECT_TRUE(refuses(ErrorCode::not_found, "Virtual-1 (Virtual display)",
                        [&] { std::ignore = client::app_view(all, {.display = "DP-1"}); }));
    EXPECT_TRUE(refuses(ErrorCode::not_found, "64x48@60",
                        [&] { std::ignore = client::app_view(all, {.mode = parse_mode("1x1")}); }));
}

}  // namespace
}  // namespace dispd::test
