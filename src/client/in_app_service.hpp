// The service on a thread of the app, for when no daemon listens.
#pragma once

#include <memory>

#include "base/unique_fd.hpp"

namespace dispd::client {

struct SessionOptions;

class InAppService {
public:
    /// Serves the client at the other end of `socket`. Once that has a swapchain, the service also listens for
    /// others, so that dispctl can watch. Throws Error.
    InAppService(const SessionOptions& options, UniqueFd socket);
    InAppService(const InAppService&) = delete;
    InAppService& operator=(const InAppService&) = delete;
    /// Lets queued frames reach the screen, and hands the displays back.
    ~InAppService();

private:
    class Impl;
    std::unique_ptr<Impl> impl_;
};

}  // namespace dispd::client
