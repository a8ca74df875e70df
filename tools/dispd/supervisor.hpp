// What the daemon and systemd tell each other. With no systemd, at build time or at run time, it all comes to nothing.
#pragma once

#include <dispd/types.hpp>

#include <optional>

#include "drm/store.hpp"

namespace dispd::supervisor {

/// What the supervisor has passed to this process, and keeps for the next.
class Descriptors final : public drm::Store {
public:
    /// Throws Error if they are of the wrong kind.
    Descriptors();

    /// Whether anyone is there to keep them.
    [[nodiscard]] static bool can_keep();
    /// The listening socket of socket activation, or an empty one.
    [[nodiscard]] UniqueFd take_socket() { return std::move(socket_); }
    [[nodiscard]] std::vector<Kept> take_bequest() override { return std::move(bequest_); }
    [[nodiscard]] std::string keep(int fd) override;
    void drop(const std::string& name) noexcept override;

private:
    UniqueFd socket_;
    std::vector<Kept> bequest_;
};

/// Sends lines of sd_notify(3).
void notify(const std::string& state);

/// How long the daemon may go without sending WATCHDOG=1.
[[nodiscard]] std::optional<Duration> watchdog_timeout();

}  // namespace dispd::supervisor
