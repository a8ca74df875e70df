// Reaching a service, and picking displays from it.
#pragma once

#include "client/session.hpp"

namespace dispd::ctl {

[[nodiscard]] client::SessionOptions observer_options(bool start_service = true);

/// The running service, the daemon's or an app's, or else one of dispctl's own that only looks.
/// With --virtual and no DISPD_SOCKET it is always its own, which has the displays that were asked for.
[[nodiscard]] client::Session any_service();
/// The same, but a running virtual service comes first, for commands that are about what apps are doing.
[[nodiscard]] client::Session watched_service();
/// The running service, or an Error that says `purpose` needs one.
[[nodiscard]] client::Session running_service(std::string_view purpose);

/// The displays with this name, or all if it is empty.
[[nodiscard]] std::vector<DisplayInfo> named_or_all(client::Session& session, const std::string& name);
/// The display with this name, or if it is empty the one that an app would get.
[[nodiscard]] DisplayInfo named_or_first(client::Session& session, const std::string& name);
/// For a command that takes one display, where `name` fits several.
void warn_if_shared(const std::vector<DisplayInfo>& displays, const std::string& name, const DisplayInfo& taken);

[[nodiscard]] std::vector<DisplayStatus> statuses(client::Session& session, const std::vector<DisplayInfo>& displays);

/// "the daemon (pid 812), version 0.1.0, on /run/dispd/socket"
[[nodiscard]] std::string describe_service(const client::ServiceInfo& service);

}  // namespace dispd::ctl
