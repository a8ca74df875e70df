#include "drm/key_guard.hpp"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <termios.h>

#include <array>

#include "base/error.hpp"
#include "base/thread.hpp"
#include "drm/terminal.hpp"

namespace dispd::drm {
namespace {

constexpr int glance_ms = 20;
/// An app that looks at its terminal once a frame loses nothing at 4 frames a second.
constexpr int glances_of_grace = 15;
constexpr int reopen_ms = 1000;

}  // namespace

KeyGuard::KeyGuard(unsigned vt) : ending_(eventfd(0, EFD_CLOEXEC)) {
    if (!ending_) fail_errno("create an eventfd");
    thread_ = start_thread("dispd-keys", [this, vt] { run(vt); });
    // When the app dies, its shell is woken at nearly the same moment.
    take_realtime_priority(thread_.native_handle());
}

KeyGuard::~KeyGuard() {
    eventfd_write(ending_.get(), 1);
    thread_.join();
}

bool KeyGuard::wait(int terminal, int milliseconds) const {
    std::array<pollfd, 2> watched{{{.fd = ending_.get(), .events = POLLIN}, {.fd = terminal, .events = POLLIN}}};
    poll(watched.data(), watched.size(), milliseconds);
    return watched[0].revents == 0;
}

void KeyGuard::run(unsigned vt) const {
    UniqueFd terminal;
    int unread = 0;
    int glances = 0;
    for (bool going = true; going;) {
        const int before = unread;
        if (ioctl(terminal.get(), FIONREAD, &unread) != 0) {
            unread = 0;
            terminal = open_vt(vt);
            if (terminal) continue;
        }
        glances = unread > 0 && unread >= before ? glances + 1 : 0;
        if (glances > glances_of_grace) tcflush(terminal.get(), TCIFLUSH);
        // An end-of-file key makes a terminal readable, and counts as nothing.
        going = wait(-1, terminal ? glance_ms : reopen_ms) && (unread > 0 || !terminal || wait(terminal.get(), -1));
    }
    tcflush(terminal.get(), TCIFLUSH);
}

}  // namespace dispd::drm
