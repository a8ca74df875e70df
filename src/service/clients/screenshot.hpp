#pragma once

#include "service/clients/caller.hpp"

namespace dispd::service {

/// Has the worker draw what the display shows, and replies with that. Throws Error if `peer` may not see it.
void take_screenshot(EventLoop& loop, const std::shared_ptr<Display>& display, const Peer& peer,
                     const Caller::Promise& promise);

}  // namespace dispd::service
