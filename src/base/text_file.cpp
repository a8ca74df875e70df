#include "base/text_file.hpp"

#include <algorithm>
#include <array>
#include <cerrno>

#include "base/error.hpp"
#include "base/unique_fd.hpp"

namespace dispd {
namespace {

using namespace std::string_view_literals;

struct Encoding {
    std::size_t unit_bytes = 1;
    bool big_endian = false;
};

Encoding encoding_of(std::string_view bytes) {
    if (bytes.starts_with("\xff\xfe\0\0"sv)) return {4, false};
    if (bytes.starts_with("\0\0\xfe\xff"sv)) return {4, true};
    if (bytes.starts_with("\xff\xfe")) return {2, false};
    if (bytes.starts_with("\xfe\xff")) return {2, true};
    // With no mark, the zeros around the first ASCII characters give the encoding away.
    std::string shape(bytes.substr(0, 4));
    std::ranges::replace_if(shape, [](char byte) { return byte != 0; }, 'x');
    if (shape == "x\0\0\0"sv) return {4, false};
    if (shape == "\0\0\0x"sv) return {4, true};
    if (shape == "x\0x\0"sv) return {2, false};
    if (shape == "\0x\0x"sv) return {2, true};
    return {};
}

void append_utf8(std::string& text, char32_t point) {
    const unsigned followers = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
    constexpr std::array leads{0x00U, 0xc0U, 0xe0U, 0xf0U};
    text += static_cast<char>(leads[followers] | point >> (6 * followers));
    for (unsigned left = followers; left-- > 0;) text += static_cast<char>(0x80U | (point >> (6 * left) & 0x3fU));
}

// iconv would load a gconv module into the app, and a minimal root file system has none.
std::string as_utf8(std::string_view bytes) {
    const auto [size, big_endian] = encoding_of(bytes);
    if (size == 1) return std::string(bytes);
    std::u32string units(bytes.size() / size, 0);
    for (std::size_t i = 0; i < units.size() * size; ++i) {
        const auto place = big_endian ? size - 1 - i % size : i % size;
        units[i / size] |= char32_t{static_cast<unsigned char>(bytes[i])} << (8 * place);
    }
    std::string text;
    for (std::size_t i = 0; i < units.size(); ++i) {
        char32_t point = units[i];
        if (point >> 10U == 0x36 && i + 1 < units.size() && units[i + 1] >> 10U == 0x37) {
            point = 0x10000 + ((point & 0x3ffU) << 10U | (units[++i] & 0x3ffU));
        }
        append_utf8(text, point > 0x10ffff || point >> 11U == 0x1b ? U'\ufffd' : point);
    }
    return text;
}

/// What each spelling stands for. The longer of two that start alike comes first.
constexpr std::array<std::pair<std::string_view, std::string_view>, 9> respellings{{
    {"\r\r\n", "\n"},  // CRLF after a second conversion
    {"\r\n", "\n"},
    {"\r", "\n"},
    {"\ufeff", ""},
    {"\u200b", ""},
    {"\u00a0", " "},
    {"\u2009", " "},
    {"\u202f", " "},
    {"\u3000", " "},
}};

}  // namespace

std::string read_file(const std::string& path, std::size_t max_bytes) {
    const auto action = "read " + path;
    const UniqueFd file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NOCTTY));
    if (!file) fail_errno(action);
    std::string bytes;
    std::array<char, 4096> chunk{};
    while (const auto count = read(file.get(), chunk.data(), chunk.size())) {
        if (count < 0 && errno == EINTR) continue;
        if (count < 0) fail_errno(action);
        bytes.append(chunk.data(), static_cast<std::size_t>(count));
        if (bytes.size() > max_bytes) {
            fail(ErrorCode::limit, "cannot {}: it is larger than {} KiB. Check that it is the right file.", action,
                 max_bytes / 1024);
        }
    }
    return bytes;
}

std::vector<std::string> text_lines(std::string_view bytes) {
    const auto text = as_utf8(bytes);
    std::string_view rest = text;
    // DOS tools end a file with Ctrl-Z, and a copy from flash or a fixed-size field is padded with zeros.
    while (rest.ends_with('\x1a') || rest.ends_with('\0')) rest.remove_suffix(1);

    std::vector<std::string> lines(1);
    while (!rest.empty()) {
        const auto* known = std::ranges::find_if(respellings, [&](auto& pair) { return rest.starts_with(pair.first); });
        const auto [spelling, meaning] =
            known != respellings.end() ? *known : std::pair(rest.substr(0, 1), rest.substr(0, 1));
        if (meaning == "\n") {
            lines.emplace_back();
        } else {
            lines.back() += meaning;
        }
        rest.remove_prefix(spelling.size());
    }
    return lines;
}

}  // namespace dispd
