// Finding a service, or starting one, and greeting it.
#pragma once

#include "client/in_app_service.hpp"
#include "client/session.hpp"

namespace dispd::client {

struct Line {
    std::unique_ptr<InAppService> own_service;  ///< Ends after the socket has closed.
    UniqueFd socket;
    ServiceInfo service;
};

/// Throws Error.
[[nodiscard]] Line dial(const SessionOptions& options);

}  // namespace dispd::client
