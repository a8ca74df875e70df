// The device interface on KMS. This is the only header of drm/ that the rest of the project includes.
#pragma once

#include "device/device.hpp"
#include "loop/event_loop.hpp"

namespace dispd::drm {

[[nodiscard]] std::unique_ptr<Backend> create_backend(EventLoop& loop);

}  // namespace dispd::drm
