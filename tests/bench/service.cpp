// What a frame costs the service on virtual displays and the stepped clock, and what tearing by copy costs.
#include <benchmark/benchmark.h>

#include <cstring>
#include <list>

#include "present/modes.hpp"
#include "support/raw_client.hpp"

namespace {

using namespace dispd;

/// One client for each display presents in FIFO. The figure takes in the clients' half of the socket too.
void frames_on_many_displays(benchmark::State& state) {
    const Mode mode{{64, 48}, Millihertz{static_cast<std::uint32_t>(state.range(1)) * 1000}};
    test::Rig rig(std::vector<DisplayInfo>{});
    std::list<test::RawClient> clients;
    std::list<test::RawChain> chains;
    for (unsigned number = 1; number <= state.range(0); ++number) {
        const DisplayInfo& display = rig.backend.add(virtual_display(number, mode)).info();
        chains.emplace_back(clients.emplace_back(rig), test::spec_for(display, PresentMode::fifo, 2));
        rig.loop.advance(period_of(mode.refresh) / state.range(0));  // Real displays are not in phase.
    }
    std::uint32_t id = 0;
    while (state.KeepRunningBatch(state.range(0))) {
        for (test::RawChain& chain : chains) {
            chain.results().clear();
            chain.present(++id);
        }
        rig.loop.advance(period_of(mode.refresh));
    }
}

Extent widescreen(const benchmark::State& state) {
    const auto height = static_cast<std::uint32_t>(state.range(0));
    return {height * 16 / 9, height};
}

void front_buffer_copy(benchmark::State& state) {
    DisplayInfo display = virtual_display(1, {widescreen(state), Millihertz{60000}});
    display.tearing = Tearing::copy;
    test::Rig rig({display});
    test::RawClient client(rig);
    test::RawChain chain(client, rig.spec(PresentMode::immediate, 2));
    std::uint32_t id = 0;
    chain.present(++id);
    rig.vblank();
    chain.present(++id);
    while (state.KeepRunning()) chain.present(++id);
}

void plain_memcpy(benchmark::State& state) {
    const std::size_t size = std::size_t{4} * widescreen(state).width * widescreen(state).height;
    const std::vector<char> from(size, 1);
    std::vector<char> to(size, 2);
    while (state.KeepRunning()) benchmark::DoNotOptimize(std::memcpy(to.data(), from.data(), size));
}

BENCHMARK(frames_on_many_displays)
    ->ArgNames({"displays", "hz"})
    ->ArgsProduct({{1, 4, 40}, {60, 240, 1000}})
    ->Unit(benchmark::kMicrosecond);
BENCHMARK(front_buffer_copy)->Arg(1080)->Arg(2160)->Unit(benchmark::kMillisecond);
BENCHMARK(plain_memcpy)->Arg(1080)->Arg(2160)->Unit(benchmark::kMillisecond);

}  // namespace

BENCHMARK_MAIN();
