#include "png/png.hpp"

#include <png.h>
#include <sys/stat.h>

#include "base/error.hpp"
#include "base/text_file.hpp"

namespace dispd {
namespace {

constexpr std::size_t max_file_bytes = std::size_t{128} << 20U;
constexpr std::uint32_t max_side = 8192;

struct PngImage : png_image {
    PngImage() : png_image{.version = PNG_IMAGE_VERSION} {}
    PngImage(const PngImage&) = delete;
    PngImage& operator=(const PngImage&) = delete;
    ~PngImage() { png_image_free(this); }
};

/// From libpng's bytes B, G, R, A, read as one little-endian word.
std::uint32_t over_black(std::uint32_t pixel) {
    const auto channel = [&](unsigned shift) {
        return ((pixel >> shift & 0xffU) * (pixel >> 24U) + 127) / 255 << shift;
    };
    return channel(16) | channel(8) | channel(0);
}

}  // namespace

Picture read_png(const std::string& path) {
    // A pipe could keep the service's only worker waiting for ever.
    if (struct stat status{}; stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode)) {
        fail(ErrorCode::invalid, "cannot read {}: it is not a regular file. Name a PNG file.", path);
    }
    const auto bytes = read_file(path, max_file_bytes);
    PngImage image;
    const auto check = [&](int succeeded) {
        if (succeeded == 0) fail(ErrorCode::invalid, "cannot read {}: {}. Save it as a PNG.", path, image.message);
    };
    check(png_image_begin_read_from_memory(&image, bytes.data(), bytes.size()));
    if (image.width > max_side || image.height > max_side) {
        fail(ErrorCode::limit, "cannot read {}: it is {}x{}. Scale it down to {} pixels a side or fewer.", path,
             image.width, image.height, max_side);
    }
    image.format = PNG_FORMAT_BGRA;
    // Without this, libpng takes a 16-bit file that names no gamma for linear light.
    image.flags |= PNG_IMAGE_FLAG_16BIT_sRGB;
    Picture picture{{image.width, image.height}, std::vector<std::uint32_t>(std::size_t{image.width} * image.height)};
    check(png_image_finish_read(&image, nullptr, picture.pixels.data(), 0, nullptr));
    for (auto& pixel : picture.pixels) pixel = over_black(pixel);
    return picture;
}

std::string encode_png(const Picture& picture) {
    std::vector<std::uint8_t> rgb;
    rgb.reserve(picture.pixels.size() * 3);
    for (const auto pixel : picture.pixels) {
        for (const unsigned shift : {16U, 8U, 0U}) rgb.push_back(static_cast<std::uint8_t>(pixel >> shift));
    }
    PngImage image;
    image.width = picture.extent.width;
    image.height = picture.extent.height;
    image.format = PNG_FORMAT_RGB;
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
    std::string bytes(size, '\0');
    if (png_image_write_to_memory(&image, bytes.data(), &size, 0, rgb.data(), 0, nullptr) == 0) {
        fail(ErrorCode::system, "cannot encode the picture: {}.", image.message);
    }
    bytes.resize(size);
    return bytes;
}

}  // namespace dispd
