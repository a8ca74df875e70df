// run: the environment in which an unmodified app presents through dispd.
#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <filesystem>

#include "base/error.hpp"
#include "client/session.hpp"
#include "commands.hpp"
#include "connect.hpp"
#include "layer.hpp"
#include "output.hpp"

namespace dispd::ctl {
namespace {

/// An app that finds no display seldom says why, and some crash.
void check_display() {
    client::Session session(client::SessionOptions::from_environment());
    const auto display = session.displays().at(0);
    const auto& overrides = session.overrides();
    warn_if_shared(session.all_displays(), overrides.display.value_or(""), display);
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
/// Its offscreen driver makes a headless surface. SDL 3 reads these names too. The user's own values stay.
void prepare_sdl() {
    setenv("SDL_VIDEODRIVER", client::Overrides::from_environment().adopt_headless ? "offscreen" : "kmsdrm", 0);
    setenv("SDL_KMSDRM_REQUIRE_DRM_MASTER", "0", 0);
}

void prepend(const char* variable, const std::string& entry) {
    const auto others = environment(variable);
    setenv(variable, (others ? entry + ':' + *others : entry).c_str(), 1);
}

/// vkcube_shim/ says why. Any word counts, since vkcube may come after a wrapper such as `timeout`.
void prepare_vkcube(const std::vector<std::string>& words) {
    namespace fs = std::filesystem;
    const auto is_vkcube = [](const fs::path& word) {
        return word.filename() == "vkcube" || word.filename() == "vkcubepp";
    };
    if (std::ranges::none_of(words, is_vkcube)) return;
    // LD_PRELOAD splits at spaces, so the folder cannot be given there.
    const auto folder = fs::read_symlink("/proc/self/exe").parent_path() / DISPD_BIN_TO_LIB / "dispd";
    prepend("LD_LIBRARY_PATH", folder.lexically_normal());
    prepend("LD_PRELOAD", "libdispd_vkcube_shim.so");
}

}  // namespace

void run_app(const Arguments& arguments) {
    check_display();
    enable_layer();
    check_word_size(arguments.app[0]);
    prepare_sdl();
    prepare_vkcube(arguments.app);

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
