// One client's swapchains.
#pragma once

#include <map>

#include "service/clients/caller.hpp"

namespace dispd::service {

class ChainRequests {
public:
    ChainRequests(EventLoop& loop, Hub& hub, Caller& caller) : loop_(loop), hub_(hub), caller_(caller) {}

    Reply handle(protocol::CreateSwapchain& request, Call& call);
    Reply handle(protocol::Present& request, Call& call);
    Reply handle(protocol::Import& request, Call& call);
    Reply handle(protocol::Forget& request, Call& call);
    Reply handle(protocol::SetHdrMetadata& request, Call& call);
    Reply handle(protocol::RetireSwapchain& request, Call& call);
    Reply handle(protocol::DestroySwapchain& request, Call& call);
    void end_all();

    [[nodiscard]] bool empty() const { return chains_.empty(); }
    [[nodiscard]] bool uses(const std::shared_ptr<Display>& display) const;

private:
    struct Held {
        std::weak_ptr<Display> display;
        std::weak_ptr<Chain> chain;  ///< Empty while it is being made.
        std::uint32_t images = 0;
        std::uint64_t bytes = 0;
    };

    /// A swapchain is made in two jobs of the worker: one allocates its buffers, and one tries them on the driver.
    struct Making {
        protocol::CreateSwapchain request;
        Caller::Promise promise;
        Display::Hold hold;
    };

    void check_quota(std::size_t images, std::uint64_t bytes) const;
    /// The swapchain that a buffer is being imported into. Throws `lost` if that is over.
    [[nodiscard]] std::pair<std::shared_ptr<Chain>, std::shared_ptr<Display>> importer(protocol::Handle handle) const;
    void try_import(const protocol::Import& request, const Caller::Promise& promise,
                    const std::shared_ptr<Buffer>& buffer);
    /// Runs a step if the client is still there and still wants the swapchain.
    void proceed(const Making& making, const std::function<void(Held&, Display&)>& step);
    void try_out(const Making& making, Display& display, ChainBuffers buffers);
    [[nodiscard]] std::shared_ptr<Chain> find(protocol::Handle handle) const;
    static void end(const Held& held);

    EventLoop& loop_;
    Hub& hub_;
    Caller& caller_;
    std::map<protocol::Handle, Held> chains_;
};

}  // namespace dispd::service
