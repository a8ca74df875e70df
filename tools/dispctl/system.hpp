// What /proc and /sys say about the machine. What cannot be read is left empty.
#pragma once

#include "drm/contiguous_pool.hpp"
#include "report/verdicts/report.hpp"

namespace dispd::ctl {

[[nodiscard]] report::Machine describe_machine();
/// The names of the user and the host.
[[nodiscard]] std::vector<std::string> personal_names();

// `card` is a path such as /dev/dri/card1.
/// "8086:46a6"
[[nodiscard]] std::string pci_id_of(const std::string& card);
/// Only a module from outside the kernel's tree has one.
[[nodiscard]] std::string driver_version_of(const std::string& card);

/// Unset unless the display's buffers come from it.
[[nodiscard]] std::optional<drm::ContiguousPool> pool_of(const DisplayInfo& display);

}  // namespace dispd::ctl
