#include "scene.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>

namespace demo {
namespace {

constexpr double turn = 2 * std::numbers::pi;

struct Colour {
    double red, green, blue;

    [[nodiscard]] Colour towards(Colour other, double share) const {
        return {std::lerp(red, other.red, share), std::lerp(green, other.green, share),
                std::lerp(blue, other.blue, share)};
    }
    [[nodiscard]] VkClearColorValue value() const {
        return {.float32 = {static_cast<float>(red), static_cast<float>(green), static_cast<float>(blue), 1}};
    }
};

constexpr Colour night{16 / 255.0, 20 / 255.0, 40 / 255.0};
constexpr Colour white{1, 1, 1};

/// From sky blue through violet and rose to amber, as `position` goes from 0 to 1.
Colour sunset(double position) {
    constexpr std::array<Colour, 4> stops{{{0.15, 0.78, 0.95}, {0.48, 0.38, 1}, {0.98, 0.3, 0.6}, {1, 0.72, 0.25}}};
    const double scaled = position * (stops.size() - 1);
    const auto stop = std::min(static_cast<std::size_t>(scaled), stops.size() - 2);
    return stops[stop].towards(stops[stop + 1], scaled - static_cast<double>(stop));
}

struct Canvas {
    VkCommandBuffer commands;
    double width, height;

    void fill(double x, double y, double across, double down, Colour colour) const {
        const auto pixel = [](double at, double limit) { return static_cast<int>(std::clamp(at + 0.5, 0.0, limit)); };
        const VkOffset2D from{pixel(x, width), pixel(y, height)};
        const VkExtent2D size{static_cast<std::uint32_t>(pixel(x + across, width) - from.x),
                              static_cast<std::uint32_t>(pixel(y + down, height) - from.y)};
        if (size.width == 0 || size.height == 0) return;
        const VkClearAttachment attachment{VK_IMAGE_ASPECT_COLOR_BIT, 0, {.color = colour.value()}};
        const VkClearRect rectangle{{from, size}, 0, 1};
        vkCmdClearAttachments(commands, 1, &attachment, 1, &rectangle);
    }
};

constexpr int glyph_width = 5;

/// The rows of a letter from the top, a bit for each dot. Only the letters that the demo writes are here.
std::array<std::uint8_t, 9> glyph(char letter) {
    switch (letter) {
        case 'd': return {0x01, 0x01, 0x0f, 0x11, 0x11, 0x11, 0x0f};
        case 'i': return {0x04, 0x00, 0x0c, 0x04, 0x04, 0x04, 0x0e};
        case 'p': return {0x00, 0x00, 0x1e, 0x11, 0x11, 0x11, 0x1e, 0x10, 0x10};
        case 's': return {0x00, 0x00, 0x0f, 0x10, 0x0e, 0x01, 0x1e};
        case 'A': return {0x0e, 0x11, 0x11, 0x1f, 0x11, 0x11, 0x11};
        case 'B': return {0x1e, 0x11, 0x11, 0x1e, 0x11, 0x11, 0x1e};
        case 'D': return {0x1e, 0x11, 0x11, 0x11, 0x11, 0x11, 0x1e};
        case 'E': return {0x1f, 0x10, 0x10, 0x1e, 0x10, 0x10, 0x1f};
        case 'F': return {0x1f, 0x10, 0x10, 0x1e, 0x10, 0x10, 0x10};
        case 'I': return {0x0e, 0x04, 0x04, 0x04, 0x04, 0x04, 0x0e};
        case 'L': return {0x10, 0x10, 0x10, 0x10, 0x10, 0x10, 0x1f};
        case 'M': return {0x11, 0x1b, 0x15, 0x15, 0x11, 0x11, 0x11};
        case 'O': return {0x0e, 0x11, 0x11, 0x11, 0x11, 0x11, 0x0e};
        case 'R': return {0x1e, 0x11, 0x11, 0x1e, 0x14, 0x12, 0x11};
        case 'T': return {0x1f, 0x04, 0x04, 0x04, 0x04, 0x04, 0x04};
        case 'X': return {0x11, 0x11, 0x0a, 0x04, 0x0a, 0x11, 0x11};
        default: return {};
    }
}

void write_centred(const Canvas& canvas, std::string_view text, double top, double dot, Colour colour) {
    const double advance = (glyph_width + 1) * dot;
    double left = (canvas.width - advance * static_cast<double>(text.size()) + dot) / 2;
    for (const char letter : text) {
        double y = top;
        for (const int row : glyph(letter)) {
            for (int column = 0; column < glyph_width; ++column) {
                if ((row & (0x10 >> column)) != 0) canvas.fill(left + column * dot, y, dot, dot, colour);
            }
            y += dot;
        }
        left += advance;
    }
}

void draw_wave(const Canvas& canvas, double unit, double seconds) {
    constexpr int bars = 48;
    const double step = canvas.width * 0.84 / bars;
    const double horizon = canvas.height / 2 + 30 * unit;
    for (int bar = 0; bar < bars; ++bar) {
        const double position = bar / (bars - 1.0);
        const double swell = std::sin(turn * (1.5 * position - 0.4 * seconds));
        const double ripple = std::sin(turn * (4 * position + 0.7 * seconds));
        const double height = (13 + 8 * swell + 3 * ripple) * unit;
        const double x = canvas.width * 0.08 + (bar + 0.15) * step;
        canvas.fill(x, horizon - height, 0.7 * step, height, sunset(position));
        canvas.fill(x, horizon + unit, 0.7 * step, height * 0.4, night.towards(sunset(position), 0.22));
    }
}

void draw_corners(const Canvas& canvas, double side) {
    canvas.fill(0, 0, side, side, {1, 0, 0});
    canvas.fill(canvas.width - side, 0, side, side, {0, 1, 0});
    canvas.fill(0, canvas.height - side, side, side, {0, 0, 1});
    canvas.fill(canvas.width - side, canvas.height - side, side, side, white);
}

}  // namespace

VkClearColorValue background() {
    return night.value();
}

void draw_scene(VkCommandBuffer commands, VkExtent2D extent, std::string_view caption, double seconds) {
    const Canvas canvas{commands, static_cast<double>(extent.width), static_cast<double>(extent.height)};
    const double unit = std::min(canvas.width, canvas.height) / 100;
    const double sweep = std::lerp(0.05, 0.95, std::fmod(seconds / 3, 1)) * canvas.width;
    canvas.fill(sweep, 0, unit / 2, canvas.height, night.towards(white, 0.3));
    write_centred(canvas, "dispd", canvas.height / 2 - 38 * unit, std::ceil(2.6 * unit), white);
    write_centred(canvas, caption, canvas.height / 2 - 8 * unit, std::ceil(0.6 * unit), night.towards(white, 0.7));
    draw_wave(canvas, unit, seconds);
    draw_corners(canvas, 3 * unit);
}

}  // namespace demo
