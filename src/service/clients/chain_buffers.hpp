// Which buffers a swapchain gets.
#pragma once

#include "service/displays/display.hpp"

namespace dispd::service {

/// Returns the job, for the worker, that allocates them. Both throw Error.
[[nodiscard]] std::function<ChainBuffers()> plan_buffers(const SwapchainSpec& spec, Display& display);

}  // namespace dispd::service
