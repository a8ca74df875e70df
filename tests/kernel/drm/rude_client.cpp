// A client of the service at DISPD_SOCKET that asks for a display's status without pause, and for every vblank too.
// It prints "ready", then "dropped" whenever the service hangs up, and connects again.
//
//   rude-client --display NAME [--read 0]
//   rude-client --idle N     only connects N times, prints "ready" and stays
//   rude-client --display NAME --from-vt N
//                            only says that it is from that VT, claims the display, shows black at 640x480 and stays

#include <cstdlib>

#include "kernel/programs/program.hpp"
#include "present/modes.hpp"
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

void squat(const UniqueFd& socket, const std::string& display, std::uint32_t vt) {
    std::vector<std::byte> bytes;
    std::vector<std::byte> inbox(protocol::max_message_bytes);
    const auto call = [&](const protocol::Request& request) {
        protocol::encode(bytes, 1, request);
        require(protocol::send_packet(socket.get(), bytes, {}, protocol::Wait::yes) == 0, "send");
        protocol::Message<protocol::Event> reply;
        while (reply.serial == 0)
            reply = protocol::decode_event(protocol::receive_packet(socket.get(), inbox, protocol::Wait::yes).bytes);
        if (const auto* failure = std::get_if<protocol::Failure>(&reply.body.value()))
            throw std::runtime_error(failure->message);
        return reply.body.value();
    };
    call(protocol::Hello{.app = "rude-client", .console = vt});
    call(protocol::Claim{display});
    const Mode mode = nearest_mode(std::get<DisplayInfo>(call(protocol::DescribeDisplay{display})).modes, {{640, 480}});
    call(protocol::CreateSwapchain{.spec = {.display = display,
                                            .mode = mode,
                                            .buffers = {mode.extent},
                                            .image_count = 2,
                                            .placement = place(mode.extent, Transform::identity, mode.extent),
                                            .present_modes = {PresentMode::fifo}}});
    call(protocol::Present{});
}

}  // namespace
}  // namespace dispd::test

int main(int argc, char** argv) {
    using namespace dispd::test;
    return guarded("rude-client", [&]() -> int {
        const Options options(argc, argv, {{"--display", ""}, {"--read", "1"}, {"--idle", "0"}, {"--from-vt", "0"}});
        const char* path = std::getenv("DISPD_SOCKET");
        if (path == nullptr) throw std::invalid_argument("set DISPD_SOCKET");
        std::vector<dispd::UniqueFd> idle(options.number("--idle"));
        for (dispd::UniqueFd& socket : idle) socket = dispd::protocol::connect_to(path);
        for (const char* news = "ready";; news = "dropped") {
            const dispd::UniqueFd socket = idle.empty() ? dispd::protocol::connect_to(path) : std::move(idle.back());
            require(bool(socket), "connect");
            const auto vt = static_cast<std::uint32_t>(options.number("--from-vt"));
            if (vt != 0) squat(socket, options.text("--display"), vt);
            std::puts(news);
            std::fflush(stdout);
            if (!idle.empty() || vt != 0) return pause();
            flood(socket, options.text("--display"), options.number("--read") != 0);
        }
    });
}
