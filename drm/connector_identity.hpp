// Which connector of a new reading is which of the last. There is no I/O here.
//
// The kernel destroys the connectors of a DisplayPort hub when that is unplugged. They return with new ids, and with
// the lowest free numbers in their names, but with the same PATH.
#pragma once

#include <set>
#include <span>

#include "drm/connector.hpp"

namespace dispd::drm {

/// The connectors that are to have outputs, each under the name of its output in `known` if it has one there. A hub's
/// port that has gone stays, empty. `names` are those of the outputs of all cards, and no new connector gets one.
[[nodiscard]] std::vector<Connector> identify(std::span<const Connector> known, std::vector<Connector> found,
                                              const std::set<std::string>& names);

}  // namespace dispd::drm
