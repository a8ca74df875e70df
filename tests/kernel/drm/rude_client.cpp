// A client of the service at DISPD_SOCKET that asks for a display's status without pause, and for every vblank too.
// It prints "ready", then "dropped" whenever the service hangs up, and connects again.
//
//   rude-client --display NAME [--read 0]
//   rude-client --idle N     only connects N times, prints "ready" and stays

#include <cstdlib>

#include "kernel/programs/program.hpp"
#include "protocol/codec.hpp"
#include "protocol/limits.hpp"
#include "protocol/packet.hpp"
#include "protocol/socket.hpp"

namespace dispd::test {
namespace {

void flood(const UniqueFd& socket, const std::string& display, bool reads) {
    std::vector<std::byte> bytes;
    std::vector<std::byte> inbox(protocol::max_message_bytes);
    std::uint32_t serial = 0;
    const auto send = [&](const protocol::Request& request) {
        protocol::encode(bytes, ++serial, request);
        return protocol::send_packet(socket.get(), bytes, {}, protocol::Wait::yes) == 0;
    };
    if (!send(protocol::Hello{.app = "rude-client"}) || !send(protocol::WatchVblank{.display = display, .ticks = true}))
        return;
    while (send(protocol::GetStatus{display})) {
        while (reads && protocol::receive_packet(socket.get(), inbox, protocol::Wait::no).status ==
                            protocol::Packet::Status::received) {
        }
    }
}

}  // namespace
}  // namespace dispd::test

int main(int argc, char** argv) {
    using namespace dispd::test;
    return guarded("rude-client", [&]() -> int {
        const Options options(argc, argv, {{"--display", ""}, {"--read", "1"}, {"--idle", "0"}});
        const char* path = std::getenv("DISPD_SOCKET");
        if (path == nullptr) throw std::invalid_argument("set DISPD_SOCKET");
        std::vector<dispd::UniqueFd> idle(options.number("--idle"));
        for (dispd::UniqueFd& socket : idle) socket = dispd::protocol::connect_to(path);
        for (const char* news = "ready";; news = "dropped") {
            const dispd::UniqueFd socket = idle.empty() ? dispd::protocol::connect_to(path) : std::move(idle.back());
            require(bool(socket), "connect");
            std::puts(news);
            std::fflush(stdout);
            if (!idle.empty()) return pause();
            flood(socket, options.text("--display"), options.number("--read") != 0);
        }
    });
}
