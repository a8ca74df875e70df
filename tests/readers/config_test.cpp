#include "config/config.hpp"

#include <gmock/gmock.h>

#include "readers/encodings.hpp"

namespace dispd {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::StartsWith;

constexpr const char* clean_config =
    "[HDMI-A-1]\nmode = 1920x1080@59.94\nrotate = 90\nvrr = on\norder = 2\nenabled = no\nsplash = /srv/a b.png\n";

DisplaySettings hdmi_settings(std::string_view text) {
    return parse_config(text, "/etc/dispd.conf").settings_for("HDMI-A-1", "Wall");
}

std::string config_error(std::string_view text) {
    try {
        std::ignore = parse_config(text, "my.conf");
    } catch (const Error& error) {
        return error.what();
    }
    return "no error";
}

TEST(Config, ReadsEveryKey) {
    const DisplaySettings expected{
        ModeRequest{{1920, 1080}, Millihertz{59940}}, Transform::rotate_90, true, 2, false, "/srv/a b.png"};
    EXPECT_EQ(hdmi_settings(clean_config), expected);
}

TEST(Config, ReadsTheKeysForTelevisionsAndWritesThemBack) {
    const DisplaySettings settings = hdmi_settings(
        "[*]\nmirror = DP-1\nrgb-range = Limited\nmargins = 1 2 3 4\nbrightness = 40%\nvt-switch = off\n"
        "modeline = 74.5 1280 1344 1472 1664 720 723 728 748 -hsync +vsync\n");
    const DisplaySettings expected{
        .mirror = "DP-1",
        .modeline = Modeline{74500, {1280, 1344, 1472, 1664}, {720, 723, 728, 748}, false, true},
        .rgb_range = RgbRange::limited,
        .margins = Margins{1, 2, 3, 4},
        .brightness = 40,
        .vt_switch = false};
    EXPECT_EQ(settings, expected);
    DisplaySettings again;
    for (const auto& [key, value] : spelled_out(settings)) apply_setting(again, key, value);
    EXPECT_EQ(again, expected);
    EXPECT_EQ(hdmi_settings("[*]\nmargins = 24, 32").margins, (Margins{24, 32, 24, 32}));
}

TEST(Config, ModelineIsTakenAsCvtPrintsIt) {
    const std::string timings = "74.50  1280 1344 1472 1664  720 723 728 748 -HSync +Vsync";
    const Modeline line = parse_modeline(timings);
    EXPECT_EQ(line.mode(), (Mode{{1280, 720}, {59855}}));
    for (const std::string& value : {"Modeline \"1280x720_60.00\" " + timings, "\"1280x720_60.00\" " + timings,
                                     '"' + timings + '"', "\"720\" " + timings}) {
        EXPECT_EQ(hdmi_settings("[*]\nmodeline = " + value).modeline, line) << value;
    }
    EXPECT_EQ(parse_modeline("# 1280x720 59.86 Hz (CVT 0.92M9) hsync: 44.77 kHz\nModeline \"a\" " + timings), line);
}

TEST(Config, BadValueForATelevisionSaysWhatIsWrong) {
    for (const auto& [line, why] : std::vector<std::pair<std::string, std::string>>{
             {"modeline = 74.5 1280 720", "eight timings"},
             {"modeline = nan 1280 1344 1472 1664 720 723 728 748", "the clock"},
             {"modeline = 74.5 1280 1344 1272 1664 720 723 728 748", "do not fall"},
             {"modeline = 74500 1280 1344 1472 1664 720 723 728 748", "it comes to 59855"},
             {"modeline = 74.5 1280 1344 1472 1664 720 723 728 748 doublescan", "its flags"},
             {"margins = 1 2 3", "TOP RIGHT BOTTOM LEFT"},
             {"margins = -1", "TOP RIGHT BOTTOM LEFT"},
             {"margins =", "TOP RIGHT BOTTOM LEFT"},
             {"brightness = 101", "0 to 100"},
             {"rgb-range = pc", "auto, full, limited"},
             {"mirror =", "Name one"}}) {
        EXPECT_THAT(config_error("[*]\n" + line), HasSubstr(why));
    }
}

TEST(Config, EncodingAndLineEndsMakeNoDifference) {
    for (const auto& text : test::saved_every_way(clean_config)) {
        EXPECT_EQ(hdmi_settings(text), hdmi_settings(clean_config)) << text;
    }
}

TEST(Config, CaseSpacesQuotesAndCommentsMakeNoDifference) {
    EXPECT_EQ(hdmi_settings("; caf\xe9\n [ \"hdmi-a-1\" ] # the wall\n  MODE='1920 X 1080 @ 59,94 Hz' ; NTSC\n"
                            "\tRotate : \u201c90\u201d\n\"vrr\"=YES\norder=+2 # it's second\nEnabled = Off\n"
                            "splash = \"/srv/a b.png\""),
              hdmi_settings(clean_config));
    EXPECT_EQ(hdmi_settings("[*]\nmode=1920x1080@59.94Hz").mode, hdmi_settings(clean_config).mode);
}

TEST(Config, HashInsideQuotesOrAHeadingIsNoComment) {
    EXPECT_EQ(hdmi_settings("[*]\nsplash = \"/a #1.png\" # b").splash, "/a #1.png");
    EXPECT_EQ(parse_config("[TV #2]\norder = 1", "f").settings_for("DP-1", "TV #2").order, 1);
}

TEST(Config, Utf16KeepsCharactersBeyondAscii) {
    const auto text = "\xff\xfe" + test::widened("[*]\nsplash=/", 2, false) + std::string("\xe9\0\x3d\xd8\0\xde", 6);
    EXPECT_EQ(hdmi_settings(text).splash, "/\u00e9\U0001f600");
}

TEST(Config, ConnectorWinsOverMonitorAndThatOverStarKeyByKey) {
    const auto settings = hdmi_settings("[HDMI-A-1]\norder=1\n[wall]\norder=2\nrotate=90\n[*]\nrotate=180\nvrr=on\n");
    EXPECT_EQ(settings, (DisplaySettings{.rotate = Transform::rotate_90, .vrr = true, .order = 1}));
}

TEST(Config, TakesOtherToolsSpellings) {
    const DisplaySettings expected{ModeRequest{{1920, 1080}, Millihertz{60000}}, Transform::rotate_270};
    for (const std::string heading : {"card1-HDMI-A-1", "HDMI-1", "hdmi1", "Wall (HDMI-A-1)"}) {
        EXPECT_EQ(hdmi_settings("[" + heading + "]\nmode = \"1920x1080_60.00\"\nrotate = left"), expected) << heading;
    }
    EXPECT_EQ(hdmi_settings("[HDMI-2]\norder = 1\n[HDMI-A-1]\nmode = preferred"), DisplaySettings{});
}

TEST(Config, OtherSpellingWinsOverTheMonitorAndLosesToTheKernels) {
    const auto settings = hdmi_settings("[HDMI-A-1]\norder=1\n[HDMI-1]\norder=2\nrotate=90\n[Wall]\nrotate=180\n");
    EXPECT_EQ(settings, (DisplaySettings{.rotate = Transform::rotate_90, .order = 1}));
}

TEST(Config, RelativeSplashLiesBesideTheFile) {
    EXPECT_EQ(hdmi_settings("[*]\nsplash = ./art/logo.png").splash, "/etc/art/logo.png");
}

TEST(Config, AutoUnsetsAKey) {
    auto settings = hdmi_settings(clean_config);
    for (const auto& [key, value] : spelled_out(settings)) apply_setting(settings, key, " Auto ");
    EXPECT_EQ(settings, DisplaySettings{});
}

TEST(Config, SpelledOutSettingsReadBackTheSame) {
    DisplaySettings copy;
    for (const auto& [key, value] : spelled_out(hdmi_settings(clean_config))) apply_setting(copy, key, value);
    EXPECT_EQ(copy, hdmi_settings(clean_config));
}

TEST(Config, EmptyFileSetsNothing) {
    EXPECT_EQ(parse_config("", "f"), Config{});
    EXPECT_EQ(parse_config("#" + std::string(5000, 'x') + "\n[DP-1]\n", "f"), Config{});
}

TEST(Config, ErrorNamesFileLineAndWhatIsAccepted) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"rotate = 45", "270"},
        {"rotation = 90", "mode, rotate, vrr, order, enabled, splash"},
        {"mode = big", "1920x1080"},
        {"mode =", "1920x1080"},
        {"vrr = maybe", "off"},
        {"order = 1.5", "whole number"},
        {"order = 99999999999", "whole number"},
        {"splash =", "PNG"},
        {"splash = \"/a.png", "does not close"},
        {"splash = /caf\xe9.png", "UTF-8"},
        {std::string("order = 1\0 2", 12), "UTF-8"},
        {"splash = /" + std::string(300, 'a'), "longer than"},
        {"rotate 90", "KEY = VALUE"},
        {"[DP-1", "[HDMI-A-1]"},
        {"[DP-1] order = 1", "line of its own"},
        {"[]", "[HDMI-A-1]"},
        {"[" + std::string(60, 'a') + "]", "[HDMI-A-1]"},
    };
    for (const auto& [line, remedy] : cases) {
        EXPECT_THAT(config_error("# one\r\n[*]\r\n" + line + "\r\nenabled = yes\r\n"),
                    AllOf(StartsWith("my.conf:3: "), HasSubstr(remedy)));
    }
}

TEST(Config, FirstOfSeveralErrorsIsNamed) {
    EXPECT_THAT(config_error("[*]\nwords\nvrr = 7\n"), StartsWith("my.conf:2: \"words\""));
    EXPECT_THAT(config_error("[*]\nvrr = 7\nwords\n"), StartsWith("my.conf:2: "));
}

TEST(Config, SettingNeedsAHeading) {
    EXPECT_THAT(config_error("rotate = 90"), AllOf(StartsWith("my.conf:1: "), HasSubstr("[*]")));
}

TEST(Config, KeyMayNotContradictItself) {
    EXPECT_THAT(config_error("[DP-1]\norder=1\n[dp-1]\norder=2"),
                AllOf(StartsWith("my.conf:4: "), HasSubstr("line 2")));
    EXPECT_EQ(config_error("[DP-1]\norder=1\norder=1"), "no error");
}

TEST(Config, UnreadableOrEndlessFileIsAnError) {
    for (const char* path : {"/nonexistent/dispd.conf", "/", "/dev/zero"}) {
        EXPECT_THAT([&] { std::ignore = read_config(path); }, ::testing::ThrowsMessage<Error>(HasSubstr(path)));
    }
}

}  // namespace
}  // namespace dispd
