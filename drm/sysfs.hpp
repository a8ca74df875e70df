// What sysfs says about a card's connectors. That is little, but to read it does not open the card.
#pragma once

#include <span>

#include "drm/connector.hpp"

namespace dispd::drm {

/// The connectors as they are now, if all that has happened since `remembered` was read is that some of its monitors
/// have been unplugged, or plugged in again. Otherwise nothing. Blocks.
[[nodiscard]] std::optional<std::vector<Connector>> recall_connectors(const std::string& card_path,
                                                                      std::span<const Connector> remembered);

}  // namespace dispd::drm
