// Speaking to a client of an earlier release.
#pragma once

#include "protocol/messages.hpp"

namespace dispd::protocol {

/// The event with each enum value that `revision` does not know replaced by the nearest that it does.
[[nodiscard]] Event in_terms_of(std::uint32_t revision, Event event);

}  // namespace dispd::protocol
