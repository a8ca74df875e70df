// The vblank counters that one client watches.
#pragma once

#include <map>

#include "service/clients/caller.hpp"

namespace dispd::service {

class VblankWatches {
public:
    VblankWatches(Hub& hub, Caller& caller) : hub_(hub), caller_(caller) {}

    Reply handle(protocol::WatchVblank& request, Call& call);
    Reply handle(protocol::UnwatchVblank& request, Call& call);
    void end_all() { watches_.clear(); }

private:
    class Watch;

    Hub& hub_;
    Caller& caller_;
    std::map<protocol::Handle, std::shared_ptr<Watch>> watches_;
};

}  // namespace dispd::service
