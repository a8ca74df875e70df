#include <algorithm>

#include "support/raw_client.hpp"
#include "support/refusal.hpp"

namespace dispd::test {
namespace {

TEST(Swapchain, CreationChangesNothingOnScreenAndImagesStartBlack) {
    Rig rig;
    RawClient client(rig);
    const RawChain chain(client, rig.spec(PresentMode::fifo, 2));
    rig.vblank(2);
    EXPECT_EQ(rig.output().commits(), 0U);
    EXPECT_EQ(std::ranges::max(chain.pixels(0)), 0U);
}

TEST(Swapchain, SecondOneOnAPlaneIsRefusedByTheNameOfTheFirst) {
    Rig rig;
    RawClient first(rig);
    RawClient second(rig);
    const RawChain chain(first, rig.spec(PresentMode::fifo, 2));
    EXPECT_TRUE(refuses(ErrorCode::busy, "test (pid", [&] { RawChain(second, rig.spec(PresentMode::fifo, 2)); }));
}

TEST(Swapchain, RetiredOneStillPresentsAndItsSuccessorCausesNoModeset) {
    Rig rig;
    RawClient client(rig);
    RawChain old(client, rig.spec(PresentMode::fifo, 2));
    old.present(1);
    rig.vblank();
    old.retire();
    RawChain successor(client, rig.spec(PresentMode::fifo, 2));
    old.present(2);
    successor.present(3);
    for (const std::uint32_t id : {2U, 3U}) {
        rig.vblank();
        EXPECT_EQ(rig.on_screen(), id);
    }
    EXPECT_EQ(old.free_images(), 2U);
    EXPECT_EQ(rig.output().modesets(), 1U);
}

TEST(Swapchain, ChangeOfRateTakesOneModeset) {
    DisplayInfo display = virtual_display(1, {small_mode.extent, Millihertz{50000}});
    display.modes.push_back(small_mode);
    Rig rig({display});
    RawClient client(rig);
    SwapchainSpec spec = rig.spec(PresentMode::fifo, 2);
    RawChain(client, spec).present(1);
    rig.vblank();
    spec.mode = small_mode;
    RawChain(client, spec).present(2);
    rig.vblank(2);
    EXPECT_EQ(rig.on_screen(), 2U);
    EXPECT_EQ(rig.output().scene().mode, small_mode);
    EXPECT_EQ(rig.output().modesets(), 2U);
}

TEST(Swapchain, RetiredOneOfAnotherClientCannotCutIn) {
    Rig rig;
    RawClient first(rig);
    RawClient second(rig);
    RawChain old(first, rig.spec(PresentMode::fifo, 2));
    old.retire();
    RawChain current(second, rig.spec(PresentMode::fifo, 2));
    current.present(1);
    old.present(2);
    rig.vblank(3);
    EXPECT_EQ(rig.on_screen(), 1U);
    EXPECT_EQ(old.state(), SwapchainState::out_of_date);
}

TEST(Swapchain, DeadAppLeavesItsLastReadyFrameAndNothingElse) {
    Rig rig;
    std::size_t descriptors = 0;
    for (std::uint32_t round = 1; round <= 200; ++round) {
        {
            RawClient client(rig);
            RawChain chain(client, rig.spec(PresentMode::fifo, 3));
            const Fence never;
            chain.present(round);
            chain.present(1000, &never);
            client.die();
        }
        rig.vblank(2);
        ASSERT_EQ(rig.on_screen(), round);
        if (round == 1) descriptors = open_descriptors();
    }
    EXPECT_EQ(open_descriptors(), descriptors);
    EXPECT_EQ(rig.output().modesets(), 1U);
}

TEST(Swapchain, EachBadRequestNamesItsFault) {
    struct Case {
        ErrorCode code;
        const char* words;
        void (*spoil)(SwapchainSpec&);
    };
    const std::vector<Case> cases{
        {ErrorCode::not_found, "one of: Virtual-1", [](SwapchainSpec& s) { s.display = "HDMI-A-9"; }},
        {ErrorCode::not_found, "64x48@59.94", [](SwapchainSpec& s) { s.mode.refresh = {59940}; }},
        {ErrorCode::invalid, "not a mode", [](SwapchainSpec& s) { s.mode.refresh = {0}; }},
        {ErrorCode::invalid, "no plane 7", [](SwapchainSpec& s) { s.plane = 7; }},
        {ErrorCode::invalid, "2 to 16", [](SwapchainSpec& s) { s.image_count = 1; }},
        {ErrorCode::limit, "2 to 16", [](SwapchainSpec& s) { s.image_count = 17; }},
        {ErrorCode::invalid, "0x48", [](SwapchainSpec& s) { s.buffers.extent.width = 0; }},
        {ErrorCode::unsupported, "largest", [](SwapchainSpec& s) { s.buffers.extent.width = 20000; }},
        {ErrorCode::invalid, "pitch", [](SwapchainSpec& s) { s.buffers.pitch = 255; }},
        {ErrorCode::unsupported, "pitch", [](SwapchainSpec& s) { s.buffers.pitch = 30'000'000; }},
        {ErrorCode::limit, "MiB", [](SwapchainSpec& s) { s.buffers.min_bytes = std::uint64_t{1} << 63U; }},
        {ErrorCode::unsupported, "no modifier", [](SwapchainSpec& s) { s.buffers.modifiers = {7}; }},
        {ErrorCode::invalid, "within", [](SwapchainSpec& s) { s.placement.destination.x = 1; }},
        {ErrorCode::invalid, "has one image",
         [](SwapchainSpec& s) { s.present_modes = {PresentMode::shared_demand_refresh}; }},
        {ErrorCode::invalid, "present modes", [](SwapchainSpec& s) { s.present_modes = {}; }},
    };
    Rig rig;
    RawClient client(rig);
    for (const Case& bad : cases) {
        SwapchainSpec spec = rig.spec(PresentMode::fifo, 2);
        bad.spoil(spec);
        EXPECT_TRUE(refuses(bad.code, bad.words, [&] { RawChain(client, spec); })) << bad.words;
    }
    EXPECT_EQ(RawChain(client, rig.spec(PresentMode::fifo, 2)).free_images(), 2U);
}

TEST(Swapchain, ScalingThatTheDriverRefusesIsLeftToTheClient) {
    Rig rig;
    rig.output().faults().cannot_scale = true;
    RawClient client(rig);
    SwapchainSpec spec = rig.spec(PresentMode::fifo, 2);
    spec.buffers.extent = {32, 24};
    spec.placement = place(spec.buffers.extent, Transform::identity, small_mode.extent);
    EXPECT_TRUE(refuses(ErrorCode::unsupported, "32x24", [&] { RawChain(client, spec); }));
}

TEST(Swapchain, EachFailedDeviceCallLeaksNothingAndTheNextWorks) {
    Rig rig;
    RawClient client(rig);
    const std::size_t descriptors = open_descriptors();
    int refusals = 0;
    for (int failing = 0; failing == refusals; ++failing) {
        const auto calls = std::make_shared<int>();
        rig.output().faults().fail_call = [calls, failing] { return (*calls)++ == failing; };
        try {
            RawChain(client, rig.spec(PresentMode::fifo, 3));
        } catch (const Error&) {
            ++refusals;
        }
        rig.loop.poll();
        EXPECT_EQ(open_descriptors(), descriptors);
    }
    EXPECT_EQ(refusals, 5) << "the claim, three buffers and the test commit";
}

}  // namespace
}  // namespace dispd::test
