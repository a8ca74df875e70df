#include "connect.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "output.hpp"
#include "present/spellings.hpp"

namespace dispd::ctl {

client::SessionOptions observer_options(bool start_service) {
    // Overrides are for apps. One that is left in the environment must not hide a display from a query.
    return {.socket = environment("DISPD_SOCKET"),
            .virtual_displays = environment("DISPD_VIRTUAL"),
            .start_service = start_service,
            .observer = true};
}

client::Session any_service() {
    return client::Session(observer_options());
}

client::Session watched_service() {
    try {
        return client::Session(observer_options(false));
    } catch (const Error& error) {
        if (error.code() != ErrorCode::not_found) throw;
        return any_service();
    }
}

client::Session running_service(std::string_view purpose) {
    try {
        return client::Session(observer_options(false));
    } catch (const Error& error) {
        if (error.code() != ErrorCode::not_found) throw;
        fail(error.code(), "cannot {}: {}", purpose, error.what());
    }
}

std::vector<DisplayInfo> named_or_all(client::Session& session, const std::string& name) {
    auto all = session.all_displays();
    if (name.empty() || is_auto(name)) return all;
    std::vector<DisplayInfo> named;
    for (const DisplayInfo* display : displays_named(all, name)) named.push_back(*display);
    return named;
}

DisplayInfo named_or_first(client::Session& session, const std::string& name) {
    const auto displays = named_or_all(session, name);
    const auto usable = std::ranges::find_if(displays, [](const auto& one) { return one.connected && one.enabled; });
    const DisplayInfo& first = usable != displays.end() ? *usable : displays.at(0);
    warn_if_shared(displays, name, first);
    return first;
}

void warn_if_shared(const std::vector<DisplayInfo>& displays, const std::string& name, const DisplayInfo& taken) {
    if (name.empty() || is_auto(name) || displays_named(displays, name).size() < 2) return;
    warn(formatted("several monitors are called {}, and this is the one on {}. Name a connector to choose another.",
                   name, taken.name));
}

std::vector<DisplayStatus> statuses(client::Session& session, const std::vector<DisplayInfo>& displays) {
    std::vector<DisplayStatus> result;
    result.reserve(displays.size());
    for (const auto& display : displays) result.push_back(session.status(display.name));
    return result;
}

std::string describe_service(const client::ServiceInfo& service) {
    if (service.socket.empty()) return "none is running, so each app runs its own";
    return printable(formatted("{} (pid {}), version {}, on {}{}", service.in_app ? "inside an app" : "the daemon",
                               service.pid, service.version, service.socket, service.is_virtual ? ", virtual" : ""));
}

}  // namespace dispd::ctl
