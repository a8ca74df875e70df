// A client of a Rig that speaks the protocol itself, with no thread, and throws if the service breaks a rule of it.
#pragma once

#include <map>

#include "base/memory.hpp"
#include "protocol/codec.hpp"
#include "support/rig.hpp"

namespace dispd::test {

/// Stands in for a sync file: it polls readable once signalled.
class Fence {
public:
    Fence();
    void signal() const;
    [[nodiscard]] int fd() const { return fd_.get(); }

private:
    UniqueFd fd_;
};

class RawChain;

class RawClient {
public:
    enum class Greeting { yes, no };
    explicit RawClient(Rig& rig, Greeting greeting = Greeting::yes, std::uint32_t console = 0);

    /// Sends, and lets the service handle it.
    void send(const protocol::Request& request, int fd = -1);
    /// Throws the Error that the service refuses with.
    protocol::Event call(const protocol::Request& request, int fd = -1);
    /// Takes in what the service has sent.
    void read();
    [[nodiscard]] DisplayStatus status(const std::string& display = "Virtual-1");
    [[nodiscard]] int socket() const { return socket_.get(); }
    /// Closes the socket, as the end of the process would.
    void die();

    std::vector<protocol::Event> events;  ///< All but those about swapchains.
    std::vector<UniqueFd> fds;            ///< Of the latest message that had any.
    bool hung_up = false;

private:
    friend class RawChain;
    void transmit(std::uint32_t serial, const protocol::Request& request, int fd);

    Rig& rig_;
    UniqueFd socket_;
    std::vector<std::byte> outbox_;
    std::vector<std::byte> inbox_;
    std::optional<protocol::Event> reply_;
    std::uint32_t handles_ = 0;
    std::map<protocol::Handle, RawChain*> chains_;
};

class RawChain {
public:
    RawChain(RawClient& client, const SwapchainSpec& spec);
    RawChain(const RawChain&) = delete;
    RawChain& operator=(const RawChain&) = delete;
    ~RawChain();

    /// Writes `id` into the first pixel of the image that has been free longest, and presents that.
    void present(std::uint32_t id, const Fence* fence = nullptr);
    void present(FrameRequest frame, const Fence* fence = nullptr);
    void retire();

    // Each of these reads the socket first.
    [[nodiscard]] std::size_t free_images();
    [[nodiscard]] std::vector<FrameResult>& results();
    [[nodiscard]] std::vector<Outcome> outcomes();
    [[nodiscard]] SwapchainState state();
    /// Whether pacing lets the app start a frame.
    [[nodiscard]] bool has_go_ahead();

    [[nodiscard]] std::span<std::uint32_t> pixels(std::uint32_t image) const;
    [[nodiscard]] std::uint32_t next_image() const { return free_.at(0); }
    [[nodiscard]] protocol::Handle handle() const { return handle_; }

private:
    friend class RawClient;
    void take(const protocol::FrameNews& news);

    RawClient& client_;
    protocol::Handle handle_;
    bool paced_;
    PresentMode mode_ = PresentMode::fifo;
    std::vector<Mapping> images_;
    std::vector<std::uint32_t> free_;
    std::vector<FrameResult> results_;
    SwapchainState state_ = SwapchainState::ok;
    std::uint64_t presents_ = 0;
    std::uint64_t go_ahead_ = 0;
};

}  // namespace dispd::test
