#include <algorithm>

#include "device/scene.hpp"
#include "service/client.hpp"
#include "service/job.hpp"

namespace dispd::service {
namespace {

UniqueFd draw_screenshot(const Scene& scene) {
    const Extent extent = scene.mode.extent;
    const std::size_t size = std::size_t{extent.width} * extent.height * 4;
    UniqueFd fd = create_shared_memory("dispd-screenshot", size);
    const Mapping mapping(fd.get(), size, Access::read_write);
    compose(scene, {mapping.bytes(), extent, extent.width * 4});
    return fd;
}

}  // namespace

class Client::Watch final : Counter::Watcher {
public:
    Watch(Client& client, const std::shared_ptr<Display>& display, const protocol::WatchVblank& request)
        : client_(client),
          display_(display),
          handle_(request.watch),
          ticks_(request.ticks),
          page_(display->counter().watch(*this)) {}
    Watch(const Watch&) = delete;
    Watch& operator=(const Watch&) = delete;
    ~Watch() {
        if (const auto display = display_.lock()) display->unwatch(*this);
    }

    [[nodiscard]] int page() const { return page_; }

private:
    void tick(Vblank vblank, VblankSource source) override {
        if (ticks_) client_.offer(protocol::Tick{handle_, vblank, source});
    }
    void ended() override { client_.tell(protocol::CounterEnded{handle_}); }

    Client& client_;
    std::weak_ptr<Display> display_;
    protocol::Handle handle_;
    bool ticks_;
    int page_;
};

Client::Reply Client::handle(protocol::ListDisplays& /*request*/, Call& /*call*/) {
    return protocol::DisplayNames{hub_.display_names()};
}

Client::Reply Client::handle(protocol::DescribeDisplay& request, Call& /*call*/) {
    return hub_.display(request.display)->info();
}

Client::Reply Client::handle(protocol::GetStatus& request, Call& /*call*/) {
    return hub_.display(request.display)->status();
}

Client::Reply Client::handle(protocol::WatchVblank& request, Call& /*call*/) {
    if (watches_.size() >= protocol::max_watches_per_client && !watches_.contains(request.watch)) {
        fail(ErrorCode::limit, "this client watches {} counters, which is the limit. End some of those watches.",
             watches_.size());
    }
    const auto watch = std::make_shared<Watch>(*this, hub_.display(request.display), request);
    watches_[request.watch] = watch;
    channel_.send(0, protocol::CounterShared{request.watch}, std::array{watch->page()});
    return protocol::Done{};
}

Client::Reply Client::handle(protocol::UnwatchVblank& request, Call& /*call*/) {
    watches_.erase(request.watch);
    return protocol::Done{};
}

Client::Reply Client::handle(protocol::SetTracing& request, Call& /*call*/) {
    hub_.set_tracing(*this, request.on);
    return protocol::Done{};
}

Client::Reply Client::handle(protocol::TakeScreenshot& request, Call& call) {
    hub_.display(request.display)->require_control(peer_, "take a screenshot of");
    // An app goes without its images while they are read, so first wait for whatever else the worker has to do.
    loop_.offload([] {},
                  [weak = weak_from_this(), serial = call.serial, name = request.display, job = start_job()] {
                      const auto self = weak.lock();
                      try {
                          if (self) self->start_screenshot(serial, name, job);
                      } catch (const std::exception&) {
                          self->refuse(serial, current_error());
                      }
                  });
    return {};
}

void Client::start_screenshot(std::uint32_t serial, const std::string& name, const std::shared_ptr<void>& job) {
    const auto display = hub_.display(name);
    display->require_control(peer_, "take a screenshot of");
    if (!display->presenter().has_picture()) {
        fail(ErrorCode::not_found, "dispd shows nothing on {}. Start an app first, such as `dispctl test`.", name);
    }
    const auto snapshot = std::make_shared<Presenter::Snapshot>(display->presenter().pin());
    run_job(
        loop_, [snapshot] { return draw_screenshot(snapshot->scene); },
        [weak = weak_from_this(), source = std::weak_ptr(display), snapshot, serial, job](auto& result) {
            if (const auto still_there = source.lock()) still_there->presenter().unpin(*snapshot);
            const auto self = weak.lock();
            if (self && result.error) self->refuse(serial, *result.error);
            if (self && result.value) {
                self->channel_.send(serial, protocol::ScreenshotTaken{snapshot->scene.mode.extent},
                                    std::array{result.value->get()});
            }
        });
}

Client::Reply Client::handle(protocol::SetPower& request, Call& /*call*/) {
    const auto display = hub_.display(request.display);
    display->require_control(peer_, "switch the power of");
    display->set_power(request.on);
    // What an app turns off comes back on when it ends. What a person turns off stays off.
    const auto is_here = [&](const auto& entry) { return entry.second.display.lock() == display; };
    Lease& lease = lease_on(display);
    lease.powered_off = !request.on && (lease.hold || std::ranges::any_of(chains_, is_here));
    return protocol::Done{};
}

Client::Reply Client::handle(protocol::Configure& request, Call& /*call*/) {
    const auto display = hub_.display(request.display);
    display->require_control(peer_, "change the settings of");
    DisplaySettings asked;
    apply_setting(asked, request.key, request.value);
    if (asked.splash && !is_administrator(peer_)) {
        fail(ErrorCode::permission,
             "only root may set the splash, as the service reads that file with its own rights.");
    }
    display->set(request.key, request.value);
    return protocol::Done{};
}

Client::Reply Client::handle(protocol::Claim& request, Call& call) {
    const auto display = hub_.display(request.display);
    const bool through_own_master = static_cast<bool>(call.fd);
    Lease& lease = lease_on(display);
    lease.hold = display->claim(peer_, std::move(call.fd));
    lease.through_own_master |= through_own_master;
    return protocol::Done{};
}

Client::Reply Client::handle(protocol::Release& request, Call& /*call*/) {
    const auto display = hub_.display(request.display);
    Lease& lease = lease_on(display);
    end(lease);
    if (display->presenter().has_picture()) display->require_control(peer_, "release");
    display->release();
    return protocol::Done{};
}

Client::Lease& Client::lease_on(const std::shared_ptr<Display>& display) {
    Lease& lease = leases_[display->info().name];
    if (lease.display.lock() != display) lease = {display};
    return lease;
}

void Client::end(Lease& lease) {
    const auto display = lease.display.lock();
    lease.hold.reset();
    if (display && std::exchange(lease.powered_off, false)) display->set_power(true);
    if (display && std::exchange(lease.through_own_master, false)) display->release();
}

}  // namespace dispd::service
