#include "drm/seat.hpp"

#include <array>

#include "drm/card_file.hpp"

namespace dispd::drm {
namespace {

/// With no manager, the session is the VT that was in front at the start. Watching sysfs needs neither a terminal nor
/// a signal handler, and leaves nothing to undo after a crash, all unlike VT_SETMODE.
class UnmanagedSeat final : public Seat {
public:
    UnmanagedSeat(EventLoop& loop, Switched switched)
        : switched_(std::move(switched)),
          active_vt_(open("/sys/class/tty/tty0/active", O_RDONLY | O_CLOEXEC)),
          watch_(loop, [this] { check(); }) {
        // A kernel without VTs has nothing to switch.
        if (!active_vt_) return;
        home_ = read_active_vt();
        watch_.start(active_vt_.get(), FdWatch::Event::priority);
    }

    [[nodiscard]] bool in_front() const override { return in_front_; }
    [[nodiscard]] bool is_managed() const override { return false; }
    [[nodiscard]] UniqueFd open_card(const std::string& path) override { return open_card_node(path); }
    void close_card(const std::string& /*path*/) override {}

private:
    using VtName = std::array<char, 16>;

    /// Reading also tells sysfs that the change has been seen.
    [[nodiscard]] VtName read_active_vt() const {
        VtName name{};
        return pread(active_vt_.get(), name.data(), name.size(), 0) > 0 ? name : home_;
    }

    void check() {
        const bool in_front = read_active_vt() == home_;
        if (std::exchange(in_front_, in_front) == in_front) return;
        const Switched switched = switched_;
        switched(in_front);
    }

    Switched switched_;
    UniqueFd active_vt_;
    FdWatch watch_;
    VtName home_{};
    bool in_front_ = true;
};

}  // namespace

std::shared_ptr<Seat> open_seat(EventLoop& loop, const Seat::Switched& switched) {
    if (auto seat = open_managed_seat(loop, switched)) return seat;
    return std::make_shared<UnmanagedSeat>(loop, switched);
}

}  // namespace dispd::drm
