#include "service/clients/channel.hpp"

#include <sys/socket.h>

#include <cerrno>

#include "base/error.hpp"
#include "base/log.hpp"

namespace dispd::service {
namespace {

void check_packet(const protocol::Packet& packet) {
    if (packet.too_long) {
        fail(ErrorCode::limit, "a message is longer than the limit of {} bytes.", protocol::max_message_bytes);
    }
    if (packet.fd_count > protocol::max_request_fds) {
        fail(ErrorCode::limit, "a message carries more descriptors than the limit of {}.", protocol::max_request_fds);
    }
    if (packet.fds_lost) throw errno_error(EMFILE, "receive a descriptor in the service");
}

}  // namespace

void send_farewell(int socket, const Error& cause) {
    std::vector<std::byte> bytes;
    protocol::encode(bytes, 0, protocol::Failure{cause.code(), cause.what()});
    static_cast<void>(protocol::send_packet(socket, bytes, {}, protocol::Wait::no));
}

Channel::Channel(EventLoop& loop, UniqueFd socket, std::span<std::byte> inbox, Listener& listener)
    : socket_(std::move(socket)),
      inbox_(inbox),
      listener_(listener),
      chore_(loop, [this] { receive(Turn::after_waiting); }),
      watch_(loop, [this] { backed_up() ? flush() : receive(Turn::first); }) {
    encoded_.reserve(256);  // Enough for every event of the frame path.
    watch();
}

void Channel::watch() {
    watch_.start(socket_.get(), backed_up() ? FdWatch::Event::writable : FdWatch::Event::readable);
}

void Channel::receive(Turn turn) {
    if (chore_.is_waiting()) return watch_.stop();
    std::optional<Error> cause;
    try {
        if (turn == Turn::after_waiting) watch();
        if (receive_one(turn)) return;
    } catch (const std::exception&) {
        cause = current_error();
        send_farewell(socket_.get(), *cause);
    }
    watch_.stop();
    listener_.closed(cause);
}

// One request a turn: the watch fires again if there are more, so a client that floods holds nobody up, and a frame
// costs no read that finds nothing.
bool Channel::receive_one(Turn turn) {
    std::optional<Arrival> arrival = std::exchange(put_off_, {});
    if (turn == Turn::after_waiting && !arrival) return false;
    if (!arrival) {
        protocol::Packet packet = protocol::receive_packet(socket_.get(), inbox_, protocol::Wait::no);
        if (packet.status == protocol::Packet::Status::none_waiting) return true;
        if (packet.status != protocol::Packet::Status::received) return listener_.end_can_wait() && chore_.put_off();
        check_packet(packet);
        arrival = {protocol::decode_request(packet.bytes), std::move(packet.fds[0])};
    }
    const auto& request = arrival->message.body;
    if (turn == Turn::first && request && listener_.can_wait(*request) && chore_.put_off()) {
        put_off_ = std::move(arrival);
    } else {
        listener_.received(arrival->message, std::move(arrival->fd));
    }
    return true;
}

void Channel::send(std::uint32_t serial, const protocol::Event& event, std::span<const int> fds) {
    protocol::encode(encoded_, serial, event);
    if (!backed_up() && transmit(encoded_, fds)) return;
    if (!backed_up()) watch_.start(socket_.get(), FdWatch::Event::writable);
    backlog_.push_back({encoded_});
    for (const int fd : fds) backlog_.back().fds.push_back(UniqueFd::duplicate(fd));
}

void Channel::hang_up() const {
    shutdown(socket_.get(), SHUT_RDWR);
}

void Channel::flush() {
    for (; backed_up(); backlog_.pop_front()) {
        std::vector<int> fds;
        for (const UniqueFd& fd : backlog_.front().fds) fds.push_back(fd.get());
        if (!transmit(backlog_.front().bytes, fds)) return;
    }
    watch();
    listener_.caught_up();
}

bool Channel::transmit(std::span<const std::byte> bytes, std::span<const int> fds) {
    const int error = protocol::send_packet(socket_.get(), bytes, fds, protocol::Wait::no);
    if (error == EAGAIN) return false;
    if (error != 0 && error != EPIPE && error != ECONNRESET) {
        // A client that lost a message would wait for ever. Cut off, it starts afresh.
        const Error cause = errno_error(error, "send to a client");
        log::warning("{}", cause.what());
        send_farewell(socket_.get(), cause);
        hang_up();
    }
    return true;
}

}  // namespace dispd::service
