// A service for tests: virtual displays on the stepped clock, on a thread and a socket of its own.
#pragma once

#include "support/rig.hpp"

namespace dispd::test {

class SteppedService {
public:
    /// With Clock::real, time runs by itself and advance() must not be called.
    explicit SteppedService(std::vector<DisplayInfo> displays = {virtual_display(1, small_mode)},
                            EventLoop::Clock clock = EventLoop::Clock::stepped, service::Options options = {});
    ~SteppedService();

    /// The value for DISPD_SOCKET.
    [[nodiscard]] const std::string& socket() const;

    /// Runs `task` on the service's thread, after all that clients have sent so far has been handled. Events that
    /// this causes have been sent when it returns; a client has seen them once its next round trip is over.
    void call(const std::function<void(VirtualBackend&, service::Service&)>& task);
    void advance(Duration duration);
    /// Advances to just after the next vblank of the first display, `count` times.
    void vblank(unsigned count = 1);
    [[nodiscard]] Time now();
    /// What a display's planes add up to.
    [[nodiscard]] Picture screen(std::size_t display = 0);

    /// Ends the service as a crash would, and starts a new one on the same socket.
    void stop();
    void start();

private:
    struct Impl;
    std::unique_ptr<Impl> impl_;
};

}  // namespace dispd::test
