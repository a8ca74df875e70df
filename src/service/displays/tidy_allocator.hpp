// Freeing a large buffer takes milliseconds, and removing its framebuffer can wait for all of the card's locks. Other
// displays must not wait for that, wherever the last reference goes.
#pragma once

#include "device/device.hpp"
#include "loop/event_loop.hpp"

namespace dispd::service {

/// As `allocator`, but a buffer that the calling thread lets go of is freed by the worker, while `loop` is there.
[[nodiscard]] std::shared_ptr<Allocator> freeing_on_worker(std::shared_ptr<Allocator> allocator,
                                                           std::weak_ptr<EventLoop> loop);

}  // namespace dispd::service
