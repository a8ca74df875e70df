#include "service/displays/counter.hpp"

#include "present/modes.hpp"
#include "protocol/counter_page.hpp"

namespace dispd::service {
namespace {

/// A display's crystal may be 100 ppm off its mode's rate, which is 5 µs over this many periods at 60 Hz.
constexpr int periods_to_trust = 3;
/// A requested event can be lost, as when another master turns the CRTC off.
constexpr Duration event_patience = std::chrono::milliseconds(250);

protocol::CounterPage& page_in(const Mapping& mapping) {
    return *reinterpret_cast<protocol::CounterPage*>(mapping.bytes().data());
}

}  // namespace

Counter::Counter(EventLoop& loop, Output& output)
    : loop_(loop), output_(output), clock_(period_of(assumed_mode({}).refresh)), timer_(loop, [this] { restart(); }) {}

void Counter::set_refresh(Millihertz refresh) {
    if (period_of(refresh) == clock_.period()) return;
    if (clock_.latest() != Vblank{}) query();  // What has passed so far passed at the old rate.
    clock_.set_period(period_of(refresh));
    await_next();
}

void Counter::query() {
    if (const auto vblank = output_.last_vblank()) {
        clock_.observe(vblank->sequence, vblank->time);
    } else {
        const bool by_flips = output_.info().vblank_source == VblankSource::flips && output_.current_mode();
        clock_.run_free(loop_.now(), by_flips ? VblankSource::flips : VblankSource::timer);
    }
    publish();
}

void Counter::freshen() {
    if (clock_.source() != VblankSource::hardware ||
        loop_.now() - clock_.latest().time > periods_to_trust * clock_.period()) {
        query();
    }
}

Vblank Counter::observe_flip(DriverVblank vblank, bool any_phase) {
    if (output_.info().vblank_source != VblankSource::flips) return observe(vblank);
    if (any_phase) clock_.forget_phase();
    const Vblank observed = clock_.observe_flip(vblank.time);
    publish();
    await_next();
    return observed;
}

Vblank Counter::observe(DriverVblank vblank) {
    clock_.observe(vblank.sequence, vblank.time);
    publish();
    const Vblank latest = clock_.latest();
    const auto since = static_cast<std::uint64_t>((latest.time - vblank.time + clock_.period() / 2) / clock_.period());
    return {latest.counter - std::min(since, latest.counter), vblank.time};
}

void Counter::requested_vblank(DriverVblank vblank) {
    observe(vblank);
    await_next();
}

int Counter::watch(Watcher& watcher) {
    if (!page_fd_) {
        UniqueFd fd = create_shared_memory("dispd-counter", sizeof(protocol::CounterPage));
        page_ = Mapping(fd.get(), sizeof(protocol::CounterPage), Access::read_write);
        seal_against_writes(fd.get());
        page_fd_ = std::move(fd);
    }
    query();
    page_in(page_).publish(clock_.latest());
    watchers_.push_back(&watcher);
    await_next();
    return page_fd_.get();
}

void Counter::unwatch(Watcher& watcher) {
    std::erase(watchers_, &watcher);
    if (watchers_.empty()) timer_.cancel();
}

void Counter::restart() {
    if (!watchers_.empty() || clock_.latest() != Vblank{}) query();
    await_next();
}

void Counter::end() {
    for (Watcher* watcher : watchers_) watcher->ended();
}

void Counter::publish() {
    const Vblank latest = clock_.latest();
    if (std::exchange(published_, latest.counter) == latest.counter || watchers_.empty()) return;
    page_in(page_).publish(latest);
    for (Watcher* watcher : watchers_) watcher->tick(latest, clock_.source());
}

void Counter::await_next() {
    if (watchers_.empty()) return;
    if (clock_.source() == VblankSource::hardware && output_.request_vblank()) {
        timer_.set(loop_.now() + clock_.period() + event_patience);
    } else {
        timer_.set(clock_.after(loop_.now()).time);
    }
}

}  // namespace dispd::service
