// Where the service listens, and how both ends get a socket.
#pragma once

#include <optional>
#include <string>

#include <vector>

#include "base/fork_guard.hpp"
#include "base/unique_fd.hpp"

namespace dispd::protocol {

inline constexpr const char* system_socket = "/run/dispd/socket";

/// For a service that is not the system's: under XDG_RUNTIME_DIR, or else in a folder of the user's own in /tmp.
/// Unset if that folder belongs to someone else.
[[nodiscard]] std::optional<std::string> user_socket();

/// Those of all users that exist, kiosks' among them.
[[nodiscard]] std::vector<std::string> sockets_of_all_users();

/// Empty if nothing listens there. Throws Error for any other failure.
[[nodiscard]] UniqueFd connect_to(const std::string& path);

[[nodiscard]] std::pair<UniqueFd, UniqueFd> socket_pair();

/// A listening socket's place in the file system, which is removed again on destruction.
class SocketFile {
public:
    enum class Audience { owner, video_group };

    /// Creates the folder if need be, and replaces a socket that a dead service left. Throws Error: `busy` if
    /// a service listens there.
    SocketFile(std::string path, Audience audience);
    SocketFile(const SocketFile&) = delete;
    SocketFile& operator=(const SocketFile&) = delete;
    ~SocketFile();

    /// The socket must outlive this.
    [[nodiscard]] UniqueFd take_socket() { return std::move(socket_); }

private:
    std::string path_;
    UniqueFd socket_;
    ForkGuard fork_guard_{socket_.get()};
};

}  // namespace dispd::protocol
