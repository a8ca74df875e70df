// One client's conversation: the greeting, and each request's way to its handler. What the handlers hold for the client
// goes when it does.
#pragma once

#include "service/clients/chain_requests.hpp"
#include "service/clients/display_control.hpp"
#include "service/clients/vblank_watches.hpp"

namespace dispd::service {

class Client final : Channel::Listener {
public:
    class Roster {
    public:
        virtual void set_tracing(Client& client, bool on) = 0;
        /// Destroys the client.
        virtual void drop(Client& client) = 0;

    protected:
        ~Roster() = default;
    };

    Client(EventLoop& loop, Hub& hub, Roster& roster, UniqueFd socket, Peer peer, std::span<std::byte> inbox);
    Client(const Client&) = delete;
    Client& operator=(const Client&) = delete;
    ~Client();

    [[nodiscard]] const Peer& peer() const { return caller_.peer(); }
    void offer(const protocol::Event& event) { caller_.offer(event); }
    void stopped() { control_.give_way(); }
    void displays_changed(bool hotplug);

private:
    [[nodiscard]] bool can_wait(const protocol::Request& request) const override;
    /// Keys that were typed at an app must be discarded before its shell reads them.
    [[nodiscard]] bool end_can_wait() const override { return !peer().has_console(); }
    void received(protocol::Message<protocol::Request>& message, UniqueFd fd) override;
    void caught_up() override;
    void closed(const std::optional<Error>& cause) override;

    template <typename Request>
    Reply dispatch(Request& request, Call& call);
    Reply handle(protocol::Hello& request, Call& call);
    Reply handle(protocol::ListDisplays& request, Call& call);
    Reply handle(protocol::DescribeDisplay& request, Call& call);
    Reply handle(protocol::GetStatus& request, Call& call);
    Reply handle(protocol::SetTracing& request, Call& call);
    Reply handle(protocol::TakeScreenshot& request, Call& call);
    Reply handle(protocol::Leave& request, Call& call);
    /// A child that the app has forked keeps the socket open after the app has died.
    void watch_for_death();
    void end_all(std::shared_ptr<void> until_released);

    EventLoop& loop_;
    Hub& hub_;
    Roster& roster_;
    bool greeted_ = false;
    std::optional<protocol::DisplaysChanged> unsent_change_;
    Channel channel_;
    Caller caller_;
    ChainRequests chains_;
    DisplayControl control_;
    VblankWatches watches_;
    UniqueFd process_;
    FdWatch process_watch_;
};

}  // namespace dispd::service
