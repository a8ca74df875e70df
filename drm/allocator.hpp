// Making buffers that a card can scan out.
#pragma once

#include "device/device.hpp"
#include "drm/hardware.hpp"

namespace dispd::drm {

/// For a request with modifiers it tries GBM with those that the planes share, then linear GBM, then a dumb buffer,
/// which is the kernel's plain linear memory. For any other it makes a dumb buffer, and GBM stays unloaded. That one's
/// descriptor can always be mapped: where the driver's cannot, it is shared memory, which each commit copies.
[[nodiscard]] std::shared_ptr<Allocator> create_allocator(const std::shared_ptr<CardFile>& file,
                                                          const Hardware& hardware, std::vector<PlaneInfo> planes);

}  // namespace dispd::drm
