// Holding a VT switch up until the cards are free. logind tries only once to make the next session master, as soon as
// the switch is done, so to hear of the switch afterwards is too late.
//
// The kernel asks leave with a signal (VT_PROCESS), and this code runs inside apps, whose handlers are their own. So a
// thread waits for SIGURG in sigwaitinfo(). The kernel offers the signal first to the thread that set the mode, and a
// program that meets one all the same ignores it by default. If that thread dies, the kernel resets the VT by itself.
// As the wait ends the kernel may wake one other thread for nothing, which can see an EINTR, as it would after SIGCONT.
#pragma once

#include <atomic>
#include <future>
#include <thread>

#include "base/unique_fd.hpp"
#include "loop/event_loop.hpp"

namespace dispd::drm {

/// Destroying it lets the switch through, and leaves the VT as it was.
class VtHold {
public:
    /// `vt` must be in front. `asked` is called from the loop when a switch is waiting, and should destroy the hold;
    /// if the loop is stuck, the switch goes ahead after a second. Null if another program minds the VT, or if this one
    /// may not: that takes CAP_SYS_TTY_CONFIG and /dev/tty0, or the VT as the controlling terminal.
    [[nodiscard]] static std::unique_ptr<VtHold> create(EventLoop& loop, unsigned vt, std::function<void()> asked);

    /// Throws Error or std::system_error.
    VtHold(EventLoop& loop, unsigned vt, std::function<void()> asked);
    VtHold(const VtHold&) = delete;
    VtHold& operator=(const VtHold&) = delete;
    ~VtHold();

    /// A locked hold refuses each switch, and does not ask.
    void set_locked(bool locked) { locked_ = locked; }

private:
    void run(const UniqueFd& terminal);

    unsigned vt_;
    UniqueFd asked_;  ///< An eventfd.
    FdWatch watch_;
    std::promise<bool> holds_;
    std::atomic<bool> ending_ = false;
    std::atomic<bool> locked_ = false;
    std::thread thread_;
};

}  // namespace dispd::drm
