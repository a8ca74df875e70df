// The part of draw() that a portrait kiosk pays for on every frame: moving 32-bit pixels as they are.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace dispd {

/// Row y and column x of the target get the source's pixel at `down[y] + across[x]` bytes.
struct WordCopy {
    const std::byte* source;
    std::span<const std::size_t> across;
    std::span<const std::size_t> down;
    std::byte* target;
    std::size_t target_pitch;
    std::uint32_t mask;  ///< The bits to keep.
};

/// For a source whose rows run along those of the target.
void copy_upright(const WordCopy& copy);
/// For one whose columns do.
void copy_sideways(const WordCopy& copy);

}  // namespace dispd
