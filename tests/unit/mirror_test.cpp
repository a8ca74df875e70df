#include "device/scene.hpp"
#include "support/raw_client.hpp"
#include "support/refusal.hpp"

namespace dispd::test {
namespace {

struct Mirrored {
    explicit Mirrored(std::uint32_t images, const char* displays = "64x48+128x48", std::uint32_t console = 0)
        : rig(parse_virtual_displays(displays), {.config = {{{"*", {.mirror = "Virtual-1"}}}}}),
          client(rig, RawClient::Greeting::yes, console),
          chain(client, rig.spec(PresentMode::fifo, images)) {}

    [[nodiscard]] std::uint32_t mirror_pixel(std::uint32_t x, std::uint32_t y) {
        const Scene& scene = rig.output(1).scene();
        const Extent size = scene.mode.extent;
        std::vector<std::uint32_t> pixels(std::size_t{size.width} * size.height);
        compose(scene, {std::as_writable_bytes(std::span(pixels)), size, size.width * 4});
        return pixels.at(std::size_t{y} * size.width + x);
    }

    [[nodiscard]] BufferPath path() { return client.status("Virtual-2").swapchains.at(0).path; }

    Rig rig;
    RawClient client;
    RawChain chain;
};

TEST(Mirror, ShowsEachFrameFittedAndCostsTheAppNone) {
    for (const auto& [images, path] : {std::pair(3U, BufferPath::dma_buf), std::pair(2U, BufferPath::copy)}) {
        Mirrored both(images);
        for (std::uint32_t frame = 1; frame <= 20; ++frame) {
            ASSERT_GT(both.chain.free_images(), 0U);
            both.chain.present(frame);
            both.rig.vblank();
            EXPECT_EQ(both.rig.on_screen(), frame);
            EXPECT_GE(both.mirror_pixel(32, 0) + 1, frame);
        }
        both.rig.vblank();
        EXPECT_EQ(both.mirror_pixel(32, 0), 20U);
        EXPECT_EQ(both.mirror_pixel(0, 0), 0U);
        EXPECT_EQ(both.path(), path);
        EXPECT_FALSE(both.rig.loop.has_timers());
    }
}

TEST(Mirror, SharedImageStaysAwayFromTheAppWhileTheMirrorShowsIt) {
    Mirrored both(3);
    both.chain.present(1);
    both.rig.vblank(2);
    both.rig.output(1).faults().commit_time = std::chrono::milliseconds(100);
    both.chain.present(2);
    both.rig.vblank(2);
    EXPECT_EQ(both.chain.free_images(), 1U);
    both.rig.vblank(8);
    EXPECT_EQ(both.chain.free_images(), 2U);
}

TEST(Mirror, SharedImageStaysAwayFromACoveredAppUntilTheMirrorHasMovedOn) {
    Mirrored both(3);
    both.chain.present(1);
    both.rig.vblank(2);
    both.rig.output(1).faults().commit_time = std::chrono::milliseconds(200);
    RawClient other(both.rig);
    SwapchainSpec spec = both.rig.spec(PresentMode::fifo, 3);
    spec.takes_over = true;
    RawChain game(other, spec);
    game.present(100);
    for (std::uint32_t frame = 2; frame < 8; ++frame) {
        if (both.chain.free_images() > 0) both.chain.present(frame);
        both.rig.vblank();
        EXPECT_EQ(both.mirror_pixel(32, 0), 1U);
    }
    both.rig.vblank(30);
    EXPECT_EQ(both.mirror_pixel(32, 0), 100U);
    EXPECT_EQ(both.chain.free_images(), 2U);
}

TEST(Mirror, PlaneThatCannotScaleGetsACopy) {
    Mirrored both(3, "64x48+128x96");
    both.rig.output(1).faults().cannot_scale = true;
    both.chain.present(7);
    both.rig.vblank(2);
    EXPECT_EQ(both.path(), BufferPath::copy);
    EXPECT_EQ(both.mirror_pixel(1, 1), 7U);
    EXPECT_EQ(both.mirror_pixel(2, 2), 0U);
}

TEST(Mirror, IsUprightWhateverItsOwnRotation) {
    Mirrored both(2, "64x48+48x64");
    both.client.call(protocol::Configure{"Virtual-2", "rotate", "90"});
    both.chain.present(7);
    both.rig.vblank(2);
    EXPECT_EQ(both.mirror_pixel(47, 0), 7U);
}

TEST(Mirror, GoesBackToTheConsoleWithItsSource) {
    Mirrored both(3, "64x48+64x48", 1);
    both.chain.present(7);
    both.rig.vblank(2);
    EXPECT_EQ(both.rig.on_screen(1), 7U);
    both.client.die();
    EXPECT_EQ(RawClient(both.rig).status("Virtual-2").state, DisplayState::idle);
}

TEST(Mirror, EndsWithTheSettingAndGivesItsImagesBack) {
    Mirrored both(3);
    both.chain.present(1);
    both.rig.vblank(2);
    both.client.call(protocol::Configure{"Virtual-2", "mirror", "auto"});
    both.chain.present(2);
    both.rig.vblank(2);
    EXPECT_EQ(both.client.status("Virtual-2").state, DisplayState::idle);
    EXPECT_EQ(both.chain.free_images(), 2U);
}

TEST(Mirror, WaitsForADisplayThatHasAnAppAndSaysSo) {
    Rig rig(parse_virtual_displays("64x48+64x48"));
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::fifo, 2));
    chain.present(7);
    RawClient other(rig);
    const RawChain others(other, rig.spec(PresentMode::fifo, 2, 1));
    client.call(protocol::Configure{"Virtual-2", "mirror", "Virtual-1"});
    rig.vblank(2);
    EXPECT_NE(client.status("Virtual-2").notes.at(0).find("in use by test"), std::string::npos);
    other.die();
    rig.vblank(2);
    EXPECT_EQ(rig.on_screen(1), 7U);
    EXPECT_TRUE(client.status("Virtual-2").notes.empty());
}

TEST(Mirror, OfItselfOfAMirrorOrOfNothingIsRefused) {
    Mirrored both(2);
    const auto set = [&](const char* display, const char* name) {
        return [&, display, name] { both.client.call(protocol::Configure{display, "mirror", name}); };
    };
    EXPECT_TRUE(refuses(ErrorCode::invalid, "cannot mirror itself", set("Virtual-2", "Virtual-2")));
    EXPECT_TRUE(refuses(ErrorCode::invalid, "is a mirror itself", set("Virtual-1", "Virtual-2")));
    EXPECT_TRUE(refuses(ErrorCode::not_found, "Virtual-1", set("Virtual-2", "DP-7")));
}

}  // namespace
}  // namespace dispd::test
