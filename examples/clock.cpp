// A clock drawn by the CPU.  c++ -std=c++20 -O2 clock.cpp $(pkg-config --cflags --libs dispd)
#include <dispd/dispd.hpp>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <iostream>

/// A round-ended stroke on a ray from the centre. Lengths are in hundredths of the screen's short side.
static void stroke(const dispd::Image& image, double turns, int from, int to, double width, std::uint32_t colour) {
    const double unit = std::min(image.extent.width, image.extent.height) / 100.0, radius = width * unit / 2;
    for (auto along = std::lround(from * unit); along <= std::lround(to * unit); ++along) {
        const double x = image.extent.width / 2.0 + std::sin(turns * 2 * M_PI) * double(along);
        const double y = image.extent.height / 2.0 - std::cos(turns * 2 * M_PI) * double(along);
        for (auto row = std::uint32_t(std::ceil(y - radius)); row < y + radius; ++row) {
            const double half = std::sqrt(std::abs(radius * radius - (row - y) * (row - y)));
            std::ranges::fill(image.row(row).subspan(std::size_t(x - half), std::size_t(2 * half)), colour);
        }
    }
}

int main() try {
    const dispd::Connection connection;
    dispd::Swapchain swapchain(connection);
    for (;;) {
        const dispd::Image image = swapchain.acquire();
        const std::time_t now = std::time(nullptr);
        const std::tm time = *std::localtime(&now);
        for (std::uint32_t y = 0; y < image.extent.height; ++y) std::ranges::fill(image.row(y), 0x101428);
        for (int hour = 0; hour < 12; ++hour) stroke(image, hour / 12.0, 41, 45, 1.5, 0x8890b0);
        stroke(image, (time.tm_hour + time.tm_min / 60.0) / 12, 0, 24, 3, 0xffffff);
        stroke(image, (time.tm_min + time.tm_sec / 60.0) / 60, 0, 37, 2, 0x28c8f0);
        stroke(image, time.tm_sec / 60.0, -8, 39, 0.8, 0xffb840);
        swapchain.present(image);
    }
} catch (const dispd::Error& error) {
    std::cerr << "clock: " << error.what() << '\n';
    return 1;
}
