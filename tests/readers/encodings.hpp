// Ways in which editors save the same text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace dispd::test {

inline std::string replaced(std::string text, std::string_view from, std::string_view to) {
    for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
        text.replace(at, from.size(), to);
    }
    return text;
}

inline std::string widened(std::string_view ascii, std::size_t unit_bytes, bool big_endian) {
    const std::string zeros(unit_bytes - 1, '\0');
    std::string wide;
    for (const char c : ascii) wide += big_endian ? zeros + c : c + zeros;
    return wide;
}

inline std::vector<std::string> saved_every_way(const std::string& ascii) {
    const auto crlf = replaced(ascii, "\n", "\r\n");
    return {ascii,
            crlf,
            crlf + "\x1a",
            replaced(ascii, "\n", "\r"),
            replaced(ascii, "\n", " \t\n\n  "),
            replaced(ascii, " ", "\u00a0"),
            "\ufeff" + ascii,
            "\xff\xfe" + widened(crlf, 2, false),
            "\xfe\xff" + widened(crlf, 2, true),
            widened(ascii, 2, false),
            widened(ascii, 2, true),
            std::string("\xff\xfe\0\0", 4) + widened(ascii, 4, false)};
}

}  // namespace dispd::test
