#include "drm/seat.hpp"

#include <array>
#include <cstdlib>

#include "drm/card_file.hpp"
#include "drm/vt_hold.hpp"

namespace dispd::drm {
namespace {

/// With no manager, the session is the VT that was in front at the start. Its switches are held up until the cards are
/// free. Where that is not allowed, sysfs tells of them afterwards, as it does of each return.
class UnmanagedSeat final : public Seat, public std::enable_shared_from_this<UnmanagedSeat> {
public:
    UnmanagedSeat(EventLoop& loop, Switched switched)
        : loop_(loop),
          switched_(std::move(switched)),
          active_vt_(open("/sys/class/tty/tty0/active", O_RDONLY | O_CLOEXEC)),
          watch_(loop, [this] { check(); }) {
        // A kernel without VTs has nothing to switch.
        if (!active_vt_) return;
        home_ = read_active_vt();
        watch_.start(active_vt_.get(), FdWatch::Event::priority);
        hold();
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

    void hold() {
        // The name is "tty1", or so.
        hold_ = VtHold::create(loop_, static_cast<unsigned>(std::strtoul(&home_[3], nullptr, 10)), [this] { leave(); });
    }

    void leave() {
        const auto keep_alive = shared_from_this();
        if (std::exchange(in_front_, false)) switched_(false);
        hold_.reset();
        // The switch can come to nothing.
        check();
    }

    void check() {
        const auto keep_alive = shared_from_this();
        const bool in_front = read_active_vt() == home_;
        if (std::exchange(in_front_, in_front) == in_front) return;
        hold_.reset();
        if (in_front) hold();
        switched_(in_front);
    }

    EventLoop& loop_;
    Switched switched_;
    UniqueFd active_vt_;
    FdWatch watch_;
    VtName home_{};
    bool in_front_ = true;
    std::unique_ptr<VtHold> hold_;
};

}  // namespace

std::shared_ptr<Seat> open_seat(EventLoop& loop, const Seat::Switched& switched) {
    if (auto seat = open_managed_seat(loop, switched)) return seat;
    return std::make_shared<UnmanagedSeat>(loop, switched);
}

}  // namespace dispd::drm
