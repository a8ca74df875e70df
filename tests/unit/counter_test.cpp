#include <gtest/gtest.h>
#include <sys/mman.h>

#include "protocol/counter_page.hpp"
#include "support/raw_client.hpp"

namespace dispd::test {
namespace {

const protocol::WatchVblank watch_with_ticks{protocol::Handle{1}, "Virtual-1", true};

std::vector<std::uint64_t> counters_ticked(RawClient& client) {
    client.read();
    std::vector<std::uint64_t> counters;
    for (const protocol::Event& event : client.events) {
        if (const auto* tick = std::get_if<protocol::Tick>(&event)) counters.push_back(tick->vblank.counter);
    }
    return counters;
}

TEST(Counter, CountsWithNothingPresentedAndNobodyWatching) {
    for (const DisplayInfo& display : {virtual_display(1, small_mode), display_without_vblank()}) {
        Rig rig({display});
        RawClient client(rig);
        const DisplayStatus before = client.status();
        rig.loop.advance(std::chrono::seconds(100));
        EXPECT_NEAR(static_cast<double>(client.status().vblank.counter - before.vblank.counter), 6000, 1);
        EXPECT_EQ(before.vblank_source, display.vblank_source);
        EXPECT_EQ(rig.output().commits(), 0U);
    }
}

TEST(Counter, TicksOnceForEachVblankAcrossThe32BitWrap) {
    Rig rig(std::vector<DisplayInfo>{});
    rig.backend.add(virtual_display(1, small_mode), 0xffff'fffe);
    RawClient client(rig);
    client.call(watch_with_ticks);
    RawChain chain(client, rig.spec(PresentMode::fifo, 2));
    chain.present(1);
    rig.vblank(3);
    EXPECT_EQ(counters_ticked(client), (std::vector<std::uint64_t>{0xffff'ffff, 0x1'0000'0000, 0x1'0000'0001}));
}

TEST(Counter, IsReadFromAPageThatClientsCannotWrite) {
    Rig rig;
    RawClient client(rig);
    client.call(protocol::WatchVblank{protocol::Handle{1}, "Virtual-1", false});
    const int fd = client.fds.at(0).get();
    const Mapping page(fd, sizeof(protocol::CounterPage), Access::read);
    rig.vblank(5);
    EXPECT_EQ(reinterpret_cast<const protocol::CounterPage*>(page.bytes().data())->read(), client.status().vblank);
    EXPECT_TRUE(counters_ticked(client).empty());
    EXPECT_EQ(mmap(nullptr, sizeof(protocol::CounterPage), PROT_WRITE, MAP_SHARED, fd, 0), MAP_FAILED);
}

TEST(Counter, KeepsTickingWhileThePowerIsOff) {
    Rig rig;
    RawClient client(rig);
    client.call(watch_with_ticks);
    RawChain chain(client, rig.spec(PresentMode::fifo, 2));
    chain.present(1);
    for (const bool on : {true, false, true}) {
        client.call(protocol::SetPower{"Virtual-1", on});
        rig.loop.advance(std::chrono::seconds(1));
        EXPECT_EQ(client.status().vblank_source, on ? VblankSource::hardware : VblankSource::timer);
    }
    const auto counters = counters_ticked(client);
    EXPECT_NEAR(static_cast<double>(counters.size()), 180, 2);
    for (std::size_t i = 1; i < counters.size(); ++i) EXPECT_EQ(counters[i], counters[i - 1] + 1);
}

TEST(Idle, NoTimerIsLeftOnceNothingIsPresentedOrWatched) {
    Rig rig;
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::mailbox, 3));
    client.call(watch_with_ticks);
    chain.present(1);
    rig.vblank(2);
    EXPECT_TRUE(rig.loop.has_timers());
    client.call(protocol::UnwatchVblank{watch_with_ticks.watch});
    rig.vblank();
    EXPECT_FALSE(rig.loop.has_timers());
}

}  // namespace
}  // namespace dispd::test
