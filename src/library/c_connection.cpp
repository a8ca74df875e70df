// The C API's errors, connections, displays and events.
#include <list>

#include "library/c_boundary.hpp"
#include "library/connection_impl.hpp"
#include "present/capabilities.hpp"

namespace dispd {
namespace {

/// With no destructor to run, a thread may outlive the library.
thread_local std::array<char, 1024> last_error;

std::vector<dispd_format> formats_of(const PlaneInfo& plane) {
    std::vector<PlaneFormat> entries = plane.formats;
    if (plane.nv12) entries.push_back(*plane.nv12);
    std::vector<dispd_format> formats;
    for (const auto& [format, modifiers] : entries) {
        for (const std::uint64_t modifier : modifiers)
            formats.push_back({modifier, static_cast<std::uint32_t>(format)});
    }
    return formats;
}

/// A display with all that it points to, the displays after it included.
class ListedDisplay : public dispd_display {
public:
    ListedDisplay(const DisplayInfo& info, std::unique_ptr<ListedDisplay> rest)
        : dispd_display(), name_(info.name), monitor_(info.monitor.name), rest_(std::move(rest)) {
        for (const Mode& mode : info.modes) {
            const Extent extent = turned(mode, info).extent;
            modes_.push_back({extent.width, extent.height, mode.refresh.value});
        }
        for (const PlaneInfo& plane : info.planes) {
            const auto& formats = formats_.emplace_back(formats_of(plane));
            planes_.push_back({sizeof(dispd_plane), static_cast<std::uint32_t>(formats.size()), formats.data()});
            pointers_.push_back(&planes_.back());
        }
        for (const PresentMode mode : dispd::present_modes(info, 0))
            present_modes |= 1U << (std::ranges::find(c_present_modes, mode) - c_present_modes.begin());
        size = sizeof(dispd_display);
        next = rest_.get();
        name = name_.c_str();
        monitor = monitor_.c_str();
        modes = modes_.data();
        planes = pointers_.data();
        mode_count = static_cast<std::uint32_t>(modes_.size());
        plane_count = static_cast<std::uint32_t>(planes_.size());
        const Extent cursor = info.cursor ? transformed(info.cursor_extent, info.rotation) : Extent{};
        cursor_width = cursor.width;
        cursor_height = cursor.height;
    }

private:
    std::string name_;
    std::string monitor_;
    std::vector<dispd_mode> modes_;
    std::list<std::vector<dispd_format>> formats_;
    std::list<dispd_plane> planes_;
    std::vector<const dispd_plane*> pointers_;
    std::unique_ptr<ListedDisplay> rest_;
};

}  // namespace

dispd_result result_of_exception() noexcept {
    try {
        const Error error = current_error();
        std::snprintf(last_error.data(), last_error.size(), "%s", error.what());
        return static_cast<dispd_result>(DISPD_ERROR_INVALID - static_cast<int>(error.code()));
    } catch (const std::exception&) {
        std::snprintf(last_error.data(), last_error.size(), "out of memory.");
        return DISPD_ERROR_LIMIT;
    }
}

}  // namespace dispd

const char* dispd_error_message() {
    return dispd::last_error.data();
}

dispd_result dispd_connect(dispd_connection** connection) {
    using namespace dispd;
    return guarded_call([&] {
        require(connection, "connection") = nullptr;
        auto made = std::make_unique<dispd_connection>();
        made->events = std::make_shared<EventQueue>();
        made->session = std::make_shared<client::Session>(client::SessionOptions::from_environment());
        made->hotplugs =
            made->session->watch_hotplug([events = made->events] { events->push({.type = DISPD_EVENT_HOTPLUG}); });
        *connection = made.release();
    });
}

void dispd_disconnect(dispd_connection* connection) {
    delete connection;
}

dispd_result dispd_list_displays(dispd_connection* connection, const dispd_display** first) {
    using namespace dispd;
    return guarded_call([&] {
        require(first, "first") = nullptr;
        client::Session& session = *require(connection, "connection").session;
        const auto displays = client::app_view(session.all_displays(), with_overlays(session.overrides()));
        std::unique_ptr<ListedDisplay> list;
        for (std::size_t index = displays.size(); index-- > 0;)
            list = std::make_unique<ListedDisplay>(displays[index], std::move(list));
        *first = list.release();
    });
}

void dispd_free_displays(const dispd_display* first) {
    delete static_cast<const dispd::ListedDisplay*>(first);
}

int dispd_get_fd(const dispd_connection* connection) {
    return connection != nullptr ? connection->events->fd() : -1;
}

const dispd_event* dispd_next_event(dispd_connection* connection) {
    const std::optional<dispd_event> event = connection != nullptr ? connection->events->pop() : std::nullopt;
    return event ? &(connection->last_event = *event) : nullptr;
}
