// The CPU's turning and scaling, beside memcpy and two libraries. Each fills a screen from a picture of XRGB8888.
#include <benchmark/benchmark.h>
#include <libyuv.h>
#include <pixman.h>

#include <cstring>

#include "base/memory.hpp"
#include "device/picture.hpp"

namespace {

using namespace dispd;

struct Job {
    TargetRows target;
    SourceRows source;
    Transform transform;
};

using Drawer = void (*)(const Job&);

void with_memcpy(const Job& job) {
    std::memcpy(job.target.bytes.data(), job.source.bytes.data(), job.target.bytes.size());
}

void with_dispd(const Job& job) {
    draw(job.target, job.source, place(job.source.extent, job.transform, job.target.extent));
}

int whole(std::uint32_t number) {
    return static_cast<int>(number);
}

void with_libyuv(const Job& job) {
    const auto* from = reinterpret_cast<const std::uint8_t*>(job.source.bytes.data());
    auto* to = reinterpret_cast<std::uint8_t*>(job.target.bytes.data());
    const auto [width, height] = job.source.extent;
    if (job.transform == Transform::rotate_90) {
        libyuv::ARGBRotate(from, whole(job.source.pitch), to, whole(job.target.pitch), whole(width), whole(height),
                           libyuv::kRotate90);
    } else {
        libyuv::ARGBScale(from, whole(job.source.pitch), whole(width), whole(height), to, whole(job.target.pitch),
                          whole(job.target.extent.width), whole(job.target.extent.height), libyuv::kFilterNone);
    }
}

void with_pixman(const Job& job) {
    const auto wrap = [](const auto& rows) {
        auto* words = reinterpret_cast<std::uint32_t*>(const_cast<std::byte*>(rows.bytes.data()));
        return pixman_image_create_bits(PIXMAN_x8r8g8b8, whole(rows.extent.width), whole(rows.extent.height), words,
                                        whole(rows.pitch));
    };
    pixman_image_t* from = wrap(job.source);
    pixman_image_t* to = wrap(job.target);
    const auto [width, height] = job.target.extent;
    const pixman_fixed_t one = pixman_fixed_1;
    const pixman_fixed_t scale = one * whole(job.source.extent.width) / whole(width);
    const pixman_transform_t turn{{{0, one, 0}, {-one, 0, one * whole(width)}, {0, 0, one}}};
    const pixman_transform_t stretch{{{scale, 0, 0}, {0, scale, 0}, {0, 0, one}}};
    pixman_image_set_transform(from, job.transform == Transform::rotate_90 ? &turn : &stretch);
    pixman_image_composite32(PIXMAN_OP_SRC, from, nullptr, to, 0, 0, 0, 0, 0, 0, whole(width), whole(height));
    pixman_image_unref(from);
    pixman_image_unref(to);
}

/// `sixths` is the picture's size, of the screen's.
void fill(benchmark::State& state, Drawer drawer, Transform transform, std::uint32_t sixths) {
    const auto height = static_cast<std::uint32_t>(state.range(0));
    const Extent screen{height / 9 * 16, height};
    const Extent picture = transformed({screen.width * sixths / 6, height * sixths / 6}, transform);
    // Three of each, as in a swapchain, so that the caches help all alike.
    std::vector<Mapping> memory;
    for (int i = 0; i < 6; ++i) {
        const auto bytes = memory.emplace_back(Mapping::anonymous(std::size_t{screen.width} * height * 4)).bytes();
        std::memset(bytes.data(), 1, bytes.size());
    }
    for (std::size_t frame = 0; state.KeepRunning(); ++frame) {
        drawer({{memory[frame % 3].bytes(), screen, screen.width * 4},
                {memory[3 + frame % 3].bytes(), picture, picture.width * 4},
                transform});
        benchmark::ClobberMemory();
    }
}

}  // namespace

int main(int count, char** arguments) {
    const auto add = [](const std::string& name, Drawer drawer, Transform transform, std::uint32_t sixths) {
        benchmark::RegisterBenchmark(name.c_str(), fill, drawer, transform, sixths)
            ->Arg(1080)
            ->Arg(2160)
            ->Iterations(60)
            ->Unit(benchmark::kMillisecond);
    };
    add("memcpy", with_memcpy, Transform::identity, 6);
    for (const auto& [name, drawer] :
         {std::pair<std::string, Drawer>("dispd", with_dispd), {"pixman", with_pixman}, {"libyuv", with_libyuv}}) {
        add("turned/" + name, drawer, Transform::rotate_90, 6);
        add("half/" + name, drawer, Transform::identity, 3);
        add("two_thirds/" + name, drawer, Transform::identity, 4);
    }
    benchmark::Initialize(&count, arguments);
    benchmark::RunSpecifiedBenchmarks();
}
