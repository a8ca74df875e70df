// PNG files, for splash images and screenshots. Only the programs link libpng; the library and the layer do not.
#pragma once

#include "device/picture.hpp"

namespace dispd {

/// Any kind of PNG, with what is transparent turned black. Throws Error.
[[nodiscard]] Picture read_png(const std::string& path);

/// The bytes of an 8-bit RGB file. Throws Error.
[[nodiscard]] std::string encode_png(const Picture& picture);

}  // namespace dispd
