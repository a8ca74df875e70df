#include "base/error.hpp"
#include "library/connection_impl.hpp"
#include "present/capabilities.hpp"

namespace dispd {

Connection::Connection() try : impl_(std::make_shared<Impl>()) {
} catch (const std::exception&) {
    throw current_error();
}

Connection::Connection(Connection&&) noexcept = default;
Connection& Connection::operator=(Connection&&) noexcept = default;
Connection::~Connection() = default;

std::vector<Display> Connection::displays() const {
    std::vector<Display> displays;
    for (const DisplayInfo& info : impl_->session.displays()) {
        Display& display = displays.emplace_back(Display{info.name, info.monitor.name, {}, present_modes(info, 0)});
        for (const Mode& mode : info.modes) display.modes.push_back(turned(mode, info));
        for (const PlaneFormat& format : info.planes.front().formats) display.formats.push_back(format.format);
    }
    return displays;
}

}  // namespace dispd
