// Image files, for splashes and screenshots. Only the programs link their libraries; libdispd and the layer do not.
#pragma once

#include "device/picture.hpp"

namespace dispd {

/// A JPEG, or any kind of PNG with what is transparent turned black. Throws Error.
[[nodiscard]] Picture read_image(const std::string& path);

/// The bytes of an 8-bit RGB file. Throws Error.
[[nodiscard]] std::string encode_png(const Picture& picture);

}  // namespace dispd
