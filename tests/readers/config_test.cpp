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
        {"rotation = 90", "mode, rotate, vrr, order, enabled or splash"},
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
