// Whether the daemon can show a splash image.
#pragma once

#include <string>

#include "client/session.hpp"

namespace dispd::ctl {

/// Whether it is the daemon that dispd.service runs, as a user of its own and in a sandbox.
[[nodiscard]] bool is_sandboxed(const client::ServiceInfo& service);

/// Throws an Error that says why the image would not show.
void require_splash(const std::string& path, bool sandboxed);

}  // namespace dispd::ctl
