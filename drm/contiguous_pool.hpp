// A display controller with no MMU, such as a Raspberry Pi's, scans out only memory that is all in one piece. The
// kernel sets a pool aside for that at boot (CMA), and it can run out while gigabytes are free.
#pragma once

#include <dispd/types.hpp>

#include <optional>

namespace dispd::drm {

struct ContiguousPool {
    std::uint64_t total_bytes = 0;
    std::uint64_t free_bytes = 0;
};

/// Nothing if the kernel has none.
[[nodiscard]] std::optional<ContiguousPool> contiguous_pool();

/// The error for a scan-out buffer that the driver had no memory for. It names the pool if that is the likely cause.
[[nodiscard]] Error out_of_scanout_memory(std::uint64_t bytes);

}  // namespace dispd::drm
