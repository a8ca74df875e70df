#include "keeper.hpp"

#include <linux/kd.h>
#include <linux/vt.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <termios.h>

#include <array>
#include <csignal>
#include <cstdlib>

#include "base/error.hpp"
#include "base/process.hpp"
#include "base/thread.hpp"
#include "client/session.hpp"
#include "drm/terminal.hpp"

namespace dispd::ctl {
namespace {

/// What an app that drives KMS itself changes about its VT.
struct VtModes {
    int screen = KD_GRAPHICS;
    int keyboard = K_OFF;

    [[nodiscard]] static VtModes of(unsigned vt) {
        const UniqueFd terminal = drm::open_vt(vt);
        VtModes modes;
        ioctl(terminal.get(), KDGETMODE, &modes.screen);
        ioctl(terminal.get(), KDGKBMODE, &modes.keyboard);
        return modes;
    }

    void set(const UniqueFd& terminal) const {
        ioctl(terminal.get(), KDSKBMODE, static_cast<unsigned long>(keyboard));
        ioctl(terminal.get(), KDSETMODE, static_cast<unsigned long>(screen));
    }
};

unsigned vt_in_front() {
    vt_stat vts{};
    ioctl(UniqueFd(open("/dev/tty0", O_WRONLY | O_CLOEXEC | O_NOCTTY)).get(), VT_GETSTATE, &vts);
    return vts.v_active;
}

class Keeper {
public:
    /// In the app's own process.
    explicit Keeper(Keeping keeping) : keeping_(keeping) {
        if (!app_) fail_errno("watch the app");
    }

    void begin(const std::string& app) {
        if (keeping_ == Keeping::console) return;
        auto options = client::SessionOptions::from_environment();
        options.hosts = true;
        session_.emplace(options);
        if (keeping_ == Keeping::loan) session_->borrow(session_->displays().at(0).name, app, pid_);
    }

    void wait() {
        // The shell wakes at the same moment, and must not get to the keys first.
        take_realtime_priority();
        constexpr int stop_poll_ms = 100;
        const int patience = keeping_ == Keeping::loan && console_ != 0 ? stop_poll_ms : -1;
        for (pollfd end{.fd = app_.get(), .events = POLLIN}; poll(&end, 1, patience) <= 0;) {
            if (is_stopped(pid_) != apps_modes_.has_value()) apps_modes_ ? resume() : suspend();
        }
    }

    void end() {
        put_console_back();
        session_.reset();
        // A service inside the app may have moved to a spare VT.
        if (const unsigned front = vt_in_front(); keeping_ == Keeping::console && front != vt_ && is_spare(front))
            ioctl(drm::open_vt(front).get(), VT_ACTIVATE, vt_);
        drm::wake_console();
    }

private:
    [[nodiscard]] static bool is_spare(unsigned vt) { return vt >= drm::first_spare_vt && !has_session(vt); }

    void put_console_back() const {
        const UniqueFd terminal = drm::open_vt(vt_);
        if (console_ != 0) tcflush(terminal.get(), TCIFLUSH);
        // If the VT was not plain at the start, that is for whoever made it so to undo.
        if (modes_.screen == KD_TEXT && modes_.keyboard != K_OFF && (console_ != 0 || keeping_ == Keeping::loan))
            modes_.set(terminal);
    }

    /// A stopped app stays master of the card. Only the step from graphics to text puts the console up all the same.
    void suspend() {
        apps_modes_ = VtModes::of(vt_);
        ioctl(drm::open_vt(vt_).get(), KDSETMODE, KD_GRAPHICS);
        VtModes{KD_TEXT, modes_.keyboard != K_OFF ? modes_.keyboard : K_UNICODE}.set(drm::open_vt(vt_));
    }

    void resume() { std::exchange(apps_modes_, {})->set(drm::open_vt(vt_)); }

    Keeping keeping_;
    std::uint32_t pid_ = static_cast<std::uint32_t>(getpid());
    UniqueFd app_ = watch_process(pid_);
    unsigned console_ = own_console();
    unsigned vt_ = console_ != 0 ? console_ : vt_in_front();
    VtModes modes_ = VtModes::of(vt_);
    std::optional<VtModes> apps_modes_;  ///< While it is stopped.
    std::optional<client::Session> session_;
};

/// It stays in the session, which is what lets it set the VT's modes, but out of the job that the keys act on.
void detach() {
    prctl(PR_SET_NAME, "dispd-keeper");
    for (const int number : {SIGHUP, SIGINT, SIGQUIT, SIGPIPE, SIGTSTP, SIGTTIN, SIGTTOU}) std::signal(number, SIG_IGN);
    setpgid(0, 0);
    // Whoever reads the app's output must see its end.
    const UniqueFd nothing(open("/dev/null", O_RDWR | O_CLOEXEC));
    for (const int fd : {STDIN_FILENO, STDOUT_FILENO}) dup2(nothing.get(), fd);
}

/// `report` gets an error's code and text, and is closed when the app may start.
[[noreturn]] void keep(Keeper& keeper, const std::string& app, UniqueFd report) {
    detach();
    try {
        keeper.begin(app);
        report.reset();
        keeper.wait();
        keeper.end();
    } catch (const std::exception&) {
        const Error error = current_error();
        dprintf(report.get(), "%c%s", '0' + static_cast<int>(error.code()), error.what());
    }
    std::_Exit(0);
}

}  // namespace

void start_keeper(Keeping keeping, const std::string& app) {
    Keeper keeper(keeping);
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) fail_errno("start the keeper");
    const UniqueFd reading(ends[0]);
    UniqueFd writing(ends[1]);
    // It is a grandchild, so that the app finds no child that it has not made.
    const pid_t child = fork();
    if (child < 0) fail_errno("start the keeper");
    if (child == 0) {
        if (fork() == 0) keep(keeper, app, std::move(writing));
        // Under sudo, only its ancestors show the service which console the keeper is from.
        writing.reset();
        pollfd begun{.fd = reading.get()};
        poll(&begun, 1, -1);
        std::_Exit(0);
    }
    writing.reset();
    waitpid(child, nullptr, 0);
    std::string report;
    std::array<char, 512> piece{};
    for (ssize_t size = 0; (size = read(reading.get(), piece.data(), piece.size())) > 0;)
        report.append(piece.data(), static_cast<std::size_t>(size));
    if (!report.empty()) throw Error(static_cast<ErrorCode>(report[0] - '0'), report.substr(1));
}

}  // namespace dispd::ctl
