// One client: its requests, and everything that it holds, which goes when it does.
//
// client.cpp has the conversation; client_swapchains.cpp and client_displays.cpp have the requests.
#pragma once

#include <map>

#include "service/channel.hpp"
#include "service/display.hpp"

namespace dispd::service {

class Client;

/// What a client needs of the service.
class Hub {
public:
    [[nodiscard]] virtual const Options& options() const = 0;
    /// These two throw an Error that says what there is instead.
    [[nodiscard]] virtual std::vector<std::string> display_names() const = 0;
    [[nodiscard]] virtual std::shared_ptr<Display> display(const std::string& name) const = 0;
    [[nodiscard]] virtual SwapchainId new_swapchain_id() = 0;
    virtual void set_tracing(Client& client, bool on) = 0;
    virtual void drop(Client& client) = 0;

protected:
    ~Hub() = default;
};

class Client final : Channel::Listener, Chain::Owner, public std::enable_shared_from_this<Client> {
public:
    Client(EventLoop& loop, Hub& hub, UniqueFd socket, Peer peer, std::span<std::byte> inbox);
    Client(const Client&) = delete;
    Client& operator=(const Client&) = delete;
    ~Client();

    [[nodiscard]] const Peer& peer() const override { return peer_; }
    void tell(const protocol::Event& event) override { channel_.send(0, event); }
    /// For events that a slow reader can do without.
    void offer(const protocol::Event& event);
    void displays_changed(bool hotplug);

private:
    /// A request's serial, and the descriptor that came with it.
    struct Call {
        std::uint32_t serial = 0;
        UniqueFd fd;
    };
    /// Unset if the handler replies by itself.
    using Reply = std::optional<protocol::Event>;

    struct HeldChain {
        std::weak_ptr<Display> display;
        std::weak_ptr<Chain> chain;  ///< Empty while its buffers are being made.
        std::uint32_t images = 0;
        std::uint64_t bytes = 0;
    };
    struct Lease {
        std::weak_ptr<Display> display;
        Display::Hold hold;
        bool through_own_master = false;
        bool powered_off = false;
    };
    class Watch;

    void received(protocol::Message<protocol::Request>& message, UniqueFd fd) override;
    void caught_up() override;
    void closed(const std::optional<Error>& cause) override;
    void refuse(std::uint32_t serial, const Error& error);
    /// Counts a job against the limit for as long as the result lives.
    [[nodiscard]] std::shared_ptr<void> start_job();

    Reply handle(protocol::Hello& request, Call& call);

    Reply handle(protocol::CreateSwapchain& request, Call& call);
    Reply handle(protocol::Present& request, Call& call);
    Reply handle(protocol::SetHdrMetadata& request, Call& call);
    Reply handle(protocol::RetireSwapchain& request, Call& call);
    Reply handle(protocol::DestroySwapchain& request, Call& call);
    void check_quota(const SwapchainSpec& spec) const;
    void finish_swapchain(std::uint32_t serial, const protocol::CreateSwapchain& request, ChainBuffers buffers);
    [[nodiscard]] std::shared_ptr<Chain> find_chain(protocol::Handle handle) const;
    static void end(const HeldChain& held);

    Reply handle(protocol::ListDisplays& request, Call& call);
    Reply handle(protocol::DescribeDisplay& request, Call& call);
    Reply handle(protocol::GetStatus& request, Call& call);
    Reply handle(protocol::WatchVblank& request, Call& call);
    Reply handle(protocol::UnwatchVblank& request, Call& call);
    Reply handle(protocol::SetTracing& request, Call& call);
    Reply handle(protocol::TakeScreenshot& request, Call& call);
    Reply handle(protocol::SetPower& request, Call& call);
    Reply handle(protocol::Configure& request, Call& call);
    Reply handle(protocol::Claim& request, Call& call);
    Reply handle(protocol::Release& request, Call& call);
    void start_screenshot(std::uint32_t serial, const std::string& name, const std::shared_ptr<void>& job);
    [[nodiscard]] Lease& lease_on(const std::shared_ptr<Display>& display);
    static void end(Lease& lease);

    EventLoop& loop_;
    Hub& hub_;
    Peer peer_;
    bool greeted_ = false;
    std::optional<protocol::DisplaysChanged> unsent_change_;
    std::shared_ptr<void> job_token_;
    std::map<protocol::Handle, HeldChain> chains_;
    std::map<protocol::Handle, std::shared_ptr<Watch>> watches_;
    std::map<std::string, Lease> leases_;
    Channel channel_;
};

}  // namespace dispd::service
