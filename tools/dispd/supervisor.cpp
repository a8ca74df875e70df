#include "supervisor.hpp"

#ifdef DISPD_SYSTEMD
#include <sys/socket.h>
#include <systemd/sd-daemon.h>

#include "base/error.hpp"
#endif

namespace dispd::supervisor {

#ifdef DISPD_SYSTEMD

UniqueFd take_socket() {
    const int count = sd_listen_fds(1);
    if (count < 0) throw errno_error(-count, "take the socket that LISTEN_FDS announces");
    if (count == 0) return {};
    if (count > 1 || sd_is_socket(SD_LISTEN_FDS_START, AF_UNIX, SOCK_SEQPACKET, 1) <= 0) {
        fail(ErrorCode::invalid, "systemd passed the wrong sockets. Give the unit one ListenSequentialPacket=PATH.");
    }
    return UniqueFd(SD_LISTEN_FDS_START);
}

void notify(const std::string& state) {
    sd_notify(0, state.c_str());
}

std::optional<Duration> watchdog_timeout() {
    std::uint64_t microseconds = 0;
    if (sd_watchdog_enabled(0, &microseconds) <= 0) return std::nullopt;
    return std::chrono::microseconds(microseconds);
}

#else

UniqueFd take_socket() {
    return {};
}

void notify(const std::string& /*state*/) {}

std::optional<Duration> watchdog_timeout() {
    return std::nullopt;
}

#endif

}  // namespace dispd::supervisor
