// An app that was given no display follows the only monitor.
#include "support/raw_client.hpp"

namespace dispd::test {
namespace {

struct TwoPorts {
    explicit TwoPorts(bool follows = true) : chain(client, spec_that(follows)) {
        chain.present(1);
        rig.vblank();
    }

    SwapchainSpec spec_that(bool follows) {
        SwapchainSpec spec = rig.spec(PresentMode::fifo, 2);
        spec.follows_monitor = follows;
        return spec;
    }

    void plug(unsigned port, bool in, Duration then_wait) {
        const DisplayInfo display = virtual_display(port + 1, small_mode);
        rig.output(port).change(in ? display : unplugged(display));
        rig.loop.advance(then_wait);
    }

    Rig rig{{virtual_display(1, small_mode), unplugged(virtual_display(2, small_mode))}};
    RawClient client{rig};
    RawChain chain;
};

constexpr Duration a_while = std::chrono::seconds(2);

TEST(Following, AppIsSentAfterTheCableAndLeavesNoFrameBehind) {
    TwoPorts ports;
    ports.plug(0, false, a_while);
    EXPECT_EQ(ports.chain.state(), SwapchainState::ok);
    ports.plug(1, true, {});
    EXPECT_EQ(ports.chain.state(), SwapchainState::out_of_date);
    EXPECT_EQ(std::get<protocol::Moved>(ports.client.events.back()).to, "Virtual-2");
    ports.plug(0, true, a_while);
    EXPECT_EQ(ports.rig.on_screen(0), 0U);
}

TEST(Following, PulseOfAWakingTelevisionMovesNothing) {
    TwoPorts ports;
    ports.plug(1, true, a_while);
    ports.plug(0, false, std::chrono::milliseconds(100));
    ports.plug(0, true, a_while);
    EXPECT_EQ(ports.chain.state(), SwapchainState::ok);
}

TEST(Following, NamedDisplayIsKept) {
    TwoPorts ports(false);
    ports.plug(0, false, a_while);
    ports.plug(1, true, a_while);
    EXPECT_EQ(ports.chain.state(), SwapchainState::ok);
}

TEST(Following, MonitorThatHasAnAppIsLeftToIt) {
    TwoPorts ports;
    ports.plug(1, true, a_while);
    RawClient other(ports.rig);
    const RawChain others(other, ports.rig.spec(PresentMode::fifo, 2, 1));
    ports.plug(0, false, a_while);
    EXPECT_EQ(ports.chain.state(), SwapchainState::ok);
}

}  // namespace
}  // namespace dispd::test
