#include "drm/contiguous_pool.hpp"

#include <algorithm>
#include <cerrno>
#include <fstream>

#include "base/error.hpp"

namespace dispd::drm {
namespace {

/// In bytes, and 0 if there is no such line.
std::uint64_t read_meminfo(std::string_view key) {
    std::ifstream lines("/proc/meminfo");
    std::uint64_t kibibytes = 0;
    for (std::string name, unit; lines >> name >> kibibytes && std::getline(lines, unit);) {
        if (name == key) return kibibytes << 10U;
    }
    return 0;
}

}  // namespace

std::optional<ContiguousPool> contiguous_pool() {
    const std::uint64_t total = read_meminfo("CmaTotal:");
    if (total == 0) return std::nullopt;
    return ContiguousPool{total, read_meminfo("CmaFree:")};
}

Error out_of_scanout_memory(std::uint64_t bytes) {
    const auto pool = contiguous_pool();
    if (!pool || read_meminfo("MemAvailable:") < bytes) return errno_error(ENOMEM, "allocate a scan-out buffer");
    const std::uint64_t total = pool->total_bytes >> 20U;
    return {
        ErrorCode::limit,
        formatted("cannot allocate a scan-out buffer of {} KiB: the kernel's pool of contiguous memory has {} of {} "
                  "MiB free. Boot with cma={}M, or ask for fewer or smaller images.",
                  bytes >> 10U, pool->free_bytes >> 20U, total, std::max<std::uint64_t>(total * 2, 256))};
}

}  // namespace dispd::drm
