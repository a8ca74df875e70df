#include "device/picture.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "present/format.hpp"

namespace dispd {
namespace {

std::uint32_t half_to_8_bits(std::uint64_t half) {
    const auto exponent = static_cast<int>(half >> 10U & 31U);
    if (half >> 15U != 0 || exponent == 0) return 0;
    const float value = std::ldexp(static_cast<float>(1024 + (half & 1023U)), exponent - 25);
    return static_cast<std::uint32_t>(std::lround(std::min(value, 1.0F) * 255));
}

std::uint32_t to_8_bits(std::uint64_t pixel, Channel channel, bool half_float) {
    if (channel.bits == 0) return 255;
    const std::uint64_t most = (std::uint64_t{1} << channel.bits) - 1;
    const std::uint64_t value = pixel >> channel.shift & most;
    return half_float ? half_to_8_bits(value) : static_cast<std::uint32_t>((value * 255 + most / 2) / most);
}

/// The pixel blend equations of KMS.
std::uint32_t blended(std::uint64_t pixel, const FormatInfo& format, std::uint32_t below, Blend blend,
                      std::uint64_t global_alpha) {
    constexpr std::uint64_t one = std::uint64_t{255} * 0xffff;
    const std::uint64_t alpha = blend == Blend::opaque ? 255 : to_8_bits(pixel, format.alpha, format.half_float);
    const std::uint64_t own_weight = global_alpha * (blend == Blend::coverage ? alpha : 255);
    const auto mix = [&](Channel channel, unsigned shift) {
        const std::uint64_t sum = to_8_bits(pixel, channel, format.half_float) * own_weight +
                                  (below >> shift & 255U) * (one - global_alpha * alpha);
        return static_cast<std::uint32_t>(std::min<std::uint64_t>((sum + one / 2) / one, 255)) << shift;
    };
    return mix(format.red, 16) | mix(format.green, 8) | mix(format.blue, 0);
}

/// For each pixel along one side of the destination, its share of the offset of its source pixel.
std::vector<std::size_t> source_offsets(std::uint32_t count, std::int32_t start, std::uint32_t length, bool backwards,
                                        std::size_t stride) {
    std::vector<std::size_t> offsets(count);
    for (std::size_t i = 0; i < count; ++i) {
        const std::size_t step = (2 * i + 1) * length / (2 * std::size_t{count});
        offsets[i] = (static_cast<std::size_t>(start) + (backwards ? length - 1 - step : step)) * stride;
    }
    return offsets;
}

}  // namespace

void draw(const TargetRows& target, const SourceRows& source, const Placement& placement, Blend blend,
          std::uint16_t global_alpha) {
    const FormatInfo& format = describe(source.format);
    const auto& [from, transform, to] = placement;
    const unsigned turns = quarter_turns(transform);
    const bool sideways = turns % 2 == 1;
    const auto xs = source_offsets(sideways ? to.extent.height : to.extent.width, from.x, from.extent.width,
                                   (turns >= 2) != mirrors(transform), format.bytes_per_pixel);
    const auto ys = source_offsets(sideways ? to.extent.width : to.extent.height, from.y, from.extent.height,
                                   turns == 1 || turns == 2, source.pitch);
    const std::vector<std::size_t>& across = sideways ? ys : xs;
    const std::vector<std::size_t>& down = sideways ? xs : ys;
    const bool verbatim = format.opaque == Format::xrgb8888 && blend == Blend::opaque && global_alpha == 0xffff;

    const auto draw_run = [&](std::size_t x, std::size_t y, std::size_t length) {
        const std::byte* in = source.bytes.data() + down[y];
        std::byte* out = target.bytes.data() + (static_cast<std::size_t>(to.y) + y) * target.pitch +
                         (static_cast<std::size_t>(to.x) + x) * 4;
        for (const std::size_t offset : std::span(across).subspan(x, length)) {
            std::uint32_t result = 0;
            if (verbatim) {
                std::memcpy(&result, in + offset, 4);
                result &= 0xffffffU;
            } else {
                std::uint64_t pixel = 0;
                std::memcpy(&pixel, in + offset, format.bytes_per_pixel);
                // Scan-out memory can be very slow to read.
                if (blend != Blend::opaque || global_alpha != 0xffff) std::memcpy(&result, out, 4);
                result = blended(pixel, format, result, blend, global_alpha);
            }
            std::memcpy(out, &result, 4);
            out += 4;
        }
    };
    // A quarter turn reads down columns, and misses the cache at every pixel unless it goes tile by tile.
    constexpr std::size_t tile_height = 64;
    const std::size_t tile_width = sideways ? tile_height : across.size();
    for (std::size_t top = 0; top < down.size(); top += tile_height) {
        for (std::size_t x = 0; x < across.size(); x += tile_width) {
            for (std::size_t y = top; y < std::min(top + tile_height, down.size()); ++y) {
                draw_run(x, y, std::min(tile_width, across.size() - x));
            }
        }
    }
}

}  // namespace dispd
