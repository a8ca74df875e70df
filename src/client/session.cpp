#include "client/session.hpp"

#include <cstring>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "client/link.hpp"
#include "client/subscriptions.hpp"
#include "drm/holder.hpp"

namespace dispd::client {

SessionOptions SessionOptions::from_environment() {
    return {.socket = environment("DISPD_SOCKET"),
            .virtual_displays = environment("DISPD_VIRTUAL"),
            .overrides = Overrides::from_environment()};
}

Session::Session(SessionOptions options) : link_(std::make_shared<Link>(std::move(options))) {}

Session::~Session() = default;

const Overrides& Session::overrides() const {
    return link_->options().overrides;
}

ServiceInfo Session::service() const {
    return link_->service();
}

bool Session::connected() const {
    return link_->connection() != 0;
}

std::vector<DisplayInfo> Session::all_displays() {
    return link_->displays();
}

std::vector<DisplayInfo> Session::displays() {
    return app_view(all_displays(), overrides());
}

DisplayInfo Session::display(const std::string& name) {
    try {
        return link_->display(name);
    } catch (const Error& error) {
        if (error.code() != ErrorCode::not_found) throw;
        fail(ErrorCode::lost, "{} has gone with its card. List the displays again.", name);
    }
}

std::unique_ptr<ChainProxy> Session::create_swapchain(SwapchainSpec spec) {
    if (overrides().mode) spec.interlaced = overrides().mode->interlaced;
    spec.takes_over = overrides().take_over;
    link_->sign(spec);
    try {
        return std::make_unique<ChainProxy>(link_, spec);
    } catch (const Error& error) {
        if (error.code() != ErrorCode::busy) throw;
        // It may be the app's own Vulkan driver that holds the card.
        const std::vector<DisplayInfo> all = all_displays();
        if (!drm::depose_idle_master(require_display(all, spec.display).card)) throw;
    }
    return std::make_unique<ChainProxy>(link_, spec);
}

std::unique_ptr<VblankWatch> Session::watch_vblank(const std::string& display,
                                                   std::function<void(const VblankEvent&)> callback) {
    return subscribe_to_vblanks(link_, display, std::move(callback));
}

std::unique_ptr<Subscription> Session::await_vblank(const std::string& display, std::function<void()> callback) {
    auto on_tick = [callback](const VblankEvent&) { callback(); };
    return subscribe_to_vblanks(link_, display, std::move(on_tick), std::move(callback));
}

std::unique_ptr<Subscription> Session::watch_hotplug(std::function<void()> callback) {
    return subscribe_to_hotplugs(link_, std::move(callback));
}

std::unique_ptr<Subscription> Session::trace(std::function<void(const TracedFrame&)> callback) {
    return subscribe_to_frames(link_, std::move(callback));
}

DisplayStatus Session::status(const std::string& display) {
    return link_->ask<DisplayStatus>(protocol::GetStatus{display});
}

Picture Session::screenshot(const std::string& display) {
    const Link::Reply reply = link_->call(protocol::TakeScreenshot{display});
    const Extent extent = Link::body_of<protocol::ScreenshotTaken>(reply).extent;
    Picture picture{extent, std::vector<std::uint32_t>(std::size_t{extent.width} * extent.height)};
    const Mapping mapping(reply.fds.at(0).get(), picture.pixels.size() * 4, Access::read);
    std::memcpy(picture.pixels.data(), mapping.bytes().data(), mapping.bytes().size());
    return picture;
}

void Session::set_power(const std::string& display, bool on) {
    link_->call(protocol::SetPower{display, on});
}

void Session::configure(const std::string& display, const std::string& key, const std::string& value) {
    link_->call(protocol::Configure{display, key, value});
}

void Session::claim(const std::string& display, int master_fd) {
    link_->call(protocol::Claim{display}, master_fd);
}

void Session::release(const std::string& display) {
    link_->call(protocol::Release{display});
}

void Session::borrow(const std::string& display, const std::string& app, std::uint32_t pid) {
    link_->borrow({display, app, pid});
}

}  // namespace dispd::client
