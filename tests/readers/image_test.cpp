#include "image/image.hpp"

#include <gmock/gmock.h>
#include <png.h>
#include <turbojpeg.h>
#include <unistd.h>

#include "base/memory.hpp"
#include "base/text.hpp"

namespace dispd {
namespace {

Picture read_image_bytes(std::string_view bytes) {
    const auto file = create_shared_memory("png", bytes.size());
    EXPECT_EQ(write(file.get(), bytes.data(), bytes.size()), bytes.size());
    return read_image(formatted("/proc/self/fd/{}", file.get()));
}

std::string png_row(std::uint32_t format, std::uint32_t width, const std::vector<std::uint8_t>& samples) {
    png_image image{.version = PNG_IMAGE_VERSION, .width = width, .height = 1, .format = format};
    std::string bytes(PNG_IMAGE_PNG_SIZE_MAX(image), '\0');
    png_alloc_size_t size = bytes.size();
    EXPECT_TRUE(png_image_write_to_memory(&image, bytes.data(), &size, 0, samples.data(), 0, nullptr));
    return bytes.substr(0, size);
}

TEST(Png, PictureSurvivesTheRoundTripWithoutItsPaddingByte) {
    const auto picture =
        read_image_bytes(encode_png({{3, 2}, {0xff0000, 0x00ff00, 0x0000ff, 0, 0x123456, 0x7f654321}}));
    EXPECT_EQ(picture.extent, (Extent{3, 2}));
    EXPECT_THAT(picture.pixels, ::testing::ElementsAre(0xff0000, 0x00ff00, 0x0000ff, 0, 0x123456, 0x654321));
}

TEST(Png, TransparencyTurnsBlackAndGreyStaysGrey) {
    EXPECT_THAT(read_image_bytes(png_row(PNG_FORMAT_RGBA, 2, {255, 0, 100, 51, 255, 255, 255, 0})).pixels,
                ::testing::ElementsAre(0x330014, 0));
    EXPECT_THAT(read_image_bytes(png_row(PNG_FORMAT_GRAY, 1, {0x40})).pixels, ::testing::ElementsAre(0x404040));
}

TEST(Jpeg, IsReadByItsContentsAndRefusedIfCutShort) {
    constexpr int side = 16;
    const std::vector<std::uint32_t> pixels(std::size_t{side} * side, 0xc86414);
    std::string bytes(tjBufSize(side, side, TJSAMP_444), '\0');
    auto* data = reinterpret_cast<unsigned char*>(bytes.data());
    unsigned long size = bytes.size();
    const std::unique_ptr<void, int (*)(void*)> encoder(tjInitCompress(), tjDestroy);
    ASSERT_EQ(tjCompress2(encoder.get(), reinterpret_cast<const unsigned char*>(pixels.data()), side, 0, side,
                          TJPF_BGRX, &data, &size, TJSAMP_444, 100, TJFLAG_NOREALLOC),
              0);
    const Picture picture = read_image_bytes(bytes.substr(0, size));
    EXPECT_EQ(picture.extent, (Extent{side, side}));
    for (const unsigned shift : {0U, 8U, 16U, 24U})
        EXPECT_NEAR(picture.pixels.back() >> shift & 0xffU, pixels[0] >> shift & 0xffU, 2);
    EXPECT_THROW(read_image_bytes(bytes.substr(0, size - 10)), Error);
    EXPECT_THROW(read_image_bytes(bytes.substr(0, 20)), Error);
}

TEST(Png, DamagedOversizedOrOtherFileIsAnError) {
    const auto good = png_row(PNG_FORMAT_GRAY, 100, std::vector<std::uint8_t>(100));
    EXPECT_THROW(read_image_bytes(good.substr(0, good.size() - 20)), Error);
    EXPECT_THROW(read_image_bytes(png_row(PNG_FORMAT_GRAY, 8193, std::vector<std::uint8_t>(8193))), Error);
    EXPECT_THROW(read_image_bytes("GIF89a"), Error);
    EXPECT_THROW(std::ignore = read_image("/dev/zero"), Error);
}

}  // namespace
}  // namespace dispd
