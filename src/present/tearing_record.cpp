#include "present/tearing_record.hpp"

#include <algorithm>

#include "present/format.hpp"

namespace dispd {
namespace {

constexpr unsigned refusals_to_believe = 3;
/// A busy machine can make any one flip look slow.
constexpr unsigned waits_to_believe = 8;

}  // namespace

Tearing TearingRecord::way(Tearing offers, bool uncached) const {
    if (offers == Tearing::none) return offers;
    const Tearing by_copy = uncached ? Tearing::none : Tearing::copy;
    if (offers == Tearing::copy || flips_wait_) return by_copy;
    // Linear buffers are every client's last resort, so a mode is offered only if those can tear in some way.
    return flips(linear_modifier) || by_copy == Tearing::copy ? Tearing::flip : Tearing::none;
}

bool TearingRecord::flips(std::uint64_t modifier) const {
    return !flips_wait_ && std::ranges::count(refused_modifiers_, modifier) == 0;
}

bool TearingRecord::refused(std::uint64_t modifier) {
    if (++refusals_ < refusals_to_believe) return false;
    start_over();
    refused_modifiers_.push_back(modifier);
    return true;
}

bool TearingRecord::waited() {
    refusals_ = 0;
    flips_wait_ = ++waits_ >= waits_to_believe;
    return flips_wait_;
}

}  // namespace dispd
