// One client's hold on displays, and its changes to their power and settings.
#pragma once

#include "service/clients/chain_requests.hpp"

namespace dispd::service {

class DisplayControl {
public:
    DisplayControl(Hub& hub, Caller& caller, const ChainRequests& chains)
        : hub_(hub), caller_(caller), chains_(chains) {}

    Reply handle(protocol::SetPower& request, Call& call);
    Reply handle(protocol::Configure& request, Call& call);
    Reply handle(protocol::Claim& request, Call& call);
    Reply handle(protocol::Release& request, Call& call);
    Reply handle(protocol::Borrow& request, Call& call);
    /// Undoes what is not to outlast the client.
    void end_all();
    /// Undoes what would keep the console from coming back while the client is stopped.
    void give_way();

private:
    struct Tenancy {
        std::weak_ptr<Display> display;
        Display::Hold hold;
        bool through_own_master = false;
        bool powered_off = false;
    };

    [[nodiscard]] Tenancy& tenancy_of(const std::shared_ptr<Display>& display);
    static void end(Tenancy& tenancy);

    Hub& hub_;
    Caller& caller_;
    const ChainRequests& chains_;
    std::map<std::string, Tenancy> tenancies_;
    std::vector<std::shared_ptr<void>> loans_;
};

}  // namespace dispd::service
