// A fullscreen window, so that the benchmark can run the frame app under a compositor.
#pragma once

#include <wayland-client.h>

#include "vkapp/instance.hpp"

struct xdg_wm_base;

namespace dispd::test {

class WaylandWindow {
public:
    static constexpr const char* extension = "VK_KHR_wayland_surface";

    WaylandWindow();
    WaylandWindow(const WaylandWindow&) = delete;
    WaylandWindow& operator=(const WaylandWindow&) = delete;

    [[nodiscard]] vkapp::Owned<VkSurfaceKHR> create_surface(const vkapp::Instance& instance) const;
    /// Answers what the compositor has sent meanwhile.
    void dispatch() const;

private:
    // The other objects end with the connection.
    vkapp::Owned<wl_display*> display_;
    wl_compositor* compositor_ = nullptr;
    xdg_wm_base* shell_ = nullptr;
    wl_surface* surface_ = nullptr;
    bool configured_ = false;
};

}  // namespace dispd::test
