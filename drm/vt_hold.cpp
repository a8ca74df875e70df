#include "drm/vt_hold.hpp"

#include <linux/vt.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>

#include <csignal>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/thread.hpp"
#include "drm/terminal.hpp"

namespace dispd::drm {
namespace {

constexpr vt_mode held_mode{.mode = VT_PROCESS, .relsig = SIGURG};
constexpr timespec loop_patience{.tv_sec = 1};

/// That may also be the mode which a crashed service has left.
bool has_held_mode(const UniqueFd& terminal) {
    vt_mode mode{};
    return ioctl(terminal.get(), VT_GETMODE, &mode) == 0 && mode.mode == held_mode.mode &&
           mode.relsig == held_mode.relsig && mode.acqsig == held_mode.acqsig;
}

bool is_unminded(const UniqueFd& terminal) {
    vt_mode mode{};
    return ioctl(terminal.get(), VT_GETMODE, &mode) == 0 && mode.mode == VT_AUTO;
}

void let_go(unsigned vt) {
    const UniqueFd terminal = open_vt(vt);
    if (!has_held_mode(terminal)) return;
    // In this order, since setting the mode forgets a switch that is waiting.
    ioctl(terminal.get(), VT_RELDISP, 1);
    const vt_mode automatic{.mode = VT_AUTO};
    ioctl(terminal.get(), VT_SETMODE, &automatic);
}

}  // namespace

std::unique_ptr<VtHold> VtHold::create(EventLoop& loop, unsigned vt, std::function<void()> asked) {
    try {
        return std::make_unique<VtHold>(loop, vt, std::move(asked));
    } catch (const std::runtime_error& error) {
        log::info("a VT switch will not wait for the card to be free: {}", error.what());
        return nullptr;
    }
}

VtHold::VtHold(EventLoop& loop, unsigned vt, std::function<void()> asked)
    : vt_(vt), asked_(eventfd(0, EFD_CLOEXEC)), watch_(loop, std::move(asked)) {
    if (!asked_) fail_errno("create an eventfd");
    const UniqueFd terminal = open_vt(vt);
    if (!terminal) fail(ErrorCode::permission, "this user cannot open tty{}.", vt);
    if (!is_unminded(terminal) && !has_held_mode(terminal)) fail(ErrorCode::busy, "another program minds tty{}.", vt);
    watch_.start(asked_.get());
    std::future<bool> holds = holds_.get_future();
    thread_ = start_thread("dispd-vt", [this, &terminal] { run(terminal); });
    if (holds.get()) return;
    thread_.join();
    fail(ErrorCode::permission, "that takes CAP_SYS_TTY_CONFIG, or tty{} as the controlling terminal.", vt);
}

VtHold::~VtHold() {
    watch_.stop();
    ending_ = true;
    pthread_kill(thread_.native_handle(), SIGURG);
    thread_.join();
}

void VtHold::run(const UniqueFd& terminal) {
    sigset_t urgent;
    sigemptyset(&urgent);
    sigaddset(&urgent, SIGURG);
    // A request that comes before the wait begins is lost, so the loop should not get the CPU in between.
    take_realtime_priority();
    const bool holds = ioctl(terminal.get(), VT_SETMODE, &held_mode) == 0;
    holds_.set_value(holds);
    if (!holds) return;

    for (siginfo_t info{}; !ending_;) {
        if (sigwaitinfo(&urgent, &info) < 0 || info.si_code != SI_KERNEL) continue;
        if (locked_) {
            ioctl(open_vt(vt_).get(), VT_RELDISP, 0);
            continue;
        }
        eventfd_write(asked_.get(), 1);
        while (!ending_ && (sigtimedwait(&urgent, nullptr, &loop_patience) >= 0 || errno == EINTR)) {
        }
        break;
    }
    let_go(vt_);
}

}  // namespace dispd::drm
