// One packet with its descriptors, sent or received.
#pragma once

#include <array>
#include <span>

#include "base/unique_fd.hpp"
#include "protocol/limits.hpp"

namespace dispd::protocol {

enum class Wait { no, yes };

/// Returns 0 or an errno: EAGAIN if the socket is full. Raises no SIGPIPE.
[[nodiscard]] int send_packet(int socket, std::span<const std::byte> bytes, std::span<const int> fds, Wait wait);

struct Packet {
    enum class Status { received, none_waiting, closed };

    Status status = Status::closed;
    std::span<const std::byte> bytes;  ///< In the caller's buffer.
    bool too_long = false;
    bool fds_lost = false;  ///< There were too many, or this process may open no more.
    std::size_t fd_count = 0;
    std::array<UniqueFd, max_event_fds> fds;
};

[[nodiscard]] Packet receive_packet(int socket, std::span<std::byte> buffer, Wait wait);

}  // namespace dispd::protocol
