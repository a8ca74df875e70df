// What a card's scan-out memory is like. No capability tells, so it is found by trying.
#pragma once

#include "drm/card_file.hpp"

namespace dispd::drm {

/// Whether the driver lets this dma-buf be mapped. Throws Error if memory is too short to tell.
[[nodiscard]] bool can_map(int dma_buf);

/// Whether the CPU reads a mapped dma-buf of this card many times more slowly than other memory, as it does where
/// that is write-combined or across a bus. False if it cannot tell. Needs no master, and takes about a millisecond.
[[nodiscard]] bool reads_are_slow(const CardFile& file);

}  // namespace dispd::drm
