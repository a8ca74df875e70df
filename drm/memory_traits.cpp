#include "drm/memory_traits.hpp"

#include <algorithm>
#include <array>
#include <chrono>

#include "base/error.hpp"
#include "base/log.hpp"
#include "drm/dumb_buffer.hpp"

namespace dispd::drm {
namespace {

/// It fits the first cache of any CPU.
constexpr Extent sample_extent{64, 64};
constexpr std::size_t sample_words = std::size_t{sample_extent.width} * sample_extent.height / 2;
/// Uncached memory is 20 to 500 times slower than that cache.
constexpr int slow_ratio = 8;

Duration time_read(const void* memory) {
    const auto* words = static_cast<const volatile std::uint64_t*>(memory);
    const auto start = std::chrono::steady_clock::now();
    for (std::size_t i = 0; i < sample_words; ++i) {
        [[maybe_unused]] const std::uint64_t word = words[i];
    }
    return std::chrono::steady_clock::now() - start;
}

/// The best of several reads, since the first pays for the page faults and any can be interrupted.
Duration best_read(const void* memory, Duration good_enough) {
    constexpr Duration patience = std::chrono::milliseconds(1);
    time_read(memory);
    Duration best = Duration::max();
    Duration spent{};
    for (int reads = 0; reads < 5 && best > good_enough && (reads < 2 || spent < patience); ++reads) {
        const Duration taken = time_read(memory);
        best = std::min(best, taken);
        spent += taken;
    }
    return best;
}

}  // namespace

bool can_map(int dma_buf) {
    try {
        const Mapping first_page(dma_buf, 1, Access::read_write);
        return true;
    } catch (const Error& error) {
        if (error.code() == ErrorCode::limit) throw;
        return false;
    }
}

bool reads_are_slow(const CardFile& file) {
    try {
        const DumbBuffer dumb(file.fd(), {.extent = sample_extent, .format = Format::xrgb8888});
        // This is the mapping that the service and its clients use. On i915 it is cached, and the card's own is not.
        const UniqueFd dma_buf = file.export_dma_buf(dumb.handle());
        const Mapping sample(dma_buf.get(), sample_words * sizeof(std::uint64_t), Access::read);
        const CpuAccess access(dma_buf.get(), Access::read);

        const std::array<std::uint64_t, sample_words> ordinary{};
        const Duration limit = best_read(ordinary.data(), Duration::zero()) * slow_ratio;
        // A coarse clock sees no time pass.
        return limit > Duration::zero() && best_read(sample.bytes().data(), limit) > limit;
    } catch (const Error& error) {
        log::debug("cannot time the memory of {}: {}", file.path(), error.what());
        return false;
    }
}

}  // namespace dispd::drm
