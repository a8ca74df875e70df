#include "wayland_window.hpp"

#include <vulkan/vulkan_wayland.h>
#include <xdg-shell.h>
// After the header, whose declarations give these tables external linkage.
#include <xdg-shell-tables.h>

#include "program.hpp"

namespace dispd::test {

WaylandWindow::WaylandWindow() : display_(wl_display_connect(nullptr), wl_display_disconnect) {
    require(*display_ != nullptr, "connect to the compositor");
    static constexpr wl_registry_listener on_global{
        .global =
            [](void* data, wl_registry* registry, std::uint32_t name, const char* interface, std::uint32_t) {
                auto& self = *static_cast<WaylandWindow*>(data);
                const auto bind = [&](const wl_interface& kind) { return wl_registry_bind(registry, name, &kind, 1); };
                if (std::string_view(interface) == wl_compositor_interface.name) {
                    self.compositor_ = static_cast<wl_compositor*>(bind(wl_compositor_interface));
                } else if (std::string_view(interface) == xdg_wm_base_interface.name) {
                    self.shell_ = static_cast<xdg_wm_base*>(bind(xdg_wm_base_interface));
                }
            },
        .global_remove = [](void*, wl_registry*, std::uint32_t) {}};
    static constexpr xdg_wm_base_listener on_ping{
        .ping = [](void*, xdg_wm_base* shell, std::uint32_t serial) { xdg_wm_base_pong(shell, serial); }};
    static constexpr xdg_surface_listener on_configure{
        .configure = [](void* data, xdg_surface* window, std::uint32_t serial) {
            xdg_surface_ack_configure(window, serial);
            static_cast<WaylandWindow*>(data)->configured_ = true;
        }};

    wl_registry_add_listener(wl_display_get_registry(*display_), &on_global, this);
    require(wl_display_roundtrip(*display_) >= 0 && compositor_ && shell_, "find the compositor's xdg shell");
    xdg_wm_base_add_listener(shell_, &on_ping, nullptr);
    surface_ = wl_compositor_create_surface(compositor_);
    xdg_surface* window = xdg_wm_base_get_xdg_surface(shell_, surface_);
    xdg_surface_add_listener(window, &on_configure, this);
    xdg_toplevel_set_fullscreen(xdg_surface_get_toplevel(window), nullptr);
    wl_surface_commit(surface_);
    while (!configured_) require(wl_display_dispatch(*display_) >= 0, "open a window");
}

vkapp::Owned<VkSurfaceKHR> WaylandWindow::create_surface(const vkapp::Instance& instance) const {
    return vkapp::create(
        "vkCreateWaylandSurfaceKHR", vkCreateWaylandSurfaceKHR, vkDestroySurfaceKHR, *instance,
        VkWaylandSurfaceCreateInfoKHR{
            .sType = VK_STRUCTURE_TYPE_WAYLAND_SURFACE_CREATE_INFO_KHR, .display = *display_, .surface = surface_});
}

void WaylandWindow::dispatch() const {
    require(wl_display_dispatch_pending(*display_) >= 0, "hear from the compositor");
}

}  // namespace dispd::test
