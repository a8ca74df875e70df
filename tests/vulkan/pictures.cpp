#include "pictures.hpp"

#include "base/text.hpp"

namespace dispd::test {
namespace {

template <typename Colour>
Picture generated(Extent extent, Colour colour) {
    Picture picture{extent};
    for (std::uint32_t y = 0; y < extent.height; ++y) {
        for (std::uint32_t x = 0; x < extent.width; ++x) picture.pixels.push_back(colour(x, y));
    }
    return picture;
}

std::uint32_t pixel_at(const Picture& picture, std::uint32_t x, std::uint32_t y) {
    return picture.pixels.at(std::size_t{y} * picture.extent.width + x);
}

}  // namespace

Picture solid(Extent extent, std::uint32_t colour) {
    return {extent, std::vector<std::uint32_t>(std::size_t{extent.width} * extent.height, colour)};
}

Picture pattern(Extent extent) {
    return generated(extent,
                     [](std::uint32_t x, std::uint32_t y) { return (x & 255U) << 16U | (y & 255U) << 8U | 0xc0U; });
}

Picture turned(Picture picture, unsigned transform) {
    if (transform >= 4) {
        picture = generated(picture.extent,
                            [&](auto x, auto y) { return pixel_at(picture, picture.extent.width - 1 - x, y); });
    }
    for (unsigned turn = 0; turn < transform % 4; ++turn) {
        // The left column, read upwards, becomes the top row.
        const auto [width, height] = picture.extent;
        picture = generated({height, width},
                            [&](auto x, auto y) { return pixel_at(picture, y, picture.extent.height - 1 - x); });
    }
    return picture;
}

Picture cropped(const Picture& picture, Rect part) {
    return generated(part.extent, [&](auto x, auto y) {
        return pixel_at(picture, x + static_cast<std::uint32_t>(part.x), y + static_cast<std::uint32_t>(part.y));
    });
}

Picture resized(const Picture& picture, Extent extent) {
    return generated(extent, [&](auto x, auto y) {
        return pixel_at(picture, (2 * x + 1) * picture.extent.width / (2 * extent.width),
                        (2 * y + 1) * picture.extent.height / (2 * extent.height));
    });
}

Picture pasted(Picture background, const Picture& picture, std::int32_t x, std::int32_t y) {
    for (std::uint32_t row = 0; row < picture.extent.height; ++row) {
        const std::size_t start =
            std::size_t{row + static_cast<std::uint32_t>(y)} * background.extent.width + static_cast<std::uint32_t>(x);
        for (std::uint32_t column = 0; column < picture.extent.width; ++column) {
            background.pixels.at(start + column) = pixel_at(picture, column, row);
        }
    }
    return background;
}

testing::AssertionResult alike(const Picture& actual, const Picture& expected, int tolerance) {
    if (actual.extent != expected.extent) {
        return testing::AssertionFailure()
               << formatted("the picture is {}x{}, not {}x{}", actual.extent.width, actual.extent.height,
                            expected.extent.width, expected.extent.height);
    }
    for (std::size_t i = 0; i < actual.pixels.size(); ++i) {
        for (const unsigned shift : {0U, 8U, 16U}) {
            const auto level = [&](const Picture& picture) {
                return static_cast<int>(picture.pixels[i] >> shift & 255U);
            };
            if (std::abs(level(actual) - level(expected)) <= tolerance) continue;
            return testing::AssertionFailure()
                   << formatted("pixel {},{} is {:06x}, not {:06x}", i % actual.extent.width, i / actual.extent.width,
                                actual.pixels[i], expected.pixels[i] & 0xffffffU);
        }
    }
    return testing::AssertionSuccess();
}

}  // namespace dispd::test
