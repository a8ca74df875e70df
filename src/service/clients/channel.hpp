// The service's end of one client's socket.
#pragma once

#include <deque>

#include "loop/chores.hpp"
#include "protocol/codec.hpp"
#include "protocol/packet.hpp"

namespace dispd::service {

/// Never blocks. While a client leaves its socket full, what it must not lose waits here and its own requests are
/// left unread. As nearly every event answers a request, that bounds what waits.
class Channel {
public:
    class Listener {
    public:
        /// Whether the request is a Chore. Nothing overtakes one that waits.
        [[nodiscard]] virtual bool can_wait(const protocol::Request& request) const = 0;
        /// Whether closed() is one.
        [[nodiscard]] virtual bool end_can_wait() const = 0;
        /// Throws an Error to hang up with it.
        virtual void received(protocol::Message<protocol::Request>& message, UniqueFd fd) = 0;
        /// A backlog has been sent.
        virtual void caught_up() = 0;
        /// Nothing more will be received. The listener may destroy the channel.
        virtual void closed(const std::optional<Error>& cause) = 0;

    protected:
        ~Listener() = default;
    };

    /// `inbox` has max_message_bytes, and may be shared by all the channels of a loop.
    Channel(EventLoop& loop, UniqueFd socket, std::span<std::byte> inbox, Listener& listener);

    void send(std::uint32_t serial, const protocol::Event& event, std::span<const int> fds = {});
    /// What the client has sent so far is still received.
    void hang_up() const;
    [[nodiscard]] bool backed_up() const { return !backlog_.empty(); }

private:
    struct Waiting {
        std::vector<std::byte> bytes;
        std::vector<UniqueFd> fds;
    };

    struct Arrival {
        protocol::Message<protocol::Request> message;
        UniqueFd fd;
    };
    enum class Turn { first, after_waiting };

    void watch();
    void receive(Turn turn);
    /// False if the client has hung up.
    [[nodiscard]] bool receive_one(Turn turn);
    void flush();
    /// False if the socket is full.
    [[nodiscard]] bool transmit(std::span<const std::byte> bytes, std::span<const int> fds);

    UniqueFd socket_;
    std::span<std::byte> inbox_;
    Listener& listener_;
    std::vector<std::byte> encoded_;
    std::deque<Waiting> backlog_;
    std::optional<Arrival> put_off_;  ///< If this is unset while the chore waits, the client has hung up.
    Chore chore_;
    FdWatch watch_;
};

/// Tells a client that is not served why, as far as its socket takes it.
void send_farewell(int socket, const Error& cause);

}  // namespace dispd::service
