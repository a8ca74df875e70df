#include "support/raw_client.hpp"

#include <sys/eventfd.h>

#include <algorithm>

#include "present/capabilities.hpp"
#include "protocol/packet.hpp"
#include "protocol/socket.hpp"

namespace dispd::test {

Fence::Fence() : fd_(eventfd(0, EFD_CLOEXEC)) {}

void Fence::signal() const {
    eventfd_write(fd_.get(), 1);
}

RawClient::RawClient(Rig& rig, Greeting greeting, std::uint32_t console)
    : rig_(rig), inbox_(protocol::max_message_bytes) {
    auto [ours, theirs] = protocol::socket_pair();
    socket_ = std::move(ours);
    rig.service.add_client(std::move(theirs));
    if (greeting == Greeting::yes)
        call(protocol::Hello{.app = "test", .revision = protocol::latest_revision, .console = console});
}

void RawClient::transmit(std::uint32_t serial, const protocol::Request& request, int fd) {
    protocol::encode(outbox_, serial, request);
    static_cast<void>(
        protocol::send_packet(socket_.get(), outbox_, std::span(&fd, fd < 0 ? 0 : 1), protocol::Wait::no));
    rig_.loop.poll();
}

void RawClient::send(const protocol::Request& request, int fd) {
    transmit(0, request, fd);
}

protocol::Event RawClient::call(const protocol::Request& request, int fd) {
    reply_.reset();
    read();
    transmit(1, request, fd);
    read();
    if (!reply_ && hung_up && !events.empty()) reply_ = events.back();
    if (!reply_) throw std::logic_error("the service gave no reply");
    if (const auto* failure = std::get_if<protocol::Failure>(&*reply_)) throw Error(failure->code, failure->message);
    return *reply_;
}

void RawClient::read() {
    for (;;) {
        protocol::Packet packet = protocol::receive_packet(socket_.get(), inbox_, protocol::Wait::no);
        hung_up = packet.status == protocol::Packet::Status::closed;
        if (packet.status != protocol::Packet::Status::received) return;
        if (packet.fd_count > 0) fds.clear();
        std::move(packet.fds.begin(), packet.fds.begin() + packet.fd_count, std::back_inserter(fds));

        auto [serial, event] = protocol::decode_event(packet.bytes);
        if (serial != 0) {
            reply_ = event;
        } else if (const auto* news = std::get_if<protocol::FrameNews>(&event.value())) {
            if (chains_.contains(news->swapchain)) chains_[news->swapchain]->take(*news);
        } else if (const auto* paced = std::get_if<protocol::Paced>(&*event)) {
            if (chains_.contains(paced->swapchain)) chains_[paced->swapchain]->go_ahead_ = paced->presents;
        } else if (const auto* failed = std::get_if<protocol::SwapchainFailed>(&*event)) {
            if (chains_.contains(failed->swapchain)) chains_[failed->swapchain]->state_ = failed->state;
        } else {
            events.push_back(*event);
        }
    }
}

DisplayStatus RawClient::status(const std::string& display) {
    return std::get<DisplayStatus>(call(protocol::GetStatus{display}));
}

void RawClient::die() {
    socket_.reset();
    rig_.loop.poll();
}

RawChain::RawChain(RawClient& client, const SwapchainSpec& spec)
    : client_(client), handle_(protocol::Handle{++client.handles_}), paced_(spec.pace != Pace::none) {
    client.chains_[handle_] = this;  // News of it can come before the reply.
    protocol::SwapchainCreated created;
    try {
        created = std::get<protocol::SwapchainCreated>(client.call(protocol::CreateSwapchain{handle_, spec}));
    } catch (const std::exception&) {
        client.chains_.erase(handle_);
        throw;
    }
    for (std::uint32_t image = 0; image < created.images.size(); ++image) {
        images_.emplace_back(client.fds.at(image).get(), created.images[image].bytes, Access::read_write);
        free_.push_back(image);
    }
    client.fds.clear();
    for (const PresentMode mode : all_present_modes) {
        if (!spec.present_modes.has(mode_)) mode_ = mode;
    }
}

RawChain::~RawChain() {
    client_.chains_.erase(handle_);
    client_.send(protocol::DestroySwapchain{handle_});
}

void RawChain::present(std::uint32_t id, const Fence* fence) {
    present({.mode = mode_, .id = id}, fence);
}

void RawChain::present(FrameRequest frame, const Fence* fence) {
    if (free_.empty()) client_.read();
    frame.image = next_image();
    free_.erase(free_.begin());
    pixels(frame.image)[0] = static_cast<std::uint32_t>(frame.id);
    ++presents_;
    client_.send(protocol::Present{handle_, frame}, fence == nullptr ? -1 : fence->fd());
}

void RawChain::retire() {
    client_.send(protocol::RetireSwapchain{handle_});
}

void RawChain::take(const protocol::FrameNews& news) {
    if (news.result) results_.push_back(*news.result);
    if (!news.freed_image) return;
    if (std::ranges::count(free_, *news.freed_image) > 0) throw std::logic_error("an image was given back twice");
    free_.push_back(*news.freed_image);
}

std::size_t RawChain::free_images() {
    client_.read();
    return free_.size();
}

std::vector<FrameResult>& RawChain::results() {
    client_.read();
    return results_;
}

std::vector<Outcome> RawChain::outcomes() {
    std::vector<Outcome> all;
    for (const FrameResult& result : results()) all.push_back(result.outcome);
    return all;
}

SwapchainState RawChain::state() {
    client_.read();
    return state_;
}

bool RawChain::has_go_ahead() {
    client_.read();
    return !paced_ || go_ahead_ == presents_;
}

std::span<std::uint32_t> RawChain::pixels(std::uint32_t image) const {
    const std::span<std::byte> bytes = images_.at(image).bytes();
    return {reinterpret_cast<std::uint32_t*>(bytes.data()), bytes.size() / 4};
}

}  // namespace dispd::test
