// The connection under a Session: a thread that reads it, matches replies to calls, and dials again when it breaks.
#pragma once

#include <condition_variable>
#include <map>
#include <mutex>
#include <set>
#include <thread>

#include "client/dial.hpp"
#include "protocol/codec.hpp"
#include "protocol/packet.hpp"

namespace dispd::client {

class Link {
public:
    /// Called on the link's thread. They may send(), but not call(), listen() or unlisten().
    class Listener {
    public:
        virtual void event(const protocol::Event& event, int fd) = 0;
        virtual void disconnected() {}
        virtual void reconnected() {}

    protected:
        ~Listener() = default;
    };

    struct Reply {
        protocol::Event body;
        std::vector<UniqueFd> fds;
        std::uint64_t connection = 0;  ///< Which one it came over.
    };

    explicit Link(SessionOptions options);
    Link(const Link&) = delete;
    Link& operator=(const Link&) = delete;
    ~Link();

    [[nodiscard]] const SessionOptions& options() const { return options_; }
    [[nodiscard]] ServiceInfo service() const;
    /// Counts the connections from 1, and is 0 between two.
    [[nodiscard]] std::uint64_t connection() const;
    [[nodiscard]] protocol::Handle new_handle();

    /// Waits for the reply, and asks again if the service restarts in the meantime. Throws Error.
    Reply call(const protocol::Request& request, int fd = -1, Duration patience = std::chrono::seconds(60));
    template <typename Body>
    [[nodiscard]] Body ask(const protocol::Request& request) {
        return body_of<Body>(call(request));
    }
    template <typename Body>
    [[nodiscard]] static Body body_of(const Reply& reply) {
        if (const auto* body = std::get_if<Body>(&reply.body)) return *body;
        throw Error(ErrorCode::invalid, "the service gave the wrong kind of reply. Install matching releases.");
    }

    /// Expects no reply. If it cannot be sent, the connection is broken, and listeners are told so.
    void send(const protocol::Request& request, int fd = -1) noexcept;
    /// The same for a request that may be refused without harm.
    void try_send(const protocol::Request& request) noexcept;

    void listen(Listener& listener);
    void unlisten(Listener& listener);

    /// The service's displays, asked for again only after a change.
    [[nodiscard]] std::vector<DisplayInfo> displays();
    /// The same for one display, under a name that the service knows it by.
    [[nodiscard]] DisplayInfo display(const std::string& name);
    /// Adds to a new swapchain what follows from the earlier ones.
    void sign(SwapchainSpec& spec);
    /// The loan is asked for again after a restart of the service, and has ended when this link has.
    void borrow(const protocol::Borrow& request);

private:
    struct PendingCall {
        std::optional<Reply> reply;
        bool broken = false;
    };

    void transmit(std::uint32_t serial, const protocol::Request& request, int fd);
    [[nodiscard]] std::uint32_t new_serial();
    [[nodiscard]] DisplayInfo describe(const std::string& name);
    void leave() noexcept;
    void run() noexcept;
    void read_until_closed();
    void dispatch(protocol::Packet& packet);
    void hang_up();
    [[nodiscard]] bool dial_again();

    const SessionOptions options_;

    std::mutex send_mutex_;  ///< Guards the socket against being replaced, and the buffer.
    Line line_;
    std::vector<std::byte> outbox_;

    mutable std::mutex mutex_;
    std::condition_variable changed_;
    ServiceInfo service_;
    std::uint64_t connections_ = 1;
    std::optional<Time> lost_at_;
    bool stopping_ = false;
    std::uint32_t serials_ = 0;
    std::uint32_t handles_ = 0;
    std::map<std::uint32_t, PendingCall> calls_;
    std::optional<std::vector<DisplayInfo>> displays_;
    std::uint64_t display_changes_ = 0;
    std::optional<Time> first_swapchain_;
    std::optional<protocol::Borrow> loan_;
    std::set<std::string> chosen_;              ///< The displays that the app has made swapchains on of its own accord.
    std::map<std::string, std::string> moved_;  ///< Where the swapchains of a display have followed the monitor to.

    std::mutex listeners_mutex_;
    std::vector<Listener*> listeners_;

    std::vector<std::byte> inbox_;
    std::thread thread_;
};

}  // namespace dispd::client
