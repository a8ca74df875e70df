#include "client/subscriptions.hpp"

#include <cerrno>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/memory.hpp"
#include "client/link.hpp"
#include "protocol/counter_page.hpp"

namespace dispd::client {
namespace {

class CounterWatch final : public VblankWatch, Link::Listener {
public:
    CounterWatch(std::shared_ptr<Link> link, std::string display, std::function<void(const VblankEvent&)> callback,
                 std::function<void()> on_end)
        : link_(std::move(link)),
          callback_(std::move(callback)),
          on_end_(std::move(on_end)),
          request_{link_->new_handle(), std::move(display), static_cast<bool>(callback_)} {
        link_->listen(*this);
    }
    CounterWatch(const CounterWatch&) = delete;
    CounterWatch& operator=(const CounterWatch&) = delete;

    ~CounterWatch() override {
        link_->unlisten(*this);
        link_->send(protocol::UnwatchVblank{request_.watch});
    }

    void start() {
        link_->call(request_);
        const std::scoped_lock lock(mutex_);
        if (page_.bytes().empty()) throw errno_error(EMFILE, "map the vblank counter");
    }

    [[nodiscard]] Vblank latest() const override {
        const std::scoped_lock lock(mutex_);
        return read();
    }

private:
    [[nodiscard]] Vblank read() const {
        if (page_.bytes().empty()) return {};
        const Vblank vblank = reinterpret_cast<const protocol::CounterPage*>(page_.bytes().data())->read();
        return {vblank.counter + offset_, vblank.time};
    }

    // A restarted service, or a card that came back, may count from further back.
    void map(int fd) {
        Mapping page(fd, sizeof(protocol::CounterPage), Access::read);
        const std::scoped_lock lock(mutex_);
        const std::uint64_t before = read().counter;
        page_ = std::move(page);
        offset_ += before - std::min(before, read().counter);
    }

    void event(const protocol::Event& event, int fd) override {
        if (const auto* tick = std::get_if<protocol::Tick>(&event); tick != nullptr && tick->watch == request_.watch) {
            callback_({{tick->vblank.counter + offset_, tick->vblank.time}, tick->source});
        }
        if (const auto* change = std::get_if<protocol::DisplaysChanged>(&event); change != nullptr && change->hotplug) {
            reconnected();  // The display may be a new one with the old name.
        }
        if (const auto* end = std::get_if<protocol::CounterEnded>(&event);
            end != nullptr && end->watch == request_.watch) {
            disconnected();
        }
        const auto* shared = std::get_if<protocol::CounterShared>(&event);
        try {
            if (shared != nullptr && shared->watch == request_.watch) map(fd);
        } catch (const Error& error) {
            log::debug("{}", error.what());
        }
    }

    void disconnected() override {
        if (on_end_) on_end_();
    }
    void reconnected() override { link_->try_send(request_); }

    std::shared_ptr<Link> link_;
    std::function<void(const VblankEvent&)> callback_;
    std::function<void()> on_end_;
    protocol::WatchVblank request_;
    mutable std::mutex mutex_;
    Mapping page_;
    std::uint64_t offset_ = 0;
};

/// Passes events to a function. `renew` runs after the service has restarted, and `finish` at the end.
class EventWatch final : public Subscription, Link::Listener {
public:
    struct Handlers {
        std::function<void(const protocol::Event&)> event;
        std::function<void()> renew;
        std::function<void()> finish;
    };

    EventWatch(std::shared_ptr<Link> link, Handlers handlers) : link_(std::move(link)), handlers_(std::move(handlers)) {
        link_->listen(*this);
    }
    EventWatch(const EventWatch&) = delete;
    EventWatch& operator=(const EventWatch&) = delete;

    ~EventWatch() override {
        link_->unlisten(*this);
        if (handlers_.finish) handlers_.finish();
    }

private:
    void event(const protocol::Event& event, int /*fd*/) override { handlers_.event(event); }
    void reconnected() override { handlers_.renew(); }

    std::shared_ptr<Link> link_;
    Handlers handlers_;
};

}  // namespace

std::unique_ptr<VblankWatch> subscribe_to_vblanks(std::shared_ptr<Link> link, std::string display,
                                                  std::function<void(const VblankEvent&)> callback,
                                                  std::function<void()> on_end) {
    auto watch =
        std::make_unique<CounterWatch>(std::move(link), std::move(display), std::move(callback), std::move(on_end));
    watch->start();
    return watch;
}

std::unique_ptr<Subscription> subscribe_to_hotplugs(std::shared_ptr<Link> link, std::function<void()> callback) {
    const auto on_event = [callback](const protocol::Event& event) {
        const auto* change = std::get_if<protocol::DisplaysChanged>(&event);
        if (change != nullptr && change->hotplug) callback();
    };
    // A restart counts too, as anything may have been plugged in while the service was away.
    return std::make_unique<EventWatch>(std::move(link), EventWatch::Handlers{on_event, std::move(callback)});
}

std::unique_ptr<Subscription> subscribe_to_frames(const std::shared_ptr<Link>& link,
                                                  std::function<void(const TracedFrame&)> callback) {
    const auto on_event = [callback = std::move(callback)](const protocol::Event& event) {
        if (const auto* frame = std::get_if<protocol::Traced>(&event)) {
            callback({frame->display, frame->swapchain, frame->mode, frame->result});
        }
    };
    const auto set_tracing = [&](bool on) { return [to = link.get(), on] { to->send(protocol::SetTracing{on}); }; };
    auto watch =
        std::make_unique<EventWatch>(link, EventWatch::Handlers{on_event, set_tracing(true), set_tracing(false)});
    link->call(protocol::SetTracing{true});
    return watch;
}

}  // namespace dispd::client
