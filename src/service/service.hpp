// The service: displays on one side, clients on the other. The daemon and the in-app thread both run this.
#pragma once

#include "config/config.hpp"
#include "device/device.hpp"
#include "device/picture.hpp"
#include "loop/event_loop.hpp"

namespace dispd::service {

struct Options {
    bool in_app = false;
    bool is_virtual = false;
    Config config;
    /// Reads a splash image, on the worker; throws Error. Without it there is no splash.
    std::function<Picture(const std::string& path)> load_picture;
    /// Runs whenever a swapchain has been created.
    std::function<void()> on_swapchain;
    /// Runs whenever the last client has gone.
    std::function<void()> on_deserted;
};

/// Lives on the loop's thread. The loop and the backend must outlive it.
class Service {
public:
    Service(EventLoop& loop, Backend& backend, Options options);
    Service(const Service&) = delete;
    Service& operator=(const Service&) = delete;
    /// Drops every client and hands the displays back.
    ~Service();

    /// Accepts clients on a listening SOCK_SEQPACKET socket.
    void listen(UniqueFd socket);
    /// Serves one connected socket.
    void add_client(UniqueFd socket);
    /// Takes the place of the configuration, and of what `dispctl set` has changed since.
    void reconfigure(Config config);
    /// Whether a frame is still on its way to a screen.
    [[nodiscard]] bool has_queued_frames() const;
    [[nodiscard]] bool has_clients() const;

private:
    class Impl;
    std::unique_ptr<Impl> impl_;
};

}  // namespace dispd::service
