#include "service/clients/client.hpp"

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/process.hpp"
#include "service/clients/screenshot.hpp"

namespace dispd::service {

Client::Client(EventLoop& loop, Hub& hub, Roster& roster, UniqueFd socket, Peer peer, std::span<std::byte> inbox)
    : loop_(loop),
      hub_(hub),
      roster_(roster),
      channel_(loop, std::move(socket), inbox, *this),
      caller_(channel_, std::move(peer)),
      chains_(loop, hub, caller_),
      control_(hub, caller_, chains_),
      watches_(hub, caller_),
      process_watch_(loop, [this] {
          process_watch_.stop();
          channel_.hang_up();
      }) {}

Client::~Client() {
    watches_.end_all();
    try {
        end_all(nullptr);
    } catch (const std::exception& error) {
        log::error("what pid {} held was not all released: {}", peer().pid, error.what());
    }
}

void Client::end_all(std::shared_ptr<void> until_released) {
    chains_.end_all();
    control_.end_all();
    hub_.leave(peer(), std::move(until_released));
}

void Client::watch_for_death() {
    if (process_ || peer().pid == static_cast<std::uint32_t>(getpid())) return;
    process_ = watch_process(peer().pid);
    if (process_) process_watch_.start(process_.get());
}

void Client::displays_changed(bool hotplug) {
    if (!greeted_) return;
    unsent_change_ = protocol::DisplaysChanged{hotplug || (unsent_change_ && unsent_change_->hotplug)};
    if (!channel_.backed_up()) caught_up();
}

void Client::caught_up() {
    if (const auto change = std::exchange(unsent_change_, {})) caller_.tell(*change);
}

template <typename Request>
Reply Client::dispatch(Request& request, Call& call) {
    if constexpr (requires { chains_.handle(request, call); }) {
        return chains_.handle(request, call);
    } else if constexpr (requires { control_.handle(request, call); }) {
        return control_.handle(request, call);
    } else if constexpr (requires { watches_.handle(request, call); }) {
        return watches_.handle(request, call);
    } else {
        return handle(request, call);
    }
}

// A client with a swapchain may have a frame behind any request, and that frame a latch to make.
bool Client::can_wait(const protocol::Request& request) const {
    if (!chains_.empty()) return std::holds_alternative<protocol::Leave>(request);
    return !std::holds_alternative<protocol::WatchVblank>(request) &&
           !std::holds_alternative<protocol::UnwatchVblank>(request);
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
        if (std::holds_alternative<protocol::CreateSwapchain>(*message.body)) watch_for_death();
        const Reply reply = std::visit([&](auto& request) { return dispatch(request, call); }, *message.body);
        if (reply && call.serial != 0) caller_.send(call.serial, *reply);
    } catch (const std::exception&) {
        // A client that waits for no reply would never learn of a refusal, and might wait for ever for its effect.
        if (call.serial == 0 || !greeted_) throw;
        caller_.refuse(call.serial, current_error());
    }
}

void Client::closed(const std::optional<Error>& cause) {
    if (cause) log::warning("hung up on {} (pid {}): {}", printable(peer().app), peer().pid, cause->what());
    roster_.drop(*this);
}

Reply Client::handle(protocol::Hello& request, Call& /*call*/) {
    // A virtual display covers no console.
    if (hub_.options().is_virtual) request.console.reset();
    // The service acts on that VT with its own rights, so it takes no other process's word.
    const bool is_other = peer().pid != static_cast<std::uint32_t>(getpid());
    if (request.console.value_or(0) != 0 && is_other) request.console = console_of(peer().pid);
    caller_.introduce(request);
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
                             .is_virtual = hub_.options().is_virtual,
                             .revision = protocol::latest_revision};
}

Reply Client::handle(protocol::ListDisplays& /*request*/, Call& /*call*/) {
    return protocol::DisplayNames{hub_.display_names()};
}

Reply Client::handle(protocol::DescribeDisplay& request, Call& call) {
    if (!hub_.awaits(request.display)) return hub_.display(request.display)->info();
    hub_.after_succession([&hub = hub_, name = request.display, promise = caller_.promise(call)] {
        promise.proceed([&] { promise.keep(hub.display(name)->info()); });
    });
    return {};
}

Reply Client::handle(protocol::GetStatus& request, Call& /*call*/) {
    return hub_.display(request.display)->status();
}

Reply Client::handle(protocol::SetTracing& request, Call& /*call*/) {
    roster_.set_tracing(*this, request.on);
    return protocol::Done{};
}

Reply Client::handle(protocol::TakeScreenshot& request, Call& call) {
    take_screenshot(loop_, hub_.display(request.display), peer(), caller_.promise(call));
    return {};
}

Reply Client::handle(protocol::Leave& /*request*/, Call& call) {
    end_all(
        {this, [promise = caller_.promise(call)](void*) { promise.proceed([&] { promise.keep(protocol::Done{}); }); }});
    return {};
}

}  // namespace dispd::service
