#include "supervisor.hpp"

#ifdef DISPD_SYSTEMD
#include <sys/socket.h>
#include <systemd/sd-daemon.h>

#include <cstdlib>

#include "base/error.hpp"
#endif

namespace dispd::supervisor {

#ifdef DISPD_SYSTEMD

constexpr std::string_view kept_prefix = "card-";

Descriptors::Descriptors() {
    char** names = nullptr;
    const int count = sd_listen_fds_with_names(1, &names);
    if (count < 0) throw errno_error(-count, "take the socket that LISTEN_FDS announces");
    bool wrong = false;
    for (int i = 0; i < count; ++i) {
        UniqueFd fd(SD_LISTEN_FDS_START + i);
        if (std::string_view(names[i]).starts_with(kept_prefix)) {
            bequest_.push_back({names[i], std::move(fd)});
        } else {
            wrong = wrong || socket_ || sd_is_socket(fd.get(), AF_UNIX, SOCK_SEQPACKET, 1) <= 0;
            socket_ = std::move(fd);
        }
        std::free(names[i]);
    }
    std::free(static_cast<void*>(names));
    if (wrong)
        fail(ErrorCode::invalid, "systemd passed the wrong sockets. Give the unit one ListenSequentialPacket=PATH.");
}

bool Descriptors::can_keep() {
    return environment("NOTIFY_SOCKET").has_value();
}

std::string Descriptors::keep(int fd) {
    // No earlier daemon can have used this name.
    std::string name = formatted("{}{}", kept_prefix, Time::clock::now().time_since_epoch().count());
    sd_pid_notify_with_fds(0, 0, formatted("FDSTORE=1\nFDPOLL=0\nFDNAME={}", name).c_str(), &fd, 1);
    return name;
}

void Descriptors::drop(const std::string& name) noexcept {
    sd_notifyf(0, "FDSTOREREMOVE=1\nFDNAME=%s", name.c_str());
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

Descriptors::Descriptors() = default;

bool Descriptors::can_keep() {
    return false;
}

std::string Descriptors::keep(int /*fd*/) {
    return {};
}

void Descriptors::drop(const std::string& /*name*/) noexcept {}

void notify(const std::string& /*state*/) {}

std::optional<Duration> watchdog_timeout() {
    return std::nullopt;
}

#endif

}  // namespace dispd::supervisor
