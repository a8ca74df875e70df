#include "device/picture.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "device/word_copy.hpp"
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

/// From Y, U and V to XRGB8888, in 16.16 fixed point.
class YuvDecoder {
public:
    explicit YuvDecoder(Encoding encoding) : black_(encoding.full_range ? 0 : 16) {
        // The shares of red and blue in luma, from the recommendations.
        const auto [red, blue] = encoding.matrix == Matrix::bt601   ? std::pair(0.299, 0.114)
                                 : encoding.matrix == Matrix::bt709 ? std::pair(0.2126, 0.0722)
                                                                    : std::pair(0.2627, 0.0593);
        const double green = 1 - red - blue;
        const auto fixed = [](double value) { return static_cast<int>(std::lround(value * 65536)); };
        const double chroma = encoding.full_range ? 2 : 2 * 255.0 / 224;
        luma_ = fixed(encoding.full_range ? 1 : 255.0 / 219);
        v_to_red_ = fixed(chroma * (1 - red));
        u_to_blue_ = fixed(chroma * (1 - blue));
        v_to_green_ = fixed(chroma * (1 - red) * red / green);
        u_to_green_ = fixed(chroma * (1 - blue) * blue / green);
    }

    [[nodiscard]] std::uint32_t operator()(std::byte y, const std::byte* uv) const {
        const int grey = (std::to_integer<int>(y) - black_) * luma_ + 0x8000;
        const int u = std::to_integer<int>(uv[0]) - 128;
        const int v = std::to_integer<int>(uv[1]) - 128;
        const auto channel = [](int value) { return static_cast<std::uint32_t>(std::clamp(value >> 16, 0, 255)); };
        return channel(grey + v * v_to_red_) << 16U | channel(grey - u * u_to_green_ - v * v_to_green_) << 8U |
               channel(grey + u * u_to_blue_);
    }

private:
    int black_;
    int luma_ = 0;
    int v_to_red_ = 0;
    int u_to_blue_ = 0;
    int v_to_green_ = 0;
    int u_to_green_ = 0;
};

/// One side of the destination, and the side of the source that it shows.
struct Axis {
    std::int32_t to;
    std::uint32_t to_length;
    std::uint32_t limit;  ///< Of the target.
    std::int32_t from;
    std::uint32_t from_length;
    bool backwards;

    [[nodiscard]] std::size_t first() const { return static_cast<std::size_t>(std::max(to, 0)); }

    /// For each pixel within the target, its share of the offset of its source pixel. `shift` halves that for chroma.
    [[nodiscard]] std::vector<std::size_t> offsets(std::size_t stride, unsigned shift = 0) const {
        const std::int64_t begin = std::max(-std::int64_t{to}, std::int64_t{0});
        const std::int64_t end = std::min<std::int64_t>(to_length, std::int64_t{limit} - to);
        std::vector<std::size_t> all;
        all.reserve(static_cast<std::size_t>(std::max<std::int64_t>(end - begin, 0)));
        for (std::int64_t i = begin; i < end; ++i) {
            const std::int64_t step = (2 * i + 1) * from_length / (2 * std::int64_t{to_length});
            all.push_back((static_cast<std::size_t>(from + (backwards ? from_length - 1 - step : step)) >> shift) *
                          stride);
        }
        return all;
    }
};

}  // namespace

void draw(const TargetRows& target, const SourceRows& source, const Placement& placement, Blend blend,
          std::uint16_t global_alpha) {
    const FormatInfo& format = describe(source.format);
    const auto& [from, transform, to] = placement;
    const unsigned turns = quarter_turns(transform);
    const bool sideways = turns % 2 == 1;
    const bool columns_backwards = (turns >= 2) != mirrors(transform);
    const bool rows_backwards = turns == 1 || turns == 2;
    const auto axis = [&](std::int32_t start, std::uint32_t length, std::uint32_t limit, bool shows_rows) {
        return shows_rows ? Axis{start, length, limit, from.y, from.extent.height, rows_backwards}
                          : Axis{start, length, limit, from.x, from.extent.width, columns_backwards};
    };
    const Axis horizontal = axis(to.x, to.extent.width, target.extent.width, sideways);
    const Axis vertical = axis(to.y, to.extent.height, target.extent.height, !sideways);
    const auto across = horizontal.offsets(sideways ? source.pitch : format.bytes_per_pixel);
    const auto down = vertical.offsets(sideways ? format.bytes_per_pixel : source.pitch);
    if (across.empty() || down.empty()) return;

    std::byte* const corner = target.bytes.data() + vertical.first() * target.pitch + horizontal.first() * 4;
    const bool keeps_alpha = target.format == Format::argb8888;
    const bool covers = blend == Blend::opaque && global_alpha == 0xffff;
    if (format.opaque == Format::xrgb8888 && covers && (!keeps_alpha || format.alpha.bits != 0)) {
        (sideways ? copy_sideways : copy_upright)(
            {source.bytes.data(), across, down, corner, target.pitch, keeps_alpha ? UINT32_MAX : 0xffffffU});
        return;
    }

    const auto each_pixel = [&](const FormatInfo& as, auto read) {
        for (std::size_t y = 0; y < down.size(); ++y) {
            std::byte* out = corner + y * target.pitch;
            for (std::size_t x = 0; x < across.size(); ++x, out += 4) {
                const std::uint64_t pixel = read(x, y);
                auto result = static_cast<std::uint32_t>(pixel);
                // Scan-out memory can be very slow to read.
                if (!covers) std::memcpy(&result, out, 4);
                if (!covers || source.format != Format::nv12) result = blended(pixel, as, result, blend, global_alpha);
                if (keeps_alpha) result |= to_8_bits(pixel, as.alpha, as.half_float) << 24U;
                std::memcpy(out, &result, 4);
            }
        }
    };
    if (source.format == Format::nv12) {
        const auto chroma_across = horizontal.offsets(sideways ? source.chroma_pitch : 2, 1);
        const auto chroma_down = vertical.offsets(sideways ? 2 : source.chroma_pitch, 1);
        each_pixel(describe(Format::xrgb8888), [&, decode = YuvDecoder(source.encoding)](std::size_t x, std::size_t y) {
            return decode(source.bytes[down[y] + across[x]], &source.chroma[chroma_down[y] + chroma_across[x]]);
        });
    } else {
        each_pixel(format, [&](std::size_t x, std::size_t y) {
            std::uint64_t pixel = 0;
            std::memcpy(&pixel, &source.bytes[down[y] + across[x]], format.bytes_per_pixel);
            return pixel;
        });
    }
}

}  // namespace dispd
