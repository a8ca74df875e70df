// An EDID as people save one.
#pragma once

#include <string_view>

#include "edid/edid.hpp"

namespace dispd {

/// Reads a binary EDID, or the first hex dump of one in a text: the output of edid-decode, xrandr, modetest, xxd,
/// hexdump or od, an Xorg log, a C array or a registry export. Throws an Error, with `path` in it, if there is none.
[[nodiscard]] Edid parse_edid_dump(std::string_view contents, const std::string& path);

}  // namespace dispd
