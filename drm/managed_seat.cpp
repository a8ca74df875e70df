extern "C" {
#include <libseat.h>
}
#include <linux/kd.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <map>

#include "base/fork_guard.hpp"
#include "base/log.hpp"
#include "drm/seat.hpp"
#include "drm/shared_library.hpp"

namespace dispd::drm {
namespace {

struct SeatApi {
    SharedLibrary library{"libseat.so.1"};
    DISPD_IMPORT(libseat_open_seat);
    DISPD_IMPORT(libseat_close_seat);
    DISPD_IMPORT(libseat_disable_seat);
    DISPD_IMPORT(libseat_open_device);
    DISPD_IMPORT(libseat_close_device);
    DISPD_IMPORT(libseat_get_fd);
    DISPD_IMPORT(libseat_dispatch);
};

bool seatd_listens() {
    sockaddr_un address{.sun_family = AF_UNIX};
    environment("SEATD_SOCK").value_or("/run/seatd.sock").copy(address.sun_path, sizeof address.sun_path - 1);
    const UniqueFd probe(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
    return probe && connect(probe.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
}

/// Where it finds no manager libseat forks one of its own, which is no thing to do to an app. So it is asked only if
/// the user says so, or logind has given this session a seat, or seatd is there.
bool manager_is_likely() {
    return environment("LIBSEAT_BACKEND") || environment("XDG_SEAT") || seatd_listens();
}

/// A manager turns the VT's keyboard off, expecting a compositor to read the input devices. Nothing here does, so
/// someone who started an app from that VT could neither interrupt it nor switch away.
class Keyboard {
public:
    Keyboard() {
        if (terminal_ && ioctl(terminal_.get(), KDGKBMODE, &mode_) != 0) terminal_.reset();
    }

    void put_back() const {
        if (terminal_) ioctl(terminal_.get(), KDSKBMODE, static_cast<unsigned long>(mode_));
    }

private:
    UniqueFd terminal_{open("/dev/tty", O_RDONLY | O_CLOEXEC | O_NONBLOCK)};  ///< Empty unless it is a VT.
    int mode_ = K_UNICODE;
};

class ManagedSeat final : public Seat, public std::enable_shared_from_this<ManagedSeat> {
public:
    /// Throws Error.
    ManagedSeat(EventLoop& loop, Switched switched)
        : loop_(loop),
          switched_(std::move(switched)),
          announce_(loop, [this] { announce(); }),
          seat_(api_.libseat_open_seat(&listener, this), api_.libseat_close_seat),
          watch_(loop, [this] { dispatch(); }) {
        if (!seat_) fail_errno("open a seat");
        // A session that is in front hears so straight after the opening.
        constexpr int wait_ms = 50;
        for (int tries = 0; !enabled_ && tries < 10; ++tries) {
            if (api_.libseat_dispatch(seat_.get(), tries == 0 ? 0 : wait_ms) < 0)
                fail_errno("talk to the seat manager");
        }
        in_front_ = enabled_;
        watch_.start(api_.libseat_get_fd(seat_.get()));
    }

    [[nodiscard]] bool in_front() const override { return in_front_; }
    [[nodiscard]] bool is_managed() const override { return true; }

    [[nodiscard]] UniqueFd open_card(const std::string& path) override {
        if (!enabled_) fail(ErrorCode::busy, "another session is in front. Switch to this one's VT.");
        int fd = -1;
        const int device = api_.libseat_open_device(seat_.get(), path.c_str(), &fd);
        if (device < 0) fail_errno(formatted("get {} from the seat manager", path));
        devices_[path] = {device, UniqueFd(fd)};
        dispatch();
        UniqueFd card = UniqueFd::duplicate(fd);
        if (!card) fail_errno(formatted("open {}", path));
        return card;
    }

    void close_card(const std::string& path) override {
        if (const auto device = devices_.extract(path)) api_.libseat_close_device(seat_.get(), device.mapped().id);
        dispatch();
    }

    [[nodiscard]] std::string lock(bool locked) override {
        return locked ? "the seat manager decides on VT switches. Run dispd as a system service." : "";
    }

private:
    /// With logind the id is the descriptor's number, which must still be open when the device is closed.
    struct Device {
        int id = -1;
        UniqueFd fd;
    };

    /// Also needed after each request, since an event that was read along with its reply leaves the socket quiet.
    void dispatch() {
        if (api_.libseat_dispatch(seat_.get(), 0) >= 0) return;
        watch_.stop();
        if (!std::exchange(broken_, true)) log::warning("the seat manager has gone, so VT switches will be missed.");
    }

    /// libseat calls this from within its own functions, where the seat must not be closed.
    static void note(void* data, bool enabled) {
        auto& self = *static_cast<ManagedSeat*>(data);
        self.enabled_ = enabled;
        self.owes_reply_ = self.owes_reply_ || !enabled;
        if (enabled) self.keyboard_.put_back();
        self.announce_.set(self.loop_.now());
    }

    void announce() {
        const auto keep_alive = shared_from_this();
        if (std::exchange(owes_reply_, false)) {
            if (std::exchange(in_front_, false)) switched_(false);
            api_.libseat_disable_seat(seat_.get());
            dispatch();
        }
        if (enabled_ && !std::exchange(in_front_, true)) switched_(true);
    }

    static constexpr libseat_seat_listener listener{
        .enable_seat = [](libseat* /*seat*/, void* data) { note(data, true); },
        .disable_seat = [](libseat* /*seat*/, void* data) { note(data, false); },
    };

    SeatApi api_;
    EventLoop& loop_;
    Switched switched_;
    bool enabled_ = false;   ///< What the manager last said.
    bool in_front_ = false;  ///< What has been announced.
    bool owes_reply_ = false;
    bool broken_ = false;
    std::map<std::string, Device> devices_;
    Keyboard keyboard_;
    Timer announce_;
    std::unique_ptr<libseat, decltype(&libseat_close_seat)> seat_;
    ForkGuard fork_guard_{seat_ ? api_.libseat_get_fd(seat_.get()) : -1};
    FdWatch watch_;
};

}  // namespace

bool needs_manager(const std::string& card_path) {
    return faccessat(AT_FDCWD, card_path.c_str(), R_OK | W_OK, AT_EACCESS) != 0 && errno == EACCES &&
           manager_is_likely();
}

std::shared_ptr<Seat> open_managed_seat(EventLoop& loop, const Seat::Switched& switched) {
    if (!manager_is_likely()) return nullptr;
    try {
        return std::make_shared<ManagedSeat>(loop, switched);
    } catch (const Error& error) {
        log::info("opening cards directly, as libseat gives no seat: {}", error.what());
        return nullptr;
    }
}

}  // namespace dispd::drm
