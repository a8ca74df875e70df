// Keeps a display's VblankClock in touch with the driver, and shares it with the clients that watch.
#pragma once

#include "base/memory.hpp"
#include "device/device.hpp"
#include "loop/event_loop.hpp"
#include "present/vblank_clock.hpp"

namespace dispd::service {

/// It asks for vblank events only while it is watched, so an idle display wakes nobody.
class Counter {
public:
    class Watcher {
    public:
        virtual void tick(Vblank vblank, VblankSource source) = 0;
        virtual void ended() = 0;

    protected:
        ~Watcher() = default;
    };

    Counter(EventLoop& loop, Output& output);

    [[nodiscard]] const VblankClock& clock() const { return clock_; }
    void set_refresh(Millihertz refresh);

    /// Asks the driver where it is.
    void query();
    /// The same, unless the clock's predictions are fresh enough to go by.
    void freshen();
    /// Takes the vblank of a flip's event, and returns it as this counter numbers it. With `any_phase`, it need not be
    /// in step with those before.
    Vblank observe_flip(DriverVblank vblank, bool any_phase);
    /// The answer to Output::request_vblank().
    void requested_vblank(DriverVblank vblank);

    /// Returns a memfd that holds the CounterPage, which the counter owns. Throws Error.
    [[nodiscard]] int watch(Watcher& watcher);
    void unwatch(Watcher& watcher);
    /// The CRTC may have started or stopped.
    void restart();
    /// Tells the watchers that no vblank will come any more.
    void end();

private:
    Vblank observe(DriverVblank vblank);
    void publish();
    void await_next();

    EventLoop& loop_;
    Output& output_;
    VblankClock clock_;
    std::vector<Watcher*> watchers_;
    std::uint64_t published_ = 0;
    UniqueFd page_fd_;
    Mapping page_;
    Timer timer_;
};

}  // namespace dispd::service
