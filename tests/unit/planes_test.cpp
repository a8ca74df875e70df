#include "service/displays/chain.hpp"
#include "support/raw_client.hpp"
#include "support/refusal.hpp"

namespace dispd::test {
namespace {

SwapchainSpec overlay_spec(Rig& rig, PresentMode mode = PresentMode::fifo) {
    SwapchainSpec spec = rig.spec(mode, 3);
    spec.plane = 1;
    return spec;
}

TEST(Planes, FlipInOneCommit) {
    Rig rig;
    RawClient client(rig);
    RawChain primary(client, rig.spec(PresentMode::fifo, 2));
    RawChain overlay(client, overlay_spec(rig));
    primary.present(1);
    rig.loop.advance(std::chrono::milliseconds(5));
    overlay.present(2);
    rig.vblank();
    EXPECT_EQ(rig.on_screen(0, 0), 1U);
    EXPECT_EQ(rig.on_screen(0, 1), 2U);
    EXPECT_EQ(rig.output().commits(), 1U);
}

TEST(Planes, UnreadyFrameHoldsUpNoOtherPlane) {
    Rig rig;
    RawClient client(rig);
    RawChain primary(client, rig.spec(PresentMode::fifo, 2));
    RawChain overlay(client, overlay_spec(rig));
    const Fence never;
    overlay.present(2, &never);
    primary.present(1);
    rig.vblank();
    EXPECT_EQ(rig.on_screen(0, 0), 1U);
}

TEST(Planes, TearingPrimaryDoesNotStarveAnOverlay) {
    Rig rig;
    RawClient client(rig);
    RawChain primary(client, rig.spec(PresentMode::immediate, 3));
    RawChain overlay(client, overlay_spec(rig));
    primary.present(1);
    rig.vblank();
    overlay.present(500);
    for (std::uint32_t id = 2; id < 20; ++id) {
        if (primary.free_images() > 0) primary.present(id);
        rig.loop.advance(std::chrono::milliseconds(1));
    }
    EXPECT_EQ(rig.on_screen(0, 1), 500U);
    EXPECT_GT(client.status().frames.torn, 10U);
}

TEST(Planes, OverlayAloneStandsOnBlackAndGoesWithItsApp) {
    Rig rig;
    RawClient client(rig);
    {
        RawChain overlay(client, overlay_spec(rig));
        overlay.present(7);
        rig.vblank();
        EXPECT_EQ(rig.on_screen(0, 1), 7U);
        EXPECT_TRUE(rig.output().scene().planes[0].buffer);
    }
    rig.vblank();
    EXPECT_FALSE(rig.output().scene().planes[1].buffer);
}

TEST(Planes, PrimaryDecidesTheMode) {
    DisplayInfo display = virtual_display(1, small_mode);
    display.modes.push_back({{32, 24}, Millihertz{60000}});
    Rig rig({display});
    RawClient client(rig);
    RawChain overlay(client, overlay_spec(rig));
    overlay.present(1);
    rig.vblank();

    display.modes.erase(display.modes.begin());
    RawChain primary(client, spec_for(display, PresentMode::fifo, 2));
    primary.present(2);
    rig.vblank(2);
    EXPECT_EQ(overlay.state(), SwapchainState::out_of_date);
    EXPECT_EQ(overlay.free_images(), 3U);
    EXPECT_EQ(rig.on_screen(), 2U);
    EXPECT_TRUE(refuses(ErrorCode::busy, "32x24@60", [&] { RawChain(client, overlay_spec(rig)); }));
}

TEST(Planes, HdrAndVrrEndWithTheirApp) {
    Rig rig;
    RawClient client(rig);
    SwapchainSpec spec = rig.spec(PresentMode::fifo, 2);
    spec.hdr10 = spec.vrr = true;
    {
        RawChain chain(client, spec);
        client.send(protocol::SetHdrMetadata{chain.handle(), {.max_luminance = 1000}});
        chain.present(1);
        rig.vblank();
        EXPECT_EQ(rig.output().scene().hdr, HdrMetadata{.max_luminance = 1000});
        EXPECT_TRUE(rig.output().scene().vrr);
    }
    rig.vblank();
    EXPECT_FALSE(rig.output().scene().hdr);
    EXPECT_FALSE(rig.output().scene().vrr);
}

TEST(Damage, OfReplacedFramesAddsUpAndTheFirstFrameHasNone) {
    Rig rig;
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::mailbox, 3));
    chain.present({.mode = PresentMode::mailbox, .id = 1, .damage = Rect{0, 0, {1, 1}}});
    rig.vblank();
    EXPECT_FALSE(rig.output().scene().planes[0].damage);
    chain.present({.mode = PresentMode::mailbox, .id = 2, .damage = Rect{1, 2, {2, 2}}});
    chain.present({.mode = PresentMode::mailbox, .id = 3, .damage = Rect{10, 10, {5, 5}}});
    rig.vblank();
    EXPECT_EQ(rig.output().scene().planes[0].damage, (Rect{1, 2, {14, 13}}));
}

TEST(Displays, EachRunsAtItsOwnRate) {
    Rig rig(parse_virtual_displays("64x48@50+64x48@120"));
    RawClient client(rig);
    RawChain slow(client, rig.spec(PresentMode::fifo, 2, 0));
    RawChain fast(client, rig.spec(PresentMode::fifo, 2, 1));
    for (std::uint32_t step = 1; step <= 1000; ++step) {
        for (RawChain* chain : {&slow, &fast}) {
            if (chain->free_images() > 0) chain->present(step);
        }
        rig.loop.advance(std::chrono::milliseconds(1));
    }
    EXPECT_EQ(slow.results().size(), 50U);
    EXPECT_EQ(fast.results().size(), 120U);
}

TEST(Import, BufferThatWasCheckedForAnotherSwapchainIsRefused) {
    struct Nobody final : service::Chain::Listener {
        Peer self;
        [[nodiscard]] const Peer& peer() const override { return self; }
        void tell(const protocol::Event& /*event*/) override {}
    } client;
    Rig rig;
    const auto make = [&](Extent extent) { return rig.output().allocator()->allocate({.extent = extent}); };
    service::Chain chain(rig.loop, client, {}, {}, rig.spec(PresentMode::fifo, 2), {{make({64, 48}), make({64, 48})}});
    EXPECT_THROW(chain.import(2, make({8, 8})), Error);
    EXPECT_NO_THROW(chain.import(2, make({64, 48})));
}

}  // namespace
}  // namespace dispd::test
