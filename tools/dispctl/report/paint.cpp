#include "paint.hpp"

#include <cstring>

#include "base/memory.hpp"
#include "present/format.hpp"

namespace dispd::ctl::report {
namespace {

/// Scan-out memory is slow to read, so rows are made elsewhere and only copied there.
template <typename RowAt>
void fill_rows(const client::Image& image, RowAt row_at) {
    const BufferLayout& layout = image.layout;
    const Mapping mapping(image.fd.get(), layout.bytes, Access::read_write);
    const CpuAccess access(image.fd.get(), Access::read_write);
    const MemoryPlane plane = layout.planes.at(0);
    for (std::size_t y = 0; y < layout.extent.height; ++y) {
        const std::span<const std::byte> row = row_at(y);
        std::memcpy(mapping.bytes().data() + plane.offset + y * plane.pitch, row.data(), row.size());
    }
}

std::uint64_t half_of(Channel channel, const FormatInfo& format) {
    if (channel.bits == 0) return 0;
    return (format.half_float ? std::uint64_t{0x3800} : std::uint64_t{1} << (channel.bits - 1)) << channel.shift;
}

std::uint64_t all_of(Channel channel, const FormatInfo& format) {
    if (channel.bits == 0) return 0;
    return (format.half_float ? std::uint64_t{0x3c00} : (std::uint64_t{1} << channel.bits) - 1) << channel.shift;
}

}  // namespace

void paint_bars(const client::Image& image, bool translucent) {
    const FormatInfo& format = describe(image.layout.format);
    const Extent extent = image.layout.extent;
    const std::array colours{half_of(format.red, format), half_of(format.green, format), half_of(format.blue, format)};
    const std::uint64_t alpha = (translucent ? half_of : all_of)(format.alpha, format);
    const std::uint64_t grey = colours[0] | colours[1] | colours[2] | alpha;
    std::vector<std::byte> bars(std::size_t{extent.width} * format.bytes_per_pixel);
    std::vector<std::byte> field(bars.size());
    for (std::size_t x = 0; x < extent.width; ++x) {
        const std::uint64_t colour = colours[x * colours.size() / extent.width] | alpha;
        std::memcpy(&bars[x * format.bytes_per_pixel], &colour, format.bytes_per_pixel);
        std::memcpy(&field[x * format.bytes_per_pixel], &grey, format.bytes_per_pixel);
    }
    fill_rows(image, [&](std::size_t y) { return std::span(y < extent.height / 4 ? bars : field); });
}

void paint_picture(const client::Image& image, const Picture& picture) {
    const SourceRows rows = picture.rows();
    fill_rows(image, [&](std::size_t y) { return rows.bytes.subspan(y * rows.pitch, rows.pitch); });
}

}  // namespace dispd::ctl::report
