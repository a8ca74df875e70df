#include "client/dial.hpp"

#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>

#include "base/error.hpp"
#include "base/process.hpp"
#include "protocol/codec.hpp"
#include "protocol/packet.hpp"
#include "protocol/socket.hpp"

namespace dispd::client {
namespace {

/// A socket-activated daemon starts, and probes every connector, before it answers.
constexpr int greeting_patience_ms = 30'000;

void await_greeting(int socket, const std::string& path) {
    constexpr int glance_ms = 100;
    ucred service{};
    socklen_t size = sizeof service;
    getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &service, &size);
    const auto pid = static_cast<std::uint32_t>(service.pid);
    pollfd request{.fd = socket, .events = POLLIN};
    for (int waited = 0; poll(&request, 1, glance_ms) <= 0; waited += glance_ms) {
        if (is_stopped(pid)) {
            fail(ErrorCode::lost,
                 "{0} (pid {1}) has the displays, and is stopped. Resume it with fg or `kill -CONT {1}`.",
                 printable(name_of_process(pid)), pid);
        }
        if (waited >= greeting_patience_ms)
            fail(ErrorCode::lost, "the service at {} does not answer. Restart it.", path);
    }
}

/// Unset if the service ended before it answered.
std::optional<ServiceInfo> greet(int socket, const std::string& path) {
    std::vector<std::byte> bytes;
    protocol::encode(
        bytes, 1,
        protocol::Hello{
            .app = program_invocation_short_name, .revision = protocol::latest_revision, .console = own_console()});
    // A service that turns us away may hang up before this is sent. Its reason can be read all the same.
    static_cast<void>(protocol::send_packet(socket, bytes, {}, protocol::Wait::yes));

    await_greeting(socket, path);
    bytes.resize(4096);
    const protocol::Packet packet = protocol::receive_packet(socket, bytes, protocol::Wait::no);
    if (packet.status != protocol::Packet::Status::received) return {};

    const auto reply = protocol::decode_event(packet.bytes).body.value_or(protocol::Done{});
    if (const auto* failure = std::get_if<protocol::Failure>(&reply)) throw Error(failure->code, failure->message);
    const auto* welcome = std::get_if<protocol::Welcome>(&reply);
    if (welcome == nullptr) fail(ErrorCode::invalid, "what listens at {} is not dispd. Check DISPD_SOCKET.", path);
    return ServiceInfo{welcome->release, welcome->pid, welcome->in_app, welcome->is_virtual, path, welcome->revision};
}

// The virtual display is used when it was asked for, by this app or by whoever started the daemon, and only then.
bool suits(const ServiceInfo& service, const SessionOptions& options) {
    if (options.virtual_displays) return service.is_virtual;
    return options.socket || options.observer || !(service.is_virtual && service.in_app);
}

}  // namespace

Line dial(const SessionOptions& options) {
    std::vector<std::string> tried;
    const auto try_path = [&](const std::optional<std::string>& path) -> std::optional<Line> {
        if (!path) return {};
        tried.push_back(*path);
        UniqueFd socket = protocol::connect_to(*path);
        const auto service = socket ? greet(socket.get(), *path) : std::nullopt;
        if (!service || !suits(*service, options)) return {};
        return Line{nullptr, std::move(socket), *service};
    };
    if (auto line = try_path(options.socket)) return std::move(*line);
    if (!options.socket && !(options.virtual_displays && options.start_service)) {
        // Connecting is what starts the daemon, which someone who asks for a virtual display has no use for.
        std::exception_ptr refusal;
        try {
            if (auto line = options.virtual_displays ? std::nullopt : try_path(protocol::system_socket)) {
                return std::move(*line);
            }
        } catch (const Error& error) {
            if (error.code() != ErrorCode::permission) throw;
            refusal = std::current_exception();
        }
        if (auto line = try_path(protocol::user_socket())) return std::move(*line);
        if (refusal) std::rethrow_exception(refusal);
        // Whoever has a real display has it for the whole machine.
        if (options.observer && !options.virtual_displays && geteuid() == 0) {
            for (const std::string& path : protocol::sockets_of_all_users()) {
                if (std::ranges::count(tried, path) != 0) continue;
                if (auto line = try_path(path); line && !line->service.is_virtual) return std::move(*line);
            }
        }
    }
    if (!options.start_service) {
        fail(ErrorCode::not_found, "no service listens on {}. Start dispd, or an app with `dispctl run`.",
             joined(tried, " or "));
    }
    auto [ours, theirs] = protocol::socket_pair();
    Line line{std::make_unique<InAppService>(options, std::move(theirs)), std::move(ours)};
    const auto service = greet(line.socket.get(), "");
    if (!service) fail(ErrorCode::system, "the service inside this app did not start. DISPD_LOG=debug may say why.");
    line.service = *service;
    return line;
}

}  // namespace dispd::client
