// The check of the Vulkan layer: dispd-demo runs as a child, and the service says what became of its frames.
#pragma once

#include "client/session.hpp"
#include "verdicts/evidence.hpp"

namespace dispd::ctl::report {

class VulkanApp {
public:
    /// Changes the environment, so it must come before any thread.
    VulkanApp();

    /// The session's service must have had a swapchain, or one inside this process does not listen yet.
    [[nodiscard]] AppEvidence run(client::Session& session, const std::string& display, Mode mode, Time end) const;

private:
    std::vector<std::string> variables_;
    std::string layer_error_;
};

}  // namespace dispd::ctl::report
