// The line that holds the EDID header shows how the dump is laid out. The lines after it are read the same way, up
// to the first that does not fit, so that the decoded text or the other properties that follow are left alone.
#include "edid/dump.hpp"

#include <algorithm>
#include <charconv>

#include "base/error.hpp"
#include "base/text_file.hpp"

namespace dispd {
namespace {

using Words = std::vector<std::string>;

constexpr std::string_view header_digits = "00ffffffffffff00";
constexpr std::string_view swapped_header_digits = "ff00ffffffff00ff";
constexpr std::size_t block_digits = 2 * edid_block_bytes;
constexpr std::size_t max_digits = 256 * block_digits;

bool is_hex(std::string_view word) {
    return word.find_first_not_of("0123456789abcdef") == std::string_view::npos;
}

/// Without what a capture of a terminal leaves in it: colour codes and NULs.
std::string as_seen(std::string_view line) {
    std::string seen;
    for (std::size_t at = 0; at < line.size(); ++at) {
        if (line.substr(at).starts_with("\x1b[")) {
            at = std::min(line.find_first_not_of("0123456789;?", at + 2), line.size());
        } else if (line[at] != '\0') {
            seen += line[at];
        }
    }
    return seen;
}

/// In lower case, without punctuation, and with 0x5 as 05.
Words words_of(std::string_view line) {
    constexpr std::string_view separators = " \t\v\f,;:=\\\"'`<>{}[]|-";
    Words words;
    for (auto start = line.find_first_not_of(separators); start != std::string_view::npos;) {
        const auto end = line.find_first_of(separators, start);
        auto word = lower_case(line.substr(start, end - start));
        if (word.starts_with("0x") && word.size() > 2) word.replace(0, 2, word.size() == 3 ? "0" : "");
        words.push_back(std::move(word));
        start = line.find_first_not_of(separators, end);
    }
    return words;
}

/// The digits of the words from `first` on, for as long as they are hex, up to `limit` digits.
std::string digits_from(const Words& words, std::size_t first, std::size_t limit = max_digits) {
    std::string digits;
    for (auto i = first; i < words.size() && digits.size() < limit && is_hex(words[i]); ++i) digits += words[i];
    return digits;
}

struct Layout {
    enum class Prefix { none, offset, label } prefix = Prefix::none;
    std::string first_row;
};

/// Set if the header is on this line.
std::optional<Layout> layout_of(const Words& words) {
    for (std::size_t first = 0; first < words.size(); ++first) {
        const auto start = digits_from(words, first, header_digits.size());
        if (!start.starts_with(header_digits) && !start.starts_with(swapped_header_digits)) continue;
        auto row = digits_from(words, first);
        if (first == 0) return Layout{Layout::Prefix::none, row};
        if (first > 1 || words[0].find_first_not_of("0xh") != std::string::npos) {
            return Layout{Layout::Prefix::label, row};
        }
        return Layout{Layout::Prefix::offset, row};
    }
    return std::nullopt;
}

std::optional<std::size_t> number_in(std::string_view word, int base) {
    std::size_t number = 0;
    if (std::from_chars(word.data(), word.data() + word.size(), number, base).ec != std::errc()) return std::nullopt;
    return number;
}

/// Gathers the digits of one dump.
class Rows {
public:
    explicit Rows(const Layout& layout) : prefix_(layout.prefix), digits_(layout.first_row), width_(digits_.size()) {}

    /// False if the line is not part of the dump.
    bool add(std::string_view line) {
        line = trimmed(line);
        if (digits_.size() >= max_digits || line.starts_with("---")) return false;
        const auto words = words_of(line);
        if (words.empty() || line.starts_with('#') || line.starts_with("//") || line.starts_with("/*")) return true;
        if (words[0] == "block" && digits_.size() % block_digits == 0) return true;
        if (prefix_ == Layout::Prefix::offset) return add_after_offset(words);
        if (add_whole(words)) return true;
        const auto colon = line.rfind(':');
        return prefix_ == Layout::Prefix::label && colon != std::string_view::npos &&
               add_whole(words_of(line.substr(colon + 1)));
    }
    [[nodiscard]] const std::string& digits() const { return digits_; }

private:
    bool add_whole(const Words& words) {
        if (words.empty() || !std::ranges::all_of(words, is_hex)) return false;
        digits_ += digits_from(words, 0);
        return true;
    }

    bool add_after_offset(const Words& words) {
        if (words[0] == "*") return squeezed_ = true;
        // od counts in octal and the rest in hex. The second row tells which, since it starts where the first ends.
        for (const int base : {16, 8, 10}) {
            if (base_ == 0 && number_in(words[0], base) == width_ / 2) base_ = base;
        }
        const auto offset = base_ != 0 ? number_in(words[0], base_) : std::nullopt;
        if (!offset || *offset > max_digits / 2) return false;
        // A star stands for rows that repeat the one before.
        while (squeezed_ && digits_.size() < 2 * *offset) digits_ += digits_.substr(digits_.size() - width_);
        squeezed_ = false;
        if (digits_.size() != 2 * *offset) return false;
        digits_ += digits_from(words, 1, width_);
        return true;
    }

    Layout::Prefix prefix_;
    std::string digits_;
    std::size_t width_;
    int base_ = 0;
    bool squeezed_ = false;
};

std::vector<std::byte> bytes_of(std::string_view digits) {
    std::vector<std::byte> bytes(digits.size() / 2);
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        bytes[i] = static_cast<std::byte>(number_in(digits.substr(2 * i, 2), 16).value_or(0));
    }
    // Plain hexdump prints little-endian words.
    if (digits.starts_with(swapped_header_digits)) {
        for (std::size_t i = 0; i + 1 < bytes.size(); i += 2) std::swap(bytes[i], bytes[i + 1]);
    }
    return bytes;
}

/// The dump whose header is on the line with this index.
Edid parse_rows(const std::vector<std::string>& lines, std::size_t index, const Layout& layout) {
    Rows rows(layout);
    auto next = index + 1;
    while (next < lines.size() && !layout_of(words_of(lines[next])) && rows.add(lines[next])) ++next;
    auto edid = parse_edid(bytes_of(rows.digits()));
    if (next < lines.size() && rows.digits().size() % block_digits != 0) {
        edid.warnings.push_back(formatted("The hex dump breaks off at line {}.", next + 1));
    }
    for (; next < lines.size(); ++next) {
        // edid-decode can print the same bytes a second time, between the lines that explain them.
        const auto other = layout_of(words_of(lines[next]));
        if (!other || rows.digits().starts_with(other->first_row)) continue;
        edid.warnings.push_back(formatted("Only the first EDID was read. Another starts at line {}.", next + 1));
        break;
    }
    return edid;
}

}  // namespace

Edid parse_edid_dump(std::string_view contents, const std::string& path) {
    if (contents.empty()) {
        fail(ErrorCode::invalid, "{} is empty. A connector has an EDID only while its monitor is plugged in.", path);
    }
    if (const auto bytes = std::as_bytes(std::span(contents)); has_edid_header(bytes)) return parse_edid(bytes);

    auto lines = text_lines(contents);
    for (auto& line : lines) line = as_seen(line);
    for (std::size_t index = 0; index < lines.size(); ++index) {
        if (const auto layout = layout_of(words_of(lines[index]))) return parse_rows(lines, index, *layout);
    }
    // The header may be damaged, or spread over several lines.
    std::string digits;
    for (const auto& line : lines) {
        const auto words = words_of(line);
        if (std::ranges::all_of(words, is_hex)) {
            digits += digits_from(words, 0);
        } else if (!digits.empty()) {
            break;
        }
    }
    if (const auto bytes = bytes_of(digits); has_edid_header(bytes)) return parse_edid(bytes);
    fail(ErrorCode::invalid,
         "{} holds no EDID: the header 00 ff ff ff ff ff ff 00 is missing. Give a binary, such as "
         "/sys/class/drm/card0-HDMI-A-1/edid, or a hex dump from edid-decode or xrandr --verbose.",
         path);
}

}  // namespace dispd
