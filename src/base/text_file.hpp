// Files that people write and save, in whatever editor they have.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace dispd {

/// All of a file or pipe. Throws Error: `limit` if it has more than `max_bytes`.
[[nodiscard]] std::string read_file(const std::string& path, std::size_t max_bytes);

/// The lines of a text in UTF-8, UTF-16 or UTF-32 with any line ends, as UTF-8. Byte-order marks and zero-width
/// spaces are dropped, and no-break spaces become plain ones. Bytes of a legacy code page pass through as they are.
[[nodiscard]] std::vector<std::string> text_lines(std::string_view bytes);

}  // namespace dispd
