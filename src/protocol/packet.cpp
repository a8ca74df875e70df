#include "protocol/packet.hpp"

#include <sys/socket.h>

#include <cerrno>
#include <cstring>

namespace dispd::protocol {
namespace {

struct alignas(cmsghdr) ControlBuffer {
    std::array<char, CMSG_SPACE(max_event_fds * sizeof(int))> bytes{};
};

}  // namespace

int send_packet(int socket, std::span<const std::byte> bytes, std::span<const int> fds, Wait wait) {
    if (bytes.size() > max_message_bytes || fds.size() > max_event_fds) return EMSGSIZE;
    iovec data{const_cast<std::byte*>(bytes.data()), bytes.size()};
    msghdr header{.msg_iov = &data, .msg_iovlen = 1};
    ControlBuffer control;
    if (!fds.empty()) {
        header.msg_control = control.bytes.data();
        header.msg_controllen = CMSG_SPACE(fds.size_bytes());
        cmsghdr* rights = CMSG_FIRSTHDR(&header);
        rights->cmsg_len = CMSG_LEN(fds.size_bytes());
        rights->cmsg_level = SOL_SOCKET;
        rights->cmsg_type = SCM_RIGHTS;
        std::memcpy(CMSG_DATA(rights), fds.data(), fds.size_bytes());
    }
    while (sendmsg(socket, &header, MSG_NOSIGNAL | (wait == Wait::no ? MSG_DONTWAIT : 0)) < 0) {
        if (errno != EINTR) return errno;
    }
    return 0;
}

Packet receive_packet(int socket, std::span<std::byte> buffer, Wait wait) {
    iovec data{buffer.data(), buffer.size()};
    ControlBuffer control;
    msghdr header{
        .msg_iov = &data, .msg_iovlen = 1, .msg_control = control.bytes.data(), .msg_controllen = control.bytes.size()};
    Packet packet;
    ssize_t size = 0;
    // A peer that hangs up with packets unread causes one ECONNRESET, and what it sent before can be read after that.
    while ((size = recvmsg(socket, &header, MSG_CMSG_CLOEXEC | (wait == Wait::no ? MSG_DONTWAIT : 0))) < 0) {
        if (errno == EINTR || errno == ECONNRESET) continue;
        if (errno == EAGAIN) packet.status = Packet::Status::none_waiting;
        return packet;
    }
    for (cmsghdr* part = CMSG_FIRSTHDR(&header); part != nullptr; part = CMSG_NXTHDR(&header, part)) {
        if (part->cmsg_level != SOL_SOCKET || part->cmsg_type != SCM_RIGHTS) continue;
        for (std::size_t offset = 0; CMSG_LEN(offset) < part->cmsg_len; offset += sizeof(int)) {
            int fd = -1;
            std::memcpy(&fd, CMSG_DATA(part) + offset, sizeof fd);
            packet.fds.at(packet.fd_count++).reset(fd);
        }
    }
    if (size > 0) packet.status = Packet::Status::received;
    packet.bytes = buffer.first(static_cast<std::size_t>(size));
    packet.too_long = (header.msg_flags & MSG_TRUNC) != 0;
    packet.fds_lost = (header.msg_flags & MSG_CTRUNC) != 0;
    return packet;
}

}  // namespace dispd::protocol
