// What doctor says about displays that the virtual one cannot imitate.
#include "symptoms.hpp"

#include <gmock/gmock.h>

#include "virtual/virtual_backend.hpp"

namespace dispd::ctl {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

class Doctor : public ::testing::Test {
protected:
    [[nodiscard]] Symptoms with_config(std::string_view text, bool has_daemon = true) const {
        return idle_settings(displays, parse_config(text, "/etc/dispd.conf"), has_daemon);
    }

    std::vector<Seen> displays{{virtual_display(1, {{640, 480}, {60'000}})},
                               {virtual_display(2, {{640, 480}, {60'000}})}};
    Seen& first = displays[0];
    Seen& second = displays[1];
};

TEST_F(Doctor, FindsNothingWhereAllIsWell) {
    first.status.swapchains = {{.app = "game"}};
    first.info.fixed_mode = first.info.modes[0];
    second.info.connected = false;
    EXPECT_THAT(misplaced_apps(displays), IsEmpty());
    EXPECT_THAT(dark_monitors(displays, {}), IsEmpty());
    EXPECT_THAT(with_config("[*]\nvrr = on\nmode = 640x480\nsplash = a.png\n[virtual2]\nrotate = 90"), IsEmpty());
}

TEST_F(Doctor, FindsAnAppThatNobodySees) {
    first.status.swapchains = {{.app = "game", .pid = 7}};
    first.info.prominence = Prominence::firmware;
    EXPECT_THAT(misplaced_apps(displays), ElementsAre(HasSubstr("--display Virtual-2")));
    second.status.swapchains = {{.app = "other"}};
    EXPECT_THAT(misplaced_apps(displays), IsEmpty());
    first.info.connected = false;
    EXPECT_THAT(misplaced_apps(displays), ElementsAre(HasSubstr("game (pid 7) draws on Virtual-1, which has no mon")));
}

TEST_F(Doctor, FindsEachDarkMonitorBesideOneThatWorks) {
    for (const DisplayState state : {DisplayState::off, DisplayState::suspended, DisplayState::failing}) {
        second.status.state = state;
        EXPECT_THAT(dark_monitors(displays, {}), ElementsAre(HasSubstr("Virtual-2")));
    }
    second.info.planes.clear();
    EXPECT_THAT(dark_monitors(displays, {}), ElementsAre(HasSubstr("CRTC")));
    second.info.enabled = false;
    EXPECT_THAT(dark_monitors(displays, {}), ElementsAre(HasSubstr("enabled = yes")));
}

TEST_F(Doctor, FindsThatTheNextAppWouldNotBeSeen) {
    first.info.prominence = Prominence::unsensed;
    EXPECT_THAT(dark_monitors(displays, {}), ElementsAre(HasSubstr("There is a monitor on Virtual-2")));
    EXPECT_THAT(dark_monitors(displays, "Virtual-2"), IsEmpty());
    second.info.connected = false;
    EXPECT_THAT(dark_monitors(displays, "Virtual-2"), ElementsAre(HasSubstr("Virtual-2, which has no monitor")));
    EXPECT_THAT(dark_monitors(displays, "DP-0"), ElementsAre(HasSubstr("DISPD_DISPLAY")));
}

TEST_F(Doctor, FindsEachSettingThatHasNoEffect) {
    first.info.vrr = false;
    EXPECT_THAT(with_config("[HDMI-1]\norder = 1"), ElementsAre(HasSubstr("[HDMI-1] has no effect")));
    EXPECT_THAT(with_config("[Virtual-1]\nmode = 1080p"), ElementsAre(HasSubstr("640x480@60")));
    EXPECT_THAT(with_config("[*]\nvrr = on"), ElementsAre(HasSubstr("vrr has no effect on Virtual-1")));
    EXPECT_THAT(with_config("[Virtual-1]\nsplash = a.png", false), ElementsAre(HasSubstr("only the daemon")));
    for (const std::string line : {"mode = 640x480", "rotate = 90", "enabled = no"}) {
        EXPECT_THAT(with_config("[Virtual-1]\n" + line), ElementsAre(HasSubstr("systemctl reload"))) << line;
    }
}

}  // namespace
}  // namespace dispd::ctl
