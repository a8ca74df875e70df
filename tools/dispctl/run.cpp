// run: the environment in which an unmodified app presents through dispd.
#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "base/error.hpp"
#include "base/process.hpp"
#include "client/session.hpp"
#include "commands.hpp"
#include "connect.hpp"
#include "keeper.hpp"
#include "layer.hpp"
#include "output.hpp"

namespace dispd::ctl {
namespace {

/// An app that finds no display seldom says why, and some crash.
void check_display(client::Session& session) {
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

bool is_script_for_vkcube(const std::filesystem::path& file) {
    constexpr std::size_t most = 65536;
    std::string text(most, '\0');
    if (std::error_code error; is_regular_file(file, error)) std::ifstream(file).read(text.data(), most);
    return std::string_view(text.c_str()).find("vkcube") != std::string_view::npos;
}

/// vkcube_shim/ says why. A preloaded library upsets some programs, so only a command that speaks of vkcube gets that.
/// Any other finds a stand-in first on its PATH.
void prepare_vkcube(const std::vector<std::string>& words) {
    namespace fs = std::filesystem;
    const auto folder =
        (fs::read_symlink("/proc/self/exe").parent_path() / DISPD_BIN_TO_LIB / "dispd").lexically_normal();
    const auto mentions_vkcube = [](const std::string& word) {
        return fs::path(word).filename().string().find("vkcube") != std::string::npos || is_script_for_vkcube(word);
    };
    if (std::ranges::any_of(words, mentions_vkcube)) {
        // LD_PRELOAD splits at spaces, so the folder cannot be given there.
        prepend("LD_LIBRARY_PATH", folder);
        prepend("LD_PRELOAD", "libdispd_vkcube_shim.so");
    } else if (const fs::path found = find_program("vkcube"); !found.empty() && found.parent_path() != folder) {
        prepend("PATH", folder);
    }
}

void prepare_for_dispd(const std::vector<std::string>& app) {
    const auto options = client::SessionOptions::from_environment();
    // A stopped app cannot give the card up, so at a console the service must not be inside it.
    const bool at_console = own_console() != 0 && !options.virtual_displays;
    if (at_console) start_keeper(Keeping::service, app[0]);
    client::ServiceInfo service;
    {
        client::Session session(options);
        check_display(session);
        service = session.service();
    }
    if (!at_console && !service.is_virtual && service.socket.empty()) start_keeper(Keeping::console, app[0]);
    enable_layer();
    check_word_size(app[0]);
    prepare_sdl();
    prepare_vkcube(app);
}

/// The toolkits are pointed at the card. The user's own values stay.
void prepare_for_kms(const std::vector<std::string>& app) {
    std::string card;
    {
        client::Session session(client::SessionOptions::from_environment());
        if (session.service().is_virtual)
            fail(ErrorCode::unsupported, "a virtual display has no card to lend. Leave out --native or --virtual.");
        card = session.displays().at(0).card;
    }
    start_keeper(Keeping::loan, std::filesystem::path(app[0]).filename());
    for (const char* variable : {"DISPD_NATIVE", "DISPD_ENABLE", "SDL_KMSDRM_REQUIRE_DRM_MASTER"}) unsetenv(variable);
    setenv("SDL_VIDEODRIVER", "kmsdrm", environment("SDL_VIDEODRIVER") == "offscreen" ? 1 : 0);
    setenv("SDL_KMSDRM_DEVICE_INDEX", card.substr(card.find_last_not_of("0123456789") + 1).c_str(), 0);
    setenv("QT_QPA_PLATFORM", "eglfs", 0);
    setenv("DISPD_CARD", card.c_str(), 1);
}

}  // namespace

void run_app(const Arguments& arguments) {
    (client::Overrides::from_environment().native ? prepare_for_kms : prepare_for_dispd)(arguments.app);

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
