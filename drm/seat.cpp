#include "drm/seat.hpp"

#include <linux/vt.h>
#include <sys/ioctl.h>

#include <array>
#include <cstdlib>

#include "base/log.hpp"
#include "base/process.hpp"
#include "drm/card_file.hpp"
#include "drm/terminal.hpp"
#include "drm/vt_hold.hpp"

namespace dispd::drm {
namespace {

/// 0 if there is none.
unsigned find_spare_vt(const UniqueFd& terminal) {
    vt_stat vts{};
    if (ioctl(terminal.get(), VT_GETSTATE, &vts) != 0) return 0;
    for (unsigned vt = first_spare_vt; vt < 8 * sizeof vts.v_state; ++vt) {
        if ((vts.v_state & 1U << vt) == 0) return vt;
    }
    return 0;
}

/// With no manager, the session is the VT that was in front at the start. Its switches are held up until the cards are
/// free. Where that is not allowed, sysfs tells of them afterwards, as it does of each return.
class UnmanagedSeat final : public Seat, public std::enable_shared_from_this<UnmanagedSeat> {
public:
    UnmanagedSeat(EventLoop& loop, Switched switched, const Store* store)
        : loop_(loop),
          switched_(std::move(switched)),
          store_(store),
          active_vt_(open("/sys/class/tty/tty0/active", O_RDONLY | O_CLOEXEC)),
          watch_(loop, [this] { check(); }) {
        // A kernel without VTs has nothing to switch.
        if (!active_vt_) return;
        home_ = read_active_vt();
        watch_.start(active_vt_.get(), FdWatch::Event::priority);
        hold();
    }
    UnmanagedSeat(const UnmanagedSeat&) = delete;
    UnmanagedSeat& operator=(const UnmanagedSeat&) = delete;

    ~UnmanagedSeat() override {
        hold_.reset();
        const bool restarting = store_ != nullptr && store_->sealed();
        if (origin_ != 0 && !restarting) ioctl(open_vt(home_).get(), VT_ACTIVATE, origin_);
    }

    [[nodiscard]] bool in_front() const override { return in_front_; }
    [[nodiscard]] bool is_managed() const override { return false; }
    [[nodiscard]] UniqueFd open_card(const std::string& path) override { return open_card_node(path); }
    void close_card(const std::string& /*path*/) override {}

    void attend(unsigned vt) override {
        attended_ = vt;
        if (!active_vt_) return;
        if (vt == 0) {
            if (in_front_) look_for_listener();
        } else if (vt == home_ || (locked_ && hold_)) {
            return;
        } else if (vt == origin_ && in_front_) {
            move_to(std::exchange(origin_, 0));
        } else if (vt != moving_to_) {
            home_ = vt;
            origin_ = 0;
            check();
        }
    }

    [[nodiscard]] std::string lock(bool locked) override {
        locked_ = locked;
        if (hold_ && moving_to_ == 0) hold_->set_locked(locked);
        if (!locked || hold_ || !in_front_ || !active_vt_) return {};
        return formatted("dispd may not hold tty{}. Run it as a system service, or start the app from that VT.", home_);
    }

    void renew() override {
        hold_.reset();
        if (active_vt_ && in_front_) hold();
    }

private:
    /// Reading also tells sysfs that the change has been seen.
    [[nodiscard]] unsigned read_active_vt() const {
        std::array<char, 16> name{};  // "tty1", or so.
        if (pread(active_vt_.get(), name.data(), name.size() - 1, 0) <= 0) return home_;
        return static_cast<unsigned>(std::strtoul(&name[3], nullptr, 10));
    }

    void hold() {
        hold_ = VtHold::create(loop_, home_, [this] { leave(); });
        if (hold_) hold_->set_locked(locked_);
    }

    /// What is typed at an app that has no console would go to the shell or the login prompt behind its picture.
    void look_for_listener() {
        const auto found = std::make_shared<bool>();
        loop_.offload([found, vt = home_] { *found = has_session(vt); },
                      [found, vt = home_, weak = weak_from_this()] {
                          const auto self = weak.lock();
                          if (self && self->home_ == vt && self->in_front_ && self->attended_ == 0)
                              self->avoid_listener(*found);
                      });
    }

    void avoid_listener(bool found) {
        // The last service has moved here, from a VT that nobody remembers.
        if (!found && origin_ == 0 && home_ >= first_spare_vt) origin_ = 1;
        if (!found || moving_to_ != 0) return;
        const unsigned spare = hold_ ? find_spare_vt(open_vt(home_)) : 0;
        if (spare == 0) {
            log::warning("keys also reach tty{}, behind the picture. Start the app from that VT, or use the daemon.",
                         home_);
            return;
        }
        log::info("the picture moves to tty{}, so that keys do not reach tty{}.", spare, home_);
        origin_ = home_;
        move_to(spare);
    }

    /// The picture stays up meanwhile.
    void move_to(unsigned vt) {
        if (!hold_) return;
        hold_->set_locked(false);
        if (ioctl(open_vt(home_).get(), VT_ACTIVATE, vt) == 0) moving_to_ = vt;
    }

    void leave() {
        const auto keep_alive = shared_from_this();
        if (moving_to_ != 0) {
            home_ = std::exchange(moving_to_, 0);
        } else if (std::exchange(in_front_, false)) {
            switched_(false);
        }
        hold_.reset();
        // The switch can come to nothing.
        check();
        if (in_front_ && !hold_) hold();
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
    const Store* store_;
    UniqueFd active_vt_;
    FdWatch watch_;
    unsigned home_ = 0;
    unsigned origin_ = 0;  ///< The VT to go back to, if the home is a spare one.
    unsigned moving_to_ = 0;
    unsigned attended_ = 0;
    bool in_front_ = true;
    bool locked_ = false;
    std::unique_ptr<VtHold> hold_;
};

}  // namespace

std::shared_ptr<Seat> open_seat(EventLoop& loop, const Seat::Switched& switched, const Store* store) {
    if (auto seat = open_managed_seat(loop, switched)) return seat;
    return std::make_shared<UnmanagedSeat>(loop, switched, store);
}

}  // namespace dispd::drm
