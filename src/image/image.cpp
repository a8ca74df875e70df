#include "image/image.hpp"

#include <png.h>
#include <sys/stat.h>
#include <turbojpeg.h>

#include <memory>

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

Picture blank_picture(Extent extent, const std::string& path) {
    if (extent.width > max_side || extent.height > max_side) {
        fail(ErrorCode::limit, "cannot read {}: it is {}x{}. Scale it down to {} pixels a side or fewer.", path,
             extent.width, extent.height, max_side);
    }
    return {extent, std::vector<std::uint32_t>(std::size_t{extent.width} * extent.height)};
}

Picture decode_jpeg(const std::string& bytes, const std::string& path) {
    const std::unique_ptr<void, int (*)(void*)> decoder(tjInitDecompress(), tjDestroy);
    const auto check = [&](int result) {
        if (result != 0)
            fail(ErrorCode::invalid, "cannot read {}: {}. Save it as a PNG.", path, tjGetErrorStr2(decoder.get()));
    };
    const auto* data = reinterpret_cast<const unsigned char*>(bytes.data());
    int width = 0;
    int height = 0;
    int unused = 0;
    check(tjDecompressHeader3(decoder.get(), data, bytes.size(), &width, &height, &unused, &unused));
    Picture picture = blank_picture({static_cast<std::uint32_t>(width), static_cast<std::uint32_t>(height)}, path);
    check(tjDecompress2(decoder.get(), data, bytes.size(), reinterpret_cast<unsigned char*>(picture.pixels.data()),
                        width, 0, height, TJPF_BGRA, TJFLAG_LIMITSCANS));
    return picture;
}

Picture decode_png(const std::string& bytes, const std::string& path) {
    PngImage image;
    const auto check = [&](int succeeded) {
        if (succeeded == 0) fail(ErrorCode::invalid, "cannot read {}: {}. Save it as a PNG.", path, image.message);
    };
    check(png_image_begin_read_from_memory(&image, bytes.data(), bytes.size()));
    image.format = PNG_FORMAT_BGRA;
    // Without this, libpng takes a 16-bit file that names no gamma for linear light.
    image.flags |= PNG_IMAGE_FLAG_16BIT_sRGB;
    Picture picture = blank_picture({image.width, image.height}, path);
    check(png_image_finish_read(&image, nullptr, picture.pixels.data(), 0, nullptr));
    return picture;
}

}  // namespace

Picture read_image(const std::string& path) {
    // A pipe could keep the service's only worker waiting for ever.
    if (struct stat status{}; stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode)) {
        fail(ErrorCode::invalid, "cannot read {}: it is not a regular file. Name a PNG or JPEG file.", path);
    }
    const auto bytes = read_file(path, max_file_bytes);
    Picture picture = bytes.starts_with("\xff\xd8") ? decode_jpeg(bytes, path) : decode_png(bytes, path);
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
