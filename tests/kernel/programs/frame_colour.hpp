// The colour that stands for a frame's number. tests/vm/witness.py reads it back.
#pragma once

#include <cstdint>

namespace dispd::test {

/// 0xRRGGBB. The top four bits tell a frame from the console, from black and from swapped channels.
constexpr std::uint32_t frame_colour(std::uint32_t frame) {
    return 0xa00000U | (frame & 0x0fffffU);
}

}  // namespace dispd::test
