// Two clients send what they like to a service whose display comes and goes.
//
// The input is a run of steps: a byte of flags, a byte of length, and a packet of that length. Bit 0 of the flags picks
// the client and bit 1 adds a fence. With length 0, the flags pick something that happens to the display instead.
#include "base/log.hpp"
#include "protocol/packet.hpp"
#include "support/raw_client.hpp"
#include "target.hpp"

namespace {

using namespace dispd;

DisplayInfo fuzzed_display() {
    DisplayInfo display = test::display_without_async_flip();
    display.modes.push_back({{32, 24}, Millihertz{50000}});
    display.max_extent = {128, 128};
    return display;
}

void disturb(test::Rig& rig, unsigned how, const test::Fence& fence) {
    switch (how % 8) {
        case 0: rig.vblank(); break;
        case 1: fence.signal(); break;
        case 2: rig.output().change(test::unplugged(fuzzed_display())); break;
        case 3: rig.output().change(fuzzed_display()); break;
        case 4: rig.output().set_suspended(!rig.output().suspended()); break;
        case 5: rig.output().faults().refused_commits = 5; break;
        case 6: rig.output().faults().lost_flips = 1; break;
        default: rig.backend.remove(rig.output()); rig.backend.add(fuzzed_display());
    }
}

void play(std::span<const std::byte> input) {
    test::Rig rig({fuzzed_display()},
                  {.load_picture = [](const std::string&) { return Picture{{2, 2}, {1, 2, 3, 4}}; }});
    const test::Fence fence;
    std::array<std::optional<test::RawClient>, 2> clients;
    while (input.size() >= 2) {
        const auto flags = static_cast<unsigned>(input[0]);
        const auto packet = input.subspan(2, std::min(static_cast<std::size_t>(input[1]), input.size() - 2));
        input = input.subspan(2 + packet.size());
        auto& client = clients[flags & 1U];
        if (packet.empty()) {
            disturb(rig, flags, fence);
        } else {
            if (!client || client->hung_up) client.emplace(rig);
            const int fd = fence.fd();
            std::ignore =
                protocol::send_packet(client->socket(), packet, std::span(&fd, flags >> 1U & 1U), protocol::Wait::no);
        }
        rig.loop.poll();
        if (client) client->read();
    }
    for (auto& client : clients) client.reset();
    rig.loop.advance(std::chrono::seconds(30));
    fuzz::require(test::RawClient(rig).status().swapchains.empty(), "a client's swapchains go when it does");
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    log::set_default_level(log::Level::off);
    const auto input = std::as_bytes(std::span(data, size));
    try {
        std::ignore = protocol::decode_event(input);
    } catch (const Error& error) {
        fuzz::require(error.code() == ErrorCode::invalid, "a malformed message is called invalid");
    }
    play(input);
    return 0;
}
