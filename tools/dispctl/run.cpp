// run: the environment in which an unmodified app presents through dispd.
#include <algorithm>
#include <cerrno>
#include <cstdlib>

#include "base/error.hpp"
#include "client/session.hpp"
#include "commands.hpp"
#include "layer.hpp"
#include "output.hpp"

namespace dispd::ctl {
namespace {

/// An app that finds no display seldom says why, and some crash.
void check_display() {
    client::Session session(client::SessionOptions::from_environment());
    const auto display = session.displays().at(0);
    const auto& overrides = session.overrides();
    if (!display.connected) {
        warn(formatted("{} has no monitor. The picture will appear when one is plugged in.", display.name));
    } else if (overrides.vrr && !display.vrr) {
        warn(formatted("{} cannot vary its refresh rate, so --vrr will do nothing.", display.name));
    }
    if (!overrides.present_mode) return;
    const auto offered = present_mode_names(display);
    if (std::ranges::find(offered, name_of(*overrides.present_mode)) == offered.end()) {
        fail(ErrorCode::unsupported, "{} cannot present in {}: its driver has no way to tear. Use one of: {}.",
             display.name, name_of(*overrides.present_mode), joined(offered));
    }
}

/// SDL reaches VK_KHR_display only through its kmsdrm driver, which gives up on a card whose master it cannot be.
/// SDL 3 reads these names too. The user's own values stay.
void prepare_sdl() {
    setenv("SDL_VIDEODRIVER", "kmsdrm", 0);
    setenv("SDL_KMSDRM_REQUIRE_DRM_MASTER", "0", 0);
}

}  // namespace

void run_app(const Arguments& arguments) {
    check_display();
    enable_layer();
    prepare_sdl();

    auto words = arguments.app;
    std::vector<char*> argv(words.size() + 1);
    std::ranges::transform(words, argv.begin(), [](std::string& word) { return word.data(); });
    execvp(argv[0], argv.data());
    const int number = errno;
    if (number == ENOENT) {
        fail(ErrorCode::not_found, "cannot run {}: there is no such program. Install it, or give its path.", words[0]);
    }
    throw errno_error(number, "run " + words[0]);
}

}  // namespace dispd::ctl
