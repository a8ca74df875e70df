// What the bits of each pixel format mean.
#pragma once

#include <dispd/types.hpp>

#include <span>
#include <string_view>

namespace dispd {

/// DRM_FORMAT_MOD_LINEAR: plain rows, the one layout that a CPU can draw in.
inline constexpr std::uint64_t linear_modifier = 0;

enum class Matrix : std::uint8_t { bt709, bt601, bt2020 };

/// What the numbers of a YUV picture mean.
struct Encoding {
    Matrix matrix = Matrix::bt709;
    bool full_range = false;
    bool operator==(const Encoding&) const = default;
};

struct Channel {
    std::uint8_t shift = 0;
    std::uint8_t bits = 0;  ///< 0 if the format lacks the channel.
};

struct FormatInfo {
    Format format;
    std::string_view name;  ///< As the kernel spells it: "XRGB8888".
    std::uint32_t bytes_per_pixel;
    Channel red, green, blue, alpha;
    bool half_float;
    Format opaque;      ///< The same layout with alpha ignored.
    Format with_alpha;  ///< The same layout with alpha in use; the format itself if there is no room for it.
};

/// Every Format but NV12, the most widely supported first.
[[nodiscard]] std::span<const FormatInfo> all_formats();
/// Null if the code is not one of Format's.
[[nodiscard]] const FormatInfo* find_format(std::uint32_t fourcc);
[[nodiscard]] const FormatInfo& describe(Format format);

/// Of a linear picture, in all its memory planes. Each has the same pitch.
[[nodiscard]] constexpr std::uint32_t rows_of(Format format, std::uint32_t height) {
    return format == Format::nv12 ? height + (height + 1) / 2 : height;
}

}  // namespace dispd
