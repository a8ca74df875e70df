#include "service/clients/vblank_watches.hpp"

#include "base/error.hpp"
#include "protocol/limits.hpp"

namespace dispd::service {

class VblankWatches::Watch final : Counter::Watcher {
public:
    Watch(Caller& caller, const std::shared_ptr<Display>& display, const protocol::WatchVblank& request)
        : caller_(caller),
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
        if (ticks_) caller_.offer(protocol::Tick{handle_, vblank, source});
    }
    void ended() override { caller_.tell(protocol::CounterEnded{handle_}); }

    Caller& caller_;
    std::weak_ptr<Display> display_;
    protocol::Handle handle_;
    bool ticks_;
    int page_;
};

Reply VblankWatches::handle(protocol::WatchVblank& request, Call& /*call*/) {
    if (watches_.size() >= protocol::max_watches_per_client && !watches_.contains(request.watch)) {
        fail(ErrorCode::limit, "this client watches {} counters, which is the limit. End some of those watches.",
             watches_.size());
    }
    const auto watch = std::make_shared<Watch>(caller_, hub_.display(request.display), request);
    watches_[request.watch] = watch;
    caller_.send(0, protocol::CounterShared{request.watch}, std::array{watch->page()});
    return protocol::Done{};
}

Reply VblankWatches::handle(protocol::UnwatchVblank& request, Call& /*call*/) {
    watches_.erase(request.watch);
    return protocol::Done{};
}

}  // namespace dispd::service
