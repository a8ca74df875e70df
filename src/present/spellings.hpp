// Which display a name means, however the tool that it was copied from spells it.
#pragma once

#include <span>
#include <string_view>

#include "present/display.hpp"

namespace dispd {

/// Whether a value asks for the default, as if it had not been given.
[[nodiscard]] bool is_auto(std::string_view value);
/// The same for a mode, where compositors also say "preferred".
[[nodiscard]] bool is_auto_mode(std::string_view value);

/// How a name picks out a display, from the loosest way to the closest. Letter case is ignored.
enum class Naming : std::uint8_t {
    none,
    monitor,         ///< "DELL U2720Q"
    other_spelling,  ///< "card1-HDMI-A-1", "HDMI-1", "HDMI1", "DELL U2720Q (HDMI-A-1)"
    connector,       ///< "HDMI-A-1"
};

[[nodiscard]] Naming how_named(std::string_view name, std::string_view connector, std::string_view monitor);

/// One display, or all whose monitors have this name. Throws an Error that says why it means none, or is ambiguous.
[[nodiscard]] std::vector<const DisplayInfo*> displays_named(std::span<const DisplayInfo> displays,
                                                             std::string_view name);

}  // namespace dispd
