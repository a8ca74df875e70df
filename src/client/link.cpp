#include "client/link.hpp"

#include <sys/socket.h>

#include <algorithm>
#include <cerrno>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/process.hpp"
#include "base/thread.hpp"

namespace dispd::client {
namespace {

using Clock = std::chrono::steady_clock;

/// How long after the service has gone a call still waits for it to come back.
constexpr Duration restart_patience = std::chrono::seconds(10);
constexpr Duration leave_patience = std::chrono::seconds(2);
constexpr Duration eager_redial = std::chrono::milliseconds(50);
constexpr Duration idle_redial = std::chrono::milliseconds(250);
/// Should each try make the service hang up, there is no use in going on.
constexpr int tries_per_call = 5;

}  // namespace

Link::Link(SessionOptions options)
    : options_(std::move(options)),
      line_(dial(options_)),
      service_(line_.service),
      inbox_(protocol::max_message_bytes),
      thread_(start_thread("dispd-client", [this] { run(); })) {}

// The next command at that console may want the card, and after a loan the console must not get it before the service.
void Link::leave() noexcept {
    try {
        if ((loan_ || (first_swapchain_ && own_console() != 0)) && connection() != 0 && !service().socket.empty() &&
            !service().is_virtual)
            call(protocol::Leave{}, -1, leave_patience);
    } catch (const std::exception& error) {
        log::debug("{}", error.what());
    }
}

Link::~Link() {
    leave();
    {
        const std::scoped_lock lock(send_mutex_, mutex_);
        stopping_ = true;
        shutdown(line_.socket.get(), SHUT_RDWR);
    }
    changed_.notify_all();
    thread_.join();
}

ServiceInfo Link::service() const {
    const std::scoped_lock lock(mutex_);
    return service_;
}

std::uint64_t Link::connection() const {
    const std::scoped_lock lock(mutex_);
    return lost_at_ ? 0 : connections_;
}

protocol::Handle Link::new_handle() {
    const std::scoped_lock lock(mutex_);
    return protocol::Handle{++handles_};
}

std::uint32_t Link::new_serial() {
    if (++serials_ == 0) ++serials_;
    return serials_;
}

Link::Reply Link::call(const protocol::Request& request, int fd, Duration patience) {
    std::unique_lock lock(mutex_);
    for (int tries = 0; tries < tries_per_call; ++tries) {
        if (lost_at_ && !changed_.wait_until(lock, *lost_at_ + restart_patience, [&] { return !lost_at_; })) break;
        const std::uint32_t serial = new_serial();
        const PendingCall& pending = calls_[serial];
        lock.unlock();
        try {
            transmit(serial, request, fd);
        } catch (...) {
            lock.lock();
            calls_.erase(serial);
            throw;
        }
        lock.lock();
        const bool answered = changed_.wait_for(lock, patience, [&] { return pending.reply || pending.broken; });
        std::optional<Reply> reply = std::move(calls_.extract(serial).mapped().reply);
        if (!answered) fail(ErrorCode::lost, "the service (pid {}) does not answer. Restart it.", service_.pid);
        if (!reply) continue;
        if (const auto* failure = std::get_if<protocol::Failure>(&reply->body)) {
            throw Error(failure->code, failure->message);
        }
        return std::move(*reply);
    }
    fail(ErrorCode::lost, "the service (pid {}) has gone and not come back. Start dispd again.", service_.pid);
}

void Link::transmit(std::uint32_t serial, const protocol::Request& request, int fd) {
    const std::scoped_lock lock(send_mutex_);
    protocol::encode(outbox_, serial, request);
    const int error =
        protocol::send_packet(line_.socket.get(), outbox_, std::span(&fd, fd < 0 ? 0 : 1), protocol::Wait::yes);
    if (serial != 0 && error == EMSGSIZE) {
        fail(ErrorCode::limit, "a request is longer than the limit of {} bytes.", protocol::max_message_bytes);
    }
    if (serial != 0 && error == EBADF) throw errno_error(error, "pass a descriptor to the service");
    if (error != 0) shutdown(line_.socket.get(), SHUT_RDWR);
}

void Link::send(const protocol::Request& request, int fd) noexcept {
    try {
        transmit(0, request, fd);
    } catch (const std::exception&) {
        const std::scoped_lock lock(send_mutex_);
        shutdown(line_.socket.get(), SHUT_RDWR);
    }
}

void Link::try_send(const protocol::Request& request) noexcept {
    try {
        std::unique_lock lock(mutex_);
        const std::uint32_t serial = new_serial();  // Nobody waits for it, so its reply is dropped.
        lock.unlock();
        transmit(serial, request, -1);
    } catch (const std::exception& error) {
        log::debug("{}", error.what());
    }
}

void Link::listen(Listener& listener) {
    const std::scoped_lock lock(listeners_mutex_);
    listeners_.push_back(&listener);
}

void Link::unlisten(Listener& listener) {
    const std::scoped_lock lock(listeners_mutex_);
    std::erase(listeners_, &listener);
}

DisplayInfo Link::describe(const std::string& name) {
    auto display = ask<DisplayInfo>(protocol::DescribeDisplay{name});
    display.old_service = service().revision == 0;
    return display;
}

std::vector<DisplayInfo> Link::displays() {
    std::unique_lock lock(mutex_);
    if (displays_) return *displays_;
    const std::uint64_t changes = display_changes_;
    lock.unlock();
    std::vector<DisplayInfo> displays;
    for (const std::string& name : ask<protocol::DisplayNames>(protocol::ListDisplays{}).names) {
        try {
            displays.push_back(describe(name));
        } catch (const Error& error) {
            if (error.code() != ErrorCode::not_found) throw;  // That one has just gone.
        }
    }
    lock.lock();
    if (changes == display_changes_) displays_ = displays;
    return displays;
}

DisplayInfo Link::display(const std::string& name) {
    try {
        const std::vector<DisplayInfo> all = displays();
        auto found = std::ranges::find(all, name, &DisplayInfo::name);
        const std::scoped_lock lock(mutex_);
        if (found != all.end() && !found->connected && moved_.contains(name)) {
            if (const auto other = std::ranges::find(all, moved_[name], &DisplayInfo::name); other != all.end())
                found = other;
        }
        if (found != all.end()) return *found;
    } catch (const Error& error) {
        if (error.code() != ErrorCode::not_found) throw;  // There is none, for the moment.
    }
    return describe(name);
}

void Link::sign(SwapchainSpec& spec) {
    const std::scoped_lock lock(mutex_);
    if (!first_swapchain_) first_swapchain_ = Clock::now();
    spec.since = *first_swapchain_;
    if (std::ranges::none_of(moved_, [&](const auto& move) { return move.second == spec.display; }))
        chosen_.insert(spec.display);
    // An app with several displays knows what goes where.
    spec.follows_monitor = spec.follows_monitor && chosen_.size() == 1;
}

void Link::borrow(const protocol::Borrow& request) {
    call(request);
    const std::scoped_lock lock(mutex_);
    loan_ = request;
}

void Link::run() noexcept {
    // It stands between a vblank and the app, and does next to nothing itself.
    take_realtime_priority();
    do {
        try {
            read_until_closed();
        } catch (const std::exception& error) {
            log::error("{}", error.what());
        }
        hang_up();
    } while (dial_again());
}

void Link::read_until_closed() {
    for (;;) {
        protocol::Packet packet = protocol::receive_packet(line_.socket.get(), inbox_, protocol::Wait::yes);
        if (packet.status == protocol::Packet::Status::closed) return;
        if (packet.status == protocol::Packet::Status::received) dispatch(packet);
    }
}

void Link::dispatch(protocol::Packet& packet) {
    auto [serial, body] = protocol::decode_event(packet.bytes);
    if (!body) return;
    if (serial != 0) {
        if (packet.fds_lost) body = protocol::Failure{ErrorCode::limit, errno_error(EMFILE, "receive buffers").what()};
        Reply reply{std::move(*body)};
        std::move(packet.fds.begin(), packet.fds.begin() + packet.fd_count, std::back_inserter(reply.fds));
        const std::scoped_lock lock(mutex_);
        reply.connection = connections_;
        if (const auto call = calls_.find(serial); call != calls_.end()) call->second.reply = std::move(reply);
        changed_.notify_all();
        return;
    }
    if (const auto* failure = std::get_if<protocol::Failure>(&*body)) log::error("{}", failure->message);
    if (const auto* move = std::get_if<protocol::Moved>(&*body)) {
        const std::scoped_lock lock(mutex_);
        moved_[move->from] = move->to;
        for (auto& [from, to] : moved_) to = to == move->from ? move->to : to;
    }
    // The news of a swapchain's end comes first, and whoever makes the next one must not go by the old display.
    if (std::holds_alternative<protocol::DisplaysChanged>(*body) ||
        std::holds_alternative<protocol::SwapchainFailed>(*body)) {
        const std::scoped_lock lock(mutex_);
        displays_.reset();
        ++display_changes_;
    }
    const std::scoped_lock lock(listeners_mutex_);
    for (Listener* listener : listeners_) listener->event(*body, packet.fds[0].get());
}

void Link::hang_up() {
    shutdown(line_.socket.get(), SHUT_RDWR);
    {
        const std::scoped_lock lock(mutex_);
        if (stopping_) return;
        lost_at_ = Clock::now();
        displays_.reset();
        ++display_changes_;
        for (auto& [serial, call] : calls_) call.broken = true;
        changed_.notify_all();
    }
    log::info("the service has gone; waiting for it to come back.");
    const std::scoped_lock lock(listeners_mutex_);
    for (Listener* listener : listeners_) listener->disconnected();
}

bool Link::dial_again() {
    std::optional<protocol::Borrow> loan;
    for (Duration pause{};; pause = Clock::now() < *lost_at_ + restart_patience ? eager_redial : idle_redial) {
        if (std::unique_lock lock(mutex_); changed_.wait_for(lock, pause, [&] { return stopping_; })) return false;
        try {
            // An app must not take the card from under a daemon that is only restarting.
            SessionOptions options = options_;
            if (!line_.service.in_app) options.socket = line_.service.socket;
            options.start_service = options.start_service && line_.service.in_app;
            line_.own_service.reset();
            Line line = dial(options);

            const std::scoped_lock lock(send_mutex_, mutex_);
            if (stopping_) return false;
            line_ = std::move(line);
            service_ = line_.service;
            ++connections_;
            lost_at_.reset();
            loan = loan_;
            break;
        } catch (const std::exception& error) {
            log::debug("{}", error.what());
        }
    }
    changed_.notify_all();
    if (loan) try_send(*loan);
    const std::scoped_lock lock(listeners_mutex_);
    for (Listener* listener : listeners_) listener->reconnected();
    return true;
}

}  // namespace dispd::client
