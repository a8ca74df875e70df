#include <sys/resource.h>

#include <list>

#include "protocol/packet.hpp"
#include "support/raw_client.hpp"
#include "support/refusal.hpp"

namespace dispd::test {
namespace {

/// What the service says as it hangs up after these bytes.
std::string farewell_after(Rig& rig, const std::vector<std::byte>& bytes, const std::vector<int>& fds = {}) {
    RawClient client(rig);
    if (fds.empty()) {
        EXPECT_GT(write(client.socket(), bytes.data(), bytes.size()), 0);
    } else {
        EXPECT_EQ(protocol::send_packet(client.socket(), bytes, fds, protocol::Wait::no), 0);
    }
    rig.loop.poll();
    client.read();
    return client.hung_up ? std::get<protocol::Failure>(client.events.at(0)).message : "it did not hang up";
}

TEST(Protocol, MismatchNamesBothVersions) {
    Rig rig;
    RawClient client(rig, RawClient::Greeting::no);
    EXPECT_TRUE(refuses(ErrorCode::unsupported,
                        "protocol 9, and the service (dispd " DISPD_VERSION ") speaks protocol 1",
                        [&] { client.call(protocol::Hello{.protocol = 9}); }));
}

TEST(Protocol, GreetingComesFirst) {
    Rig rig;
    RawClient client(rig, RawClient::Greeting::no);
    EXPECT_TRUE(refuses(ErrorCode::invalid, "greeting", [&] { client.call(protocol::ListDisplays{}); }));
}

TEST(Protocol, BadPacketsAreRefusedWithTheirCauseAndLeakNothing) {
    Rig rig;
    const Fence fence;
    const std::size_t descriptors = open_descriptors();
    std::vector<std::byte> request;
    protocol::encode(request, 1, protocol::ListDisplays{});
    EXPECT_NE(farewell_after(rig, std::vector<std::byte>(3)).find("malformed"), std::string::npos);
    EXPECT_NE(farewell_after(rig, std::vector<std::byte>(70000)).find("65536 bytes"), std::string::npos);
    EXPECT_NE(farewell_after(rig, request, {fence.fd(), fence.fd()}).find("descriptors"), std::string::npos);
    EXPECT_EQ(open_descriptors(), descriptors);
}

TEST(Protocol, PresentOfAnImageThatTheClientLacksEndsTheConnection) {
    Rig rig;
    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::fifo, 2));
    chain.present(1);
    client.send(protocol::Present{chain.handle(), {.image = 0}});
    client.read();
    EXPECT_TRUE(client.hung_up);
}

TEST(Limits, ClientsOfOneUser) {
    Rig rig;
    std::list<RawClient> clients;
    while (clients.size() < protocol::max_clients_per_user) clients.emplace_back(rig);
    EXPECT_TRUE(refuses(ErrorCode::limit, "64 connections", [&] { clients.emplace_back(rig); }));
    clients.front().die();
    EXPECT_NO_THROW(clients.emplace_back(rig));
}

TEST(Limits, ImagesOfOneClient) {
    Rig rig;
    RawClient client(rig);
    std::list<RawChain> chains;
    while (chains.size() < 8) chains.emplace_back(client, rig.spec(PresentMode::fifo, 16)).retire();
    EXPECT_TRUE(refuses(ErrorCode::limit, "limit is 128", [&] { RawChain(client, rig.spec(PresentMode::fifo, 2)); }));
    chains.pop_front();
    EXPECT_NO_THROW(RawChain(client, rig.spec(PresentMode::fifo, 2)));
}

TEST(Limits, SwapchainsOfOneDisplay) {
    Rig rig;
    std::list<RawClient> clients;
    std::list<RawChain> chains;
    while (chains.size() < protocol::max_swapchains_per_display) {
        if (chains.size() % 16 == 0) clients.emplace_back(rig);
        chains.emplace_back(clients.back(), rig.spec(PresentMode::fifo, 2)).retire();
    }
    const auto one_more = [&] { RawChain(clients.back(), rig.spec(PresentMode::fifo, 2)); };
    EXPECT_TRUE(refuses(ErrorCode::limit, "64 swapchains", one_more));
    chains.pop_front();
    EXPECT_NO_THROW(one_more());
}

TEST(Limits, WatchesOfOneClient) {
    Rig rig;
    RawClient client(rig);
    const auto watch = [&](std::uint32_t handle) {
        client.call(protocol::WatchVblank{protocol::Handle{handle}, "Virtual-1"});
    };
    for (std::uint32_t handle = 0; handle < protocol::max_watches_per_client; ++handle) watch(handle);
    EXPECT_TRUE(refuses(ErrorCode::limit, "256 counters", [&] { watch(1000); }));
}

TEST(Limits, ClientThatNeverReadsCostsOthersNothingAndLosesNoReply) {
    Rig rig;
    RawClient deaf(rig);
    deaf.call(protocol::WatchVblank{protocol::Handle{1}, "Virtual-1", true});
    std::vector<std::byte> request;
    protocol::encode(request, 1, protocol::DescribeDisplay{"Virtual-1"});
    int sent = 0;
    for (; protocol::send_packet(deaf.socket(), request, {}, protocol::Wait::no) == 0; ++sent) rig.loop.poll();

    RawClient client(rig);
    RawChain chain(client, rig.spec(PresentMode::fifo, 2));
    for (std::uint32_t id = 1; id <= 1000; ++id) {
        chain.present(id);
        rig.vblank();
        ASSERT_EQ(rig.on_screen(), id);
    }

    std::vector<std::byte> inbox(protocol::max_message_bytes);
    int replies = 0;
    for (;; rig.loop.poll()) {
        const protocol::Packet packet = protocol::receive_packet(deaf.socket(), inbox, protocol::Wait::no);
        if (packet.status != protocol::Packet::Status::received) break;
        replies += static_cast<int>(protocol::decode_event(packet.bytes).serial);
    }
    EXPECT_EQ(replies, sent);
}

TEST(Limits, NoDescriptorsLeftIsRefusedAndTheNextSwapchainWorks) {
    Rig rig;
    RawClient client(rig);
    rlimit before{};
    getrlimit(RLIMIT_NOFILE, &before);
    const rlimit none{0, before.rlim_max};
    EXPECT_TRUE(refuses(ErrorCode::limit, "ulimit -n", [&] {
        const std::shared_ptr<void> restore(nullptr, [&](void*) { setrlimit(RLIMIT_NOFILE, &before); });
        setrlimit(RLIMIT_NOFILE, &none);
        RawChain(client, rig.spec(PresentMode::fifo, 2));
    }));
    EXPECT_EQ(RawChain(client, rig.spec(PresentMode::fifo, 2)).free_images(), 2U);
}

}  // namespace
}  // namespace dispd::test
