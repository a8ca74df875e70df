// The little that dispd needs from a monitor's EDID. Modes come from the kernel, which has parsed it already.
#pragma once

#include <span>

#include "present/display.hpp"

namespace dispd {

inline constexpr std::size_t edid_block_bytes = 128;

struct Edid {
    Monitor monitor;                    ///< The name is the monitor's own bytes, so it needs escaping.
    std::vector<std::string> warnings;  ///< What is damaged or missing, as whole sentences.
};

/// Whether the bytes start with the EDID header. Like the kernel, it forgives two wrong bytes of the eight.
[[nodiscard]] bool has_edid_header(std::span<const std::byte> bytes);

/// Whatever can be read. Damage gives a warning and never an exception.
[[nodiscard]] Edid parse_edid(std::span<const std::byte> bytes);

}  // namespace dispd
