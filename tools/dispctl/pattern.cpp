// test: a pattern in which faults are easy to see.
//
//   colour bars      wrong channels, and which way is up
//   a sweeping bar   tearing breaks it, and a dropped frame makes it jump
//   a row of cells   one lights for each frame, so a photo with a long exposure has a gap for each that was dropped
//   a white border   overscan
#include <dispd/dispd.hpp>

#include <algorithm>
#include <array>

#include "base/text.hpp"
#include "commands.hpp"
#include "output.hpp"
#include "wait.hpp"

namespace dispd::ctl {
namespace {

constexpr std::uint32_t white = 0xffffff;
constexpr std::uint32_t background = 0x202020;
constexpr std::array<std::uint32_t, 8> bar_colours{0xff0000, 0x00ff00, 0x0000ff, 0x00ffff,
                                                   0xff00ff, 0xffff00, 0x808080, 0x000000};
constexpr std::uint64_t frames_per_sweep = 120;
constexpr std::uint64_t cells = 30;

/// Fills rows `from` to `to`. Scan-out memory is slow to read, so the row is made elsewhere and only copied there.
template <typename Colour>
void draw_band(const Image& image, std::uint32_t from, std::uint32_t to, Colour colour_at) {
    std::vector<std::uint32_t> row(image.extent.width);
    for (std::size_t x = 0; x < row.size(); ++x) row[x] = x == 0 || x + 1 == row.size() ? white : colour_at(x);
    for (auto y = from; y < to; ++y) std::ranges::copy(row, image.row(y).begin());
}

void draw_pattern(const Image& image, std::uint64_t frame) {
    const auto [width, height] = image.extent;
    const auto band = height / 8;
    const auto bar_start = frame % frames_per_sweep * width / frames_per_sweep;
    draw_band(image, 0, band, [&](std::size_t x) { return bar_colours[x * bar_colours.size() / image.extent.width]; });
    draw_band(image, band, height - band, [&](std::size_t x) {
        return x >= bar_start && x <= bar_start + image.extent.width / 40 ? white : background;
    });
    draw_band(image, height - band, height, [&](std::size_t x) -> std::uint32_t {
        const auto cell = x * cells / image.extent.width;
        return cell == frame % cells ? white : cell % 2 == 0 ? 0x000000 : 0x404040;
    });
    for (const auto y : {0U, height - 1}) std::ranges::fill(image.row(y), white);
}

}  // namespace

void show_pattern(const Arguments& arguments) {
    catch_interrupts();
    if (!arguments.display.empty()) setenv("DISPD_DISPLAY", arguments.display.c_str(), 1);
    const Connection connection;
    Swapchain swapchain(connection);
    std::optional<Vblank> first;
    std::uint64_t frames = 0;
    while (frames < arguments.count && !interrupted()) {
        const auto image = swapchain.acquire(std::chrono::milliseconds(200));
        if (!image) continue;
        draw_pattern(*image, frames++);
        swapchain.present(*image);
        if (!first) first = swapchain.vblank();
    }
    print(formatted("Presented {} frames in {} vblanks at {}.\n", frames,
                    first ? swapchain.vblank().counter - first->counter : 0, to_string(swapchain.mode())));
}

}  // namespace dispd::ctl
