// Modes, rotations and displays as other tools spell them.
#include "present/spellings.hpp"

#include <gtest/gtest.h>

#include "present/names.hpp"
#include "support/refusal.hpp"

namespace dispd::test {
namespace {

using Pairs = std::vector<std::pair<const char*, const char*>>;

TEST(Spellings, OfModes) {
    const Pairs cases{{"1080p60", "1920x1080@60"},
                      {"1080P @ 59.94 Hz", "1920x1080@59.94"},
                      {"720p/50", "1280x720@50"},
                      {"2160p", "3840x2160"},
                      {"1080i50", "1920x1080i@50"},
                      {"720x576@50ie", "720x576i@50"},
                      {"576p50hz", "720x576@50"},
                      {"1920x1080p24", "1920x1080@24"},
                      {"1920x1080M@60", "1920x1080@60"},
                      {"1920x1080MR-24@50D", "1920x1080@50"},
                      {"800x600-32", "800x600"},
                      {"800x600e", "800x600"},
                      {"\"1920x1080_60.00\"", "1920x1080@60"},
                      {"1920x1080R", "1920x1080"},
                      {"1920x1080     59.94*+", "1920x1080@59.94"},
                      {"2560x1440 px, 143.912003 Hz", "2560x1440@143.912"},
                      {"1024x768-75.03", "1024x768@75.03"}};
    for (const auto& [text, mode] : cases) EXPECT_EQ(to_string(parse_mode(text)), mode) << text;
}

TEST(Spellings, OfModesThatCannotBeTakenSayWhy) {
    const Pairs cases{{"4K", "4096x2160"},
                      {"1920x1080-24", "24 bits"},
                      {"1920x1080@60d", "enabled = no"},
                      {"video=HDMI-A-1:1920x1080@60", "more than a mode"},
                      {"720x1280@60,rotate=90", "more than a mode"},
                      {"Modeline \"800x600_60.00\" 38.25 800", "the key modeline"},
                      {"1000p60", "not a mode"},
                      {"1920x1080-", "not a mode"},
                      {"1920x1080 60 50", "not a mode"}};
    for (const auto& each : cases) {
        EXPECT_TRUE(refuses(ErrorCode::invalid, each.second, [&] { std::ignore = parse_mode(each.first); }));
    }
}

TEST(Spellings, ModeThatIsLackingIsAnsweredWithTheNearestFew) {
    DisplayInfo display{.name = "DP-1", .connected = true};
    for (const char* text : {"2160p60", "1080p120", "1080p60", "1080p24", "1680x1050", "720p60", "640x480"}) {
        display.modes.push_back(assumed_mode(parse_mode(text)));
    }
    EXPECT_TRUE(refuses(ErrorCode::not_found, "are: 1920x1080@60, 1920x1080@24, 1920x1080@120, 1680x1050@60. ",
                        [&] { std::ignore = require_mode(display, parse_mode("1080p50")); }));
}

TEST(Spellings, OfRotations) {
    const Pairs cases{{"normal", "0"},       {"Right", "90"},        {"inverted", "180"},
                      {"left", "270"},       {"CCW", "270"},         {"-90", "270"},
                      {"90°", "90"},         {"180 degrees", "180"}, {"left_side_up", "270"},
                      {"flipped", "mirror"}, {"rotate-180", "180"},  {"reflect_y", "mirror-180"}};
    for (const auto& [text, own] : cases) EXPECT_EQ(name_of(parse_transform(text)), own) << text;
}

TEST(Spellings, OfRotationsThatToolsDisagreeOnSayWhy) {
    const Pairs cases{{"rotate-90", "Weston"}, {"flipped-270", "sway"}, {"1", "fbcon"}, {"portrait", "panel"}};
    for (const auto& each : cases) {
        EXPECT_TRUE(refuses(ErrorCode::invalid, each.second, [&] { std::ignore = parse_transform(each.first); }));
    }
}

std::string named(std::string_view name) {
    const std::vector<DisplayInfo> displays{{.name = "HDMI-A-11"},
                                            {.name = "HDMI-A-1", .monitor{.name = "Wall"}},
                                            {.name = "eDP-1", .monitor{.name = "DP2"}},
                                            {.name = "DP-1", .monitor{.name = "Wall"}},
                                            {.name = "DP-2"},
                                            {.name = "DVI-I-1"},
                                            {.name = "DVI-D-1"}};
    std::vector<std::string> names;
    for (const DisplayInfo* display : displays_named(displays, name)) names.push_back(display->name);
    return joined(names);
}

TEST(Spellings, OfDisplays) {
    for (const char* name : {" hdmi-a-1 ", "card0-HDMI-A-1", "/sys/class/drm/card12-HDMI-A-1/", "HDMI-1", "HDMI1",
                             "Wall (HDMI-A-1)", "HDMI-A-1 (Wall)"}) {
        EXPECT_EQ(named(name), "HDMI-A-1") << name;
    }
    EXPECT_EQ(named("DP1"), "DP-1");
    EXPECT_EQ(named("DP2"), "eDP-1");  // A monitor's own name comes first.
    EXPECT_EQ(named("wall"), "HDMI-A-1, DP-1");
}

TEST(Spellings, OfDisplaysThatAreAmbiguousSayWhy) {
    EXPECT_TRUE(refuses(ErrorCode::invalid, "one of: DVI-I-1, DVI-D-1.", [] { named("DVI1"); }));
    for (const char* name : {"HDMI-0", "HDMI-A-0", "HDMI0", "DisplayPort-1"}) {
        EXPECT_TRUE(refuses(ErrorCode::not_found, "counts ports from 0", [&] { named(name); })) << name;
    }
    for (const char* name : {"", "1", "card", "card0-", "HDMI-10", "Other (HDMI-A-1)"}) {
        EXPECT_TRUE(refuses(ErrorCode::not_found, "\". Choose one of: HDMI-A-11, ", [&] { named(name); })) << name;
    }
}

}  // namespace
}  // namespace dispd::test
