#include "service/client.hpp"

#include "base/error.hpp"
#include "base/log.hpp"

namespace dispd::service {

Client::Client(EventLoop& loop, Hub& hub, UniqueFd socket, Peer peer, std::span<std::byte> inbox)
    : loop_(loop),
      hub_(hub),
      peer_(std::move(peer)),
      job_token_(std::make_shared<bool>()),
      channel_(loop, std::move(socket), inbox, *this) {}

Client::~Client() {
    watches_.clear();
    // Ending one chain can finish a frame of another, which must not find this client half gone.
    for (const auto& [handle, held] : chains_) {
        if (const auto chain = held.chain.lock()) chain->end();
    }
    try {
        for (const auto& [handle, held] : chains_) end(held);
        for (auto& [name, lease] : leases_) end(lease);
    } catch (const std::exception& error) {
        log::error("what pid {} held was not all released: {}", peer_.pid, error.what());
    }
}

void Client::offer(const protocol::Event& event) {
    if (!channel_.backed_up()) tell(event);
}

void Client::displays_changed(bool hotplug) {
    if (!greeted_) return;
    unsent_change_ = protocol::DisplaysChanged{hotplug || (unsent_change_ && unsent_change_->hotplug)};
    if (!channel_.backed_up()) caught_up();
}

void Client::caught_up() {
    if (const auto change = std::exchange(unsent_change_, {})) tell(*change);
}

void Client::received(protocol::Message<protocol::Request>& message, UniqueFd fd) {
    if (greeted_ == (message.body && std::holds_alternative<protocol::Hello>(*message.body))) {
        fail(ErrorCode::invalid, "the first message, and no other, must be a greeting. Use libdispd or the layer.");
    }
    Call call{message.serial, std::move(fd)};
    try {
        if (!message.body) {
            fail(ErrorCode::unsupported, "dispd {} does not know this request. Upgrade the service.", DISPD_VERSION);
        }
        const Reply reply = std::visit([&](auto& request) { return handle(request, call); }, *message.body);
        if (reply && call.serial != 0) channel_.send(call.serial, *reply);
    } catch (const std::exception&) {
        // A client that waits for no reply would never learn of a refusal, and might wait for ever for its effect.
        if (call.serial == 0 || !greeted_) throw;
        refuse(call.serial, current_error());
    }
}

void Client::refuse(std::uint32_t serial, const Error& error) {
    log::debug("refused a request of {} (pid {}): {}", printable(peer_.app), peer_.pid, error.what());
    const std::string_view message = error.what();  // It may quote a request of the greatest length.
    channel_.send(serial,
                  protocol::Failure{error.code(), std::string(message.substr(0, protocol::max_message_bytes / 2))});
}

void Client::closed(const std::optional<Error>& cause) {
    if (cause) log::warning("hung up on {} (pid {}): {}", printable(peer_.app), peer_.pid, cause->what());
    hub_.drop(*this);
}

std::shared_ptr<void> Client::start_job() {
    if (static_cast<std::size_t>(job_token_.use_count()) > protocol::max_jobs_per_client) {
        fail(ErrorCode::limit,
             "{} swapchains and screenshots are being made for this client, which is the limit. "
             "Wait for one.",
             protocol::max_jobs_per_client);
    }
    return job_token_;
}

Client::Reply Client::handle(protocol::Hello& request, Call& /*call*/) {
    peer_.app = request.app.substr(0, protocol::max_app_name_bytes);
    if (request.protocol != protocol::version) {
        fail(ErrorCode::unsupported,
             "the client speaks protocol {}, and the service (dispd {}) speaks protocol {}. "
             "Install matching releases, and restart the service.",
             request.protocol, DISPD_VERSION, protocol::version);
    }
    greeted_ = true;
    return protocol::Welcome{.release = DISPD_VERSION,
                             .pid = static_cast<std::uint32_t>(getpid()),
                             .in_app = hub_.options().in_app,
                             .is_virtual = hub_.options().is_virtual};
}

}  // namespace dispd::service
