// A client's connection to the service. The layer, dispctl and the public API are all built on it.
#pragma once

#include <functional>
#include <memory>

#include "client/chain_proxy.hpp"
#include "client/overrides.hpp"
#include "device/picture.hpp"
#include "protocol/status.hpp"

namespace dispd::client {

class Link;

struct SessionOptions {
    std::optional<std::string> socket;            ///< DISPD_SOCKET
    std::optional<std::string> virtual_displays;  ///< DISPD_VIRTUAL
    /// Where no service listens, run one on a thread of this process. Otherwise that is an Error (`not_found`).
    bool start_service = true;
    /// Accept another app's virtual display on a default socket. Tools that watch want that; apps do not.
    bool observer = false;
    /// A service that this starts is there for other processes, and lasts until they have all gone.
    bool hosts = false;
    Overrides overrides;

    [[nodiscard]] static SessionOptions from_environment();
};

struct ServiceInfo {
    std::string version;
    std::uint32_t pid = 0;
    bool in_app = false;
    bool is_virtual = false;
    std::string socket;          ///< Empty if the service is this session's own.
    std::uint32_t revision = 0;  ///< Of its protocol.
};

/// Callbacks stop, and none is running, once this is destroyed. Do not destroy it from a callback.
class Subscription {
public:
    virtual ~Subscription() = default;
};

struct VblankEvent {
    Vblank vblank;
    VblankSource source = VblankSource::hardware;
};

/// Keeps a display's counter up to date while it lives, and picks up again if the service restarts.
class VblankWatch : public Subscription {
public:
    /// Reads shared memory, with no round trip.
    [[nodiscard]] virtual Vblank latest() const = 0;
};

struct TracedFrame {
    std::string display;
    SwapchainId swapchain{};
    PresentMode mode = PresentMode::fifo;
    FrameResult result;
};

/// Safe to use from any thread. Calls throw Error. If the service goes away, every swapchain is out of date and the
/// session connects again by itself; calls wait some seconds for that before they fail with `lost`.
/// Callbacks run on the session's own thread: they must be short, must not throw, and must not call the session.
/// Swapchains and subscriptions may outlive it.
class Session {
public:
    explicit Session(SessionOptions options);
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;
    ~Session();

    [[nodiscard]] const Overrides& overrides() const;
    [[nodiscard]] ServiceInfo service() const;
    [[nodiscard]] bool connected() const;

    /// Every connector, in the configured order. Cached until something changes. With none, it throws the reason.
    [[nodiscard]] std::vector<DisplayInfo> all_displays();
    /// app_view() of those.
    [[nodiscard]] std::vector<DisplayInfo> displays();
    /// One that was among all_displays(). If it was the firmware's and has gone, this waits for the display that takes
    /// its place. If its swapchains have followed the monitor, it is the display that they have gone to. Any other that
    /// has gone is `lost`.
    [[nodiscard]] DisplayInfo display(const std::string& name);

    /// Claims the display and allocates, but changes nothing on screen before the first present. Fails with
    /// `unsupported` if the device cannot allocate or show such buffers, and with `busy` if the plane has a swapchain
    /// that is not retired or another program holds the card.
    [[nodiscard]] std::unique_ptr<ChainProxy> create_swapchain(SwapchainSpec spec);

    /// `callback`, if given, runs at each vblank. A display that is dark has vblanks too, from a timer.
    [[nodiscard]] std::unique_ptr<VblankWatch> watch_vblank(const std::string& display,
                                                            std::function<void(const VblankEvent&)> callback = {});
    /// `callback` runs at each vblank, and when the card or the service goes, so that no wait for one can hang.
    [[nodiscard]] std::unique_ptr<Subscription> await_vblank(const std::string& display,
                                                             std::function<void()> callback);
    /// Runs when a monitor or a card comes or goes.
    [[nodiscard]] std::unique_ptr<Subscription> watch_hotplug(std::function<void()> callback);
    /// Runs for every finished frame of every client.
    [[nodiscard]] std::unique_ptr<Subscription> trace(std::function<void(const TracedFrame&)> callback);

    [[nodiscard]] DisplayStatus status(const std::string& display);
    /// What dispd is sending to the display, in the mode's own orientation.
    [[nodiscard]] Picture screenshot(const std::string& display);
    void set_power(const std::string& display, bool on);
    /// Changes one key of the configuration file's, until the next reload.
    void configure(const std::string& display, const std::string& key, const std::string& value);

    /// Claims the display now, through the app's own DRM master descriptor if that is not -1. The caller keeps it.
    void claim(const std::string& display, int master_fd = -1);
    /// Hands the display back to whatever had it before, unless a swapchain is on it.
    void release(const std::string& display);
    /// Has the display's card lent to a program that drives KMS itself, for as long as this session lasts.
    void borrow(const std::string& display, const std::string& app, std::uint32_t pid);

private:
    std::shared_ptr<Link> link_;
};

}  // namespace dispd::client
