// A panel's backlight, which is a device of its own in sysfs and no part of KMS.
#pragma once

#include <optional>
#include <string>

#include "base/unique_fd.hpp"

namespace dispd::drm {

class Backlight {
public:
    /// Throws Error if the connector has none, or if this user may not set it.
    Backlight(const std::string& card_path, const std::string& connector);

    /// In per cent. Unset goes back to what it was at first. Blocks, as it may go over I2C.
    void set(std::optional<unsigned> percent) const noexcept;

private:
    UniqueFd file_;
    unsigned long most_ = 0;
    unsigned long original_ = 0;
};

}  // namespace dispd::drm
