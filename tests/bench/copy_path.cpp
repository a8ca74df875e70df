// What the copy path costs for each frame, against a memcpy of the same picture.
//
// It presents to a virtual display of its own, and takes the CPU time of all threads from vkQueuePresentKHR until the
// service has the frame. The image is drawn beforehand, so that time is the copy's. The row "none" has no copy.
#include <benchmark/benchmark.h>

#include <cstdlib>
#include <cstring>
#include <ctime>
#include <filesystem>

#include "vkapp/display.hpp"
#include "vkapp/swapchain.hpp"

namespace {

struct Setting {
    const char* path;
    const char* rotate = "0";
    std::uint32_t halves = 2;  ///< The image's size, in halves of the mode's.
};

VkExtent2D size_of(const benchmark::State& state) {
    const auto height = static_cast<std::uint32_t>(state.range(0));
    return {height / 9 * 16, height};
}

double cpu_seconds_since(std::clock_t start) {
    return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

void plain_memcpy(benchmark::State& state) {
    // Three of each, as in the swapchain, so that the caches help both alike.
    const std::vector picture(std::size_t{size_of(state).width} * size_of(state).height * 4, std::byte{1});
    const std::vector sources(3, picture);
    std::vector targets(3, picture);
    std::size_t frame = 0;
    while (state.KeepRunning()) {
        const auto start = std::clock();
        std::memcpy(targets[frame % 3].data(), sources[frame % 3].data(), picture.size());
        benchmark::ClobberMemory();
        state.SetIterationTime(cpu_seconds_since(start));
        ++frame;
    }
}

void present(benchmark::State& state, Setting setting) {
    const VkExtent2D size = size_of(state);
    setenv("DISPD_VIRTUAL", (std::to_string(size.width) + "x" + std::to_string(size.height) + "@60").c_str(), 1);
    setenv("DISPD_BUFFER_PATH", setting.path, 1);
    setenv("DISPD_ROTATE", setting.rotate, 1);
    const vkapp::Instance instance("bench_copy_path");
    vkapp::Display display = vkapp::choose_display(instance);
    VkExtent2D& extent = display.mode.parameters.visibleRegion;
    extent = {extent.width * setting.halves / 2, extent.height * setting.halves / 2};
    const auto surface = vkapp::create_surface(instance, display);
    const vkapp::Device device(instance, *surface, display.gpu);
    vkapp::Swapchain swapchain(device, {.present_mode = VK_PRESENT_MODE_MAILBOX_KHR, .image_count = 3});

    const auto frame = [&] {
        swapchain.acquire();
        swapchain.draw({{0.2F, 0.4F, 0.6F, 1}});
        swapchain.wait_until_drawn();
        const auto start = std::clock();
        swapchain.present();
        vkapp::check(vkQueueWaitIdle(device.queue()), "vkQueueWaitIdle");
        return cpu_seconds_since(start);
    };
    // The first frames compile the shader and touch each page.
    for (int warm = 0; warm < 6; ++warm) frame();
    while (state.KeepRunning()) state.SetIterationTime(frame());
}

void at_both_sizes(benchmark::internal::Benchmark* each) {
    each->Arg(1080)->Arg(2160)->Iterations(40)->UseManualTime()->Unit(benchmark::kMillisecond);
}

BENCHMARK(plain_memcpy)->Apply(at_both_sizes);
BENCHMARK_CAPTURE(present, none, Setting{"host-memory"})->Apply(at_both_sizes);
BENCHMARK_CAPTURE(present, copy, Setting{"copy"})->Apply(at_both_sizes);
BENCHMARK_CAPTURE(present, rotate_90, Setting{"copy", "90"})->Apply(at_both_sizes);
BENCHMARK_CAPTURE(present, scale, Setting{"copy", "0", 1})->Apply(at_both_sizes);

}  // namespace

int main(int count, char** arguments) {
    std::string folder = std::filesystem::temp_directory_path() / "dispd-bench-XXXXXX";
    if (mkdtemp(folder.data()) == nullptr) return EXIT_FAILURE;
    setenv("DISPD_SOCKET", (folder + "/socket").c_str(), 1);
    setenv("XDG_DATA_DIRS", DISPD_BUILD_DATA ":/usr/share", 1);
    setenv("DISPD_ENABLE", "1", 1);
    benchmark::Initialize(&count, arguments);
    benchmark::RunSpecifiedBenchmarks();
    std::filesystem::remove_all(folder);
    return EXIT_SUCCESS;
}
