#include "client/session.hpp"

#include <atomic>
#include <fstream>
#include <future>
#include <thread>

#include "protocol/limits.hpp"
#include "protocol/socket.hpp"
#include "support/refusal.hpp"
#include "support/stepped_service.hpp"

namespace dispd::test {
namespace {

using namespace std::chrono_literals;

class Session : public testing::Test {
protected:
    std::unique_ptr<client::ChainProxy> create(PresentMode mode = PresentMode::fifo, Pace pace = Pace::none) {
        SwapchainSpec spec = spec_for(session.displays().at(0), mode, 3);
        spec.pace = pace;
        return session.create_swapchain(spec);
    }

    static void present(client::ChainProxy& chain, std::uint64_t id, PresentMode mode = PresentMode::fifo) {
        chain.present({.image = chain.acquire(1min).image.value(), .mode = mode, .id = id});
    }

    SteppedService service;
    client::Session session{{.socket = service.socket(), .start_service = false}};
};

TEST_F(Session, AcquireWaitsForAnImageToLeaveTheScreen) {
    const auto chain = create();
    for (std::uint64_t id = 1; id <= 3; ++id) present(*chain, id);
    EXPECT_FALSE(chain->acquire(1ms).image);
    service.vblank(2);
    EXPECT_EQ(chain->acquire(Duration::max()).image, 0U);
    EXPECT_EQ(chain->take_results().size(), 2U);
}

TEST_F(Session, ReplacedFrameHasItsTurnWithItsReplacement) {
    const auto chain = create(PresentMode::mailbox);
    present(*chain, 1, PresentMode::mailbox);
    present(*chain, 2, PresentMode::mailbox);
    std::ignore = session.status("Virtual-1");
    EXPECT_FALSE(chain->wait_for_frame(1, 0s));
    service.vblank();
    EXPECT_TRUE(chain->wait_for_frame(1, 1min));
}

TEST_F(Session, PacingHoldsAcquireBackThoughImagesAreFree) {
    const auto chain = create(PresentMode::fifo, Pace::low_latency);
    present(*chain, 1);
    service.vblank();
    std::ignore = session.status("Virtual-1");
    EXPECT_FALSE(chain->acquire(0s).image);
    service.vblank();
    EXPECT_TRUE(chain->acquire(1min).image);
}

TEST_F(Session, ImageThatIsNotAcquiredIsRefusedAndHarmsNothing) {
    const auto chain = create();
    EXPECT_TRUE(refuses(ErrorCode::invalid, "Acquire", [&] { chain->present({.image = 0}); }));
    EXPECT_TRUE(refuses(ErrorCode::invalid, "Acquire", [&] { chain->release(99); }));
    EXPECT_EQ(chain->state(), SwapchainState::ok);
}

TEST_F(Session, RestartWakesAWaitingAppAndTheCounterGoesOn) {
    const auto watch = session.watch_vblank("Virtual-1");
    service.vblank(100);
    const auto chain = create();
    for (std::uint64_t id = 1; id <= 3; ++id) present(*chain, id);
    auto waiting = std::async(std::launch::async, [&] { return chain->acquire(Duration::max()).state; });
    const std::uint64_t before = watch->latest().counter;

    service.stop();
    EXPECT_EQ(waiting.get(), SwapchainState::out_of_date);
    service.start();
    const auto successor = create();
    present(*successor, 1);
    service.vblank();
    EXPECT_TRUE(successor->wait_for_frame(1, 1min));
    std::ignore = session.status("Virtual-1");
    const std::uint64_t after = watch->latest().counter;
    EXPECT_GE(after, before);
    service.vblank(2);
    EXPECT_EQ(watch->latest().counter, after + 2);
}

TEST_F(Session, HotplugIsAnnouncedAndTheListFollows) {
    std::atomic<int> hotplugs = 0;
    const auto watch = session.watch_hotplug([&] { ++hotplugs; });
    EXPECT_EQ(session.displays().size(), 1U);
    service.call([](VirtualBackend& backend, service::Service&) { backend.add(virtual_display(2, small_mode)); });
    std::ignore = session.status("Virtual-1");
    EXPECT_EQ(hotplugs, 1);
    EXPECT_EQ(session.displays().size(), 2U);
}

TEST_F(Session, AppThatLearnsOfItsSwapchainsEndSeesTheChangeThatCausedIt) {
    for (int turn = 0; turn < 200; ++turn) {
        const bool turned = turn % 2 == 0;
        const auto chain = create();
        auto seen = std::async(std::launch::async, [&] {
            while (chain->state() == SwapchainState::ok) std::this_thread::yield();
            return session.displays().at(0).rotation;
        });
        session.configure("Virtual-1", "rotate", turned ? "180" : "0");
        ASSERT_EQ(seen.get(), turned ? Transform::rotate_180 : Transform::identity);
    }
}

TEST_F(Session, NoServiceIsAnErrorThatNamesTheSocket) {
    service.stop();
    EXPECT_TRUE(refuses(ErrorCode::not_found, service.socket(),
                        [&] { client::Session({.socket = service.socket(), .start_service = false}); }));
}

TEST_F(Session, ServiceInsideAnAppCanBeWatchedOnceItHasASwapchain) {
    const std::string path = service.socket() + "-app";
    client::Session app({.socket = path, .virtual_displays = "32x24@60"});
    EXPECT_FALSE(protocol::connect_to(path));
    const auto chain = app.create_swapchain(spec_for(app.displays().at(0), PresentMode::fifo, 2));
    present(*chain, 1);
    ASSERT_TRUE(chain->wait_for_frame(1, 1min));

    client::Session observer({.socket = path, .start_service = false});
    EXPECT_TRUE(observer.service().in_app);
    EXPECT_EQ(observer.screenshot("Virtual-1").extent, (Extent{32, 24}));
}

TEST_F(Session, SocketFileReplacesNeitherALiveServiceNorAnOrdinaryFile) {
    using protocol::SocketFile;
    EXPECT_TRUE(
        refuses(ErrorCode::busy, "already", [&] { SocketFile(service.socket(), SocketFile::Audience::owner); }));
    const std::string path = service.socket() + "-file";
    std::ofstream(path) << "data";
    EXPECT_TRUE(refuses(ErrorCode::invalid, "not a socket", [&] { SocketFile(path, SocketFile::Audience::owner); }));
    EXPECT_EQ(unlink(path.c_str()), 0);
}

TEST(Limits, UnfinishedRequestsOfOneClient) {
    SteppedService service({virtual_display(1, small_mode)}, EventLoop::Clock::real);
    std::promise<void> go_on;
    service.call([&](VirtualBackend& backend, service::Service&) {
        backend.output(0).faults().fail_call = [loop = std::this_thread::get_id(), gate = go_on.get_future().share()] {
            if (std::this_thread::get_id() != loop) gate.wait();  // The worker is held up.
            return false;
        };
    });
    client::Session session({.socket = service.socket(), .start_service = false});
    const SwapchainSpec spec = spec_for(session.displays().at(0), PresentMode::fifo, 2);
    std::promise<std::string> first_refusal;
    std::once_flag once;
    std::vector<std::jthread> callers;
    while (callers.size() <= protocol::max_jobs_per_client) {
        callers.emplace_back([&] {
            try {
                static_cast<void>(session.create_swapchain(spec));
            } catch (const Error& error) {
                std::call_once(once, [&] { first_refusal.set_value(error.what()); });
            }
        });
    }
    const std::string refusal = first_refusal.get_future().get();
    go_on.set_value();
    EXPECT_NE(refusal.find("16"), std::string::npos) << refusal;
}

}  // namespace
}  // namespace dispd::test
