// A long seeded run in which everything that can go wrong does.
#include <gtest/gtest.h>
#include <malloc.h>

#include <random>

#include "base/log.hpp"
#include "present/capabilities.hpp"
#include "support/raw_client.hpp"
#include "support/sanitized.hpp"

namespace dispd::test {
namespace {

using namespace std::chrono_literals;

#if defined(DISPD_SANITIZED) || defined(DISPD_EMULATED)
constexpr std::uint32_t frames_to_run = 75'000;
constexpr std::uint32_t least_of_each_outcome = frames_to_run / 200;  // A short run has them less evenly.
#else
constexpr std::uint32_t frames_to_run = 1'000'000;
constexpr std::uint32_t least_of_each_outcome = frames_to_run / 100;
#endif

class Simulation : public testing::Test {
protected:
    static constexpr std::uint64_t wrap = std::uint64_t{1} << 32U;

    Simulation() {
        log::set_default_level(log::Level::error);
        rig.backend.add(monitor, wrap - 5000);
        observer.call(protocol::WatchVblank{protocol::Handle{1}, monitor.name, true});
        app.emplace(rig);
        create();
    }

    bool one_in(std::uint32_t chances) { return random() % chances == 0; }

    void create() {
        mode = all_present_modes[random() % 4];
        images = 2 + static_cast<std::uint32_t>(random() % 3);
        SwapchainSpec spec = spec_for(monitor, mode, images);
        spec.pace = one_in(4) ? Pace::low_latency : Pace::none;
        spec.vrr = one_in(8);
        chain = std::make_unique<RawChain>(*app, spec);
        unanswered = 0;
        last_turn = id;
    }

    void finish_rendering() {
        for (const Fence& fence : rendering) fence.signal();
        rendering.clear();
    }

    void take_results() {
        for (const FrameResult& result : chain->results()) {
            --unanswered;
            if (mode == PresentMode::fifo || mode == PresentMode::fifo_relaxed) {
                ASSERT_EQ(result.id, last_turn + 1) << "FIFO is never reordered, and none is left out";
            }
            if (result.outcome == Outcome::replaced) continue;
            ASSERT_GT(result.id, last_turn);
            last_turn = result.id;
        }
        chain->results().clear();
    }

    void expect_every_image_back() {
        finish_rendering();
        for (int waited = 0; (unanswered > 0 || !chain->has_go_ahead()) && waited < 1000; ++waited) {
            rig.loop.advance(20ms);
            take_results();
        }
        ASSERT_EQ(unanswered, 0);
        ASSERT_GE(chain->free_images(), images - 1) << "all but the one on screen";
        ASSERT_TRUE(chain->has_go_ahead());
        ASSERT_EQ(chain->state(), SwapchainState::ok);
    }

    void cause_trouble() {
        VirtualOutput& output = rig.output();
        switch (random() % 12) {
            case 0: output.change(output.info().connected && one_in(3) ? unplugged(monitor) : monitor); break;
            case 1: output.set_suspended(!output.suspended() && one_in(3)); break;
            case 2: observer.call(protocol::SetPower{monitor.name, !one_in(4)}); break;
            case 3: output.faults().late_flips = 2; break;
            case 4: output.faults().lost_flips = 1; break;
            case 5: output.faults().refused_commits = static_cast<unsigned>(random() % 8); break;
            case 6: output.faults().refuses_tearing = one_in(2); break;
            case 7:
                app->die();
                chain.reset();
                app.emplace(rig);
                create();
                break;
            case 8:
                chain->retire();
                create();
                break;
            default: expect_every_image_back();
        }
    }

    void check_counter() {
        observer.read();
        for (const protocol::Event& event : observer.events) {
            if (const auto* tick = std::get_if<protocol::Tick>(&event)) {
                ASSERT_GT(tick->vblank.counter, counter);
                counter = tick->vblank.counter;
            }
        }
        observer.events.clear();
        app->events.clear();
    }

    void run_until(std::uint32_t frames) {
        for (int idle = 0; id < frames && !HasFatalFailure(); ++idle) {
            ASSERT_LT(idle, 10'000) << "the app is stuck";
            if (one_in(300)) cause_trouble();
            if (chain->free_images() > 0 && chain->has_go_ahead()) {
                chain->present(++id, one_in(8) ? &rendering.emplace_back() : nullptr);
                ++unanswered;
                idle = 0;
            }
            if (one_in(2)) finish_rendering();
            if (idle > 0 || one_in(2)) rig.loop.advance(Duration(random() % 25'000'000));
            take_results();
            if (one_in(8)) check_counter();
        }
        expect_every_image_back();
    }

    /// Without the test's own lists of events, which are as long as the longest burst has been.
    std::size_t heap_bytes() {
        check_counter();
        observer.events.shrink_to_fit();
        app->events.shrink_to_fit();
        return mallinfo2().uordblks;
    }

    std::mt19937 random{1};
    const DisplayInfo monitor = virtual_display(1, {{16, 16}, Millihertz{60000}});
    Rig rig{std::vector<DisplayInfo>{}};
    RawClient observer{rig};
    std::optional<RawClient> app;
    std::unique_ptr<RawChain> chain;
    std::vector<Fence> rendering;
    PresentMode mode = PresentMode::fifo;
    std::uint32_t images = 0;
    std::uint32_t id = 0;
    std::uint64_t last_turn = 0;
    std::uint64_t counter = 0;
    int unanswered = 0;
};

TEST_F(Simulation, LosesNoImageKeepsOrderAndHoldsItsMemory) {
    run_until(frames_to_run / 10);
    const std::size_t bytes = heap_bytes();
    const std::size_t descriptors = open_descriptors();
    run_until(frames_to_run);
    EXPECT_LT(heap_bytes(), bytes + 100'000);
    EXPECT_LE(open_descriptors(), descriptors + 3);
    EXPECT_GT(counter, wrap);
    const FrameCounts counts = observer.status().frames;
    EXPECT_EQ(counts.presented, id);
    EXPECT_EQ(counts.presented, counts.shown + counts.replaced + counts.unseen);
    EXPECT_GT(std::min({counts.torn, counts.replaced, counts.unseen}), least_of_each_outcome);
}

}  // namespace
}  // namespace dispd::test
