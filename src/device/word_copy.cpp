#include "device/word_copy.hpp"

#include <algorithm>
#include <cstring>
#include <memory>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace dispd {
namespace {

/// The compiler makes this SSE2 on x86-64 and NEON on arm64, which every such processor has.
using Quad = std::uint32_t __attribute__((vector_size(16)));

constexpr std::size_t word = sizeof(std::uint32_t);

template <typename Value>
[[gnu::always_inline]] inline Value load(const std::byte* from) {
    Value value;
    std::memcpy(&value, from, sizeof value);
    return value;
}

[[gnu::always_inline]] inline void store(std::byte* to, auto value) {
    std::memcpy(to, &value, sizeof value);
}

/// Whether each `repeats` offsets are one pixel on from the last.
bool runs_by(std::span<const std::size_t> offsets, std::ptrdiff_t pixels, std::size_t repeats = 1) {
    for (std::size_t i = 0; i < offsets.size(); ++i) {
        if (offsets[i] != offsets[0] + i / repeats * word * static_cast<std::size_t>(pixels)) return false;
    }
    return true;
}

enum class Run { forwards, backwards, doubled, scattered };

void copy_row(const WordCopy& copy, Run run, const std::byte* row, std::byte* out) {
    const std::size_t width = copy.across.size();
    const std::size_t* const across = copy.across.data();
    const std::byte* const first = row + across[0];
    const std::uint32_t mask = copy.mask;
    std::size_t x = 0;
    switch (run) {
        case Run::forwards:
#pragma GCC unroll 4
            for (; x + 4 <= width; x += 4) store(out + x * word, load<Quad>(first + x * word) & mask);
            break;
        case Run::backwards:
#pragma GCC unroll 4
            for (; x + 4 <= width; x += 4) {
                const Quad pixels = load<Quad>(first - (x + 3) * word) & mask;
                store(out + x * word, __builtin_shufflevector(pixels, pixels, 3, 2, 1, 0));
            }
            break;
        case Run::doubled:
#pragma GCC unroll 2
            for (; x + 8 <= width; x += 8) {
                const Quad pixels = load<Quad>(first + x / 2 * word) & mask;
                store(out + x * word, __builtin_shufflevector(pixels, pixels, 0, 0, 1, 1));
                store(out + (x + 4) * word, __builtin_shufflevector(pixels, pixels, 2, 2, 3, 3));
            }
            break;
        case Run::scattered:
            for (; x + 4 <= width; x += 4) {
                const auto at = [&](std::size_t i) { return load<std::uint32_t>(row + across[x + i]); };
                store(out + x * word, Quad{at(0), at(1), at(2), at(3)} & mask);
            }
            break;
    }
    for (; x < width; ++x) store(out + x * word, load<std::uint32_t>(row + across[x]) & mask);
}

/// Four source rows, at four columns that lie side by side, become four pixels of each of four rows of `out`.
[[gnu::always_inline]] inline void transpose(const std::byte* columns, const std::size_t* rows, std::uint32_t mask,
                                             std::byte* out, std::ptrdiff_t out_step) {
    const Quad a = load<Quad>(columns + rows[0]);
    const Quad b = load<Quad>(columns + rows[1]);
    const Quad c = load<Quad>(columns + rows[2]);
    const Quad d = load<Quad>(columns + rows[3]);
    const Quad ab_low = __builtin_shufflevector(a, b, 0, 4, 1, 5);
    const Quad ab_high = __builtin_shufflevector(a, b, 2, 6, 3, 7);
    const Quad cd_low = __builtin_shufflevector(c, d, 0, 4, 1, 5);
    const Quad cd_high = __builtin_shufflevector(c, d, 2, 6, 3, 7);
    store(out, __builtin_shufflevector(ab_low, cd_low, 0, 1, 4, 5) & mask);
    store(out + out_step, __builtin_shufflevector(ab_low, cd_low, 2, 3, 6, 7) & mask);
    store(out + 2 * out_step, __builtin_shufflevector(ab_high, cd_high, 0, 1, 4, 5) & mask);
    store(out + 3 * out_step, __builtin_shufflevector(ab_high, cd_high, 2, 3, 6, 7) & mask);
}

/// Fills a strip with the target's rows for these columns of the source.
void turn_strip(const WordCopy& copy, std::span<const std::size_t> down, std::byte* strip, std::size_t strip_pitch) {
    constexpr std::size_t cache_line = 64;
    constexpr std::size_t rows_ahead = 8;  // No processor's own prefetcher follows a stride of a whole row.
    const std::span<const std::size_t> across = copy.across;
    const std::uint32_t mask = copy.mask;
    const bool backwards = down.back() < down.front();
    const std::byte* const leftmost = copy.source + std::min(down.front(), down.back());
    const bool side_by_side = down.size() % 4 == 0 && runs_by(down, backwards ? -1 : 1);
    const auto step = static_cast<std::ptrdiff_t>(strip_pitch) * (backwards ? -1 : 1);
    std::byte* const first_row = strip + (backwards ? (down.size() - 1) * strip_pitch : 0);

    std::size_t x = 0;
    for (; side_by_side && x + 4 <= across.size(); x += 4) {
        for (std::size_t row = x + rows_ahead; row < std::min(x + rows_ahead + 4, across.size()); ++row) {
            for (std::size_t byte = 0; byte < down.size() * word; byte += cache_line)
                __builtin_prefetch(leftmost + across[row] + byte);
        }
        std::byte* out = first_row + x * word;
        for (std::size_t column = 0; column < down.size(); column += 4) {
            if (column > 0) out += 4 * step;
            transpose(leftmost + column * word, &across[x], mask, out, step);
        }
    }
    for (; x < across.size(); ++x) {
        for (std::size_t y = 0; y < down.size(); ++y)
            store(strip + y * strip_pitch + x * word, load<std::uint32_t>(copy.source + across[x] + down[y]) & mask);
    }
}

/// As memcpy(), but the target's old lines are not read into the cache first. Call end_streaming() after the last.
void stream_row(std::byte* to, const std::byte* from, std::size_t bytes) {
    std::size_t done = 0;
#ifdef __SSE2__
    for (const bool aligned = reinterpret_cast<std::uintptr_t>(to) % sizeof(Quad) == 0;
         aligned && done + sizeof(Quad) <= bytes; done += sizeof(Quad))
        _mm_stream_si128(reinterpret_cast<__m128i*>(to + done), load<__m128i>(from + done));
#endif
    std::memcpy(to + done, from + done, bytes - done);
}

void end_streaming() {
#ifdef __SSE2__
    _mm_sfence();
#endif
}

}  // namespace

void copy_upright(const WordCopy& copy) {
    const Run run = runs_by(copy.across, 1)      ? Run::forwards
                    : runs_by(copy.across, -1)   ? Run::backwards
                    : runs_by(copy.across, 1, 2) ? Run::doubled
                                                 : Run::scattered;
    const std::size_t row_bytes = copy.across.size() * word;
    const auto line = std::make_unique_for_overwrite<std::byte[]>(row_bytes);
    for (std::size_t y = 0; y < copy.down.size(); ++y) {
        const std::byte* const row = copy.source + copy.down[y];
        std::byte* const out = copy.target + y * copy.target_pitch;
        const bool seen = y > 0 && copy.down[y - 1] == copy.down[y];
        const bool to_be_seen = y + 1 < copy.down.size() && copy.down[y + 1] == copy.down[y];
        if (run != Run::scattered || (!seen && !to_be_seen)) {
            copy_row(copy, run, row, out);
            continue;
        }
        // The row above cannot be read back from the target.
        if (!seen) copy_row(copy, run, row, line.get());
        std::memcpy(out, line.get(), row_bytes);
    }
}

// A quarter turn reads down columns. Taking a strip of them at a time uses each cache line of the source whole, and the
// strip is put together in the cache so that the target gets whole rows.
void copy_sideways(const WordCopy& copy) {
    constexpr std::size_t strip_rows = 32;
    const std::size_t row_bytes = copy.across.size() * word;
    const std::size_t strip_pitch = (row_bytes + 63) / 128 * 128 + 64;  // An odd number of lines spreads over the sets.
    const auto strip = std::make_unique_for_overwrite<std::byte[]>(strip_rows * strip_pitch);
    for (std::size_t top = 0; top < copy.down.size(); top += strip_rows) {
        const auto down = copy.down.subspan(top, std::min(strip_rows, copy.down.size() - top));
        turn_strip(copy, down, strip.get(), strip_pitch);
        for (std::size_t y = 0; y < down.size(); ++y)
            stream_row(copy.target + (top + y) * copy.target_pitch, &strip[y * strip_pitch], row_bytes);
    }
    end_streaming();
}

}  // namespace dispd
