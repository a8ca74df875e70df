#include "present/tuning.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "base/error.hpp"
#include "present/names.hpp"

namespace dispd {
namespace {

std::vector<std::string_view> split_words(std::string_view text, std::string_view gaps) {
    std::vector<std::string_view> words;
    for (std::size_t start = 0; (start = text.find_first_not_of(gaps, start)) != std::string_view::npos;) {
        words.push_back(text.substr(start, text.find_first_of(gaps, start) - start));
        start += words.back().size();
    }
    return words;
}

template <typename Number>
std::optional<Number> number_in(std::string_view word) {
    Number number{};
    const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), number);
    return error == std::errc() && end == word.data() + word.size() ? std::optional(number) : std::nullopt;
}

bool is_in_order(const std::array<std::uint16_t, 4>& timings) {
    return timings[0] > 0 && timings[0] <= max_side && std::ranges::is_sorted(timings);
}

}  // namespace

Mode Modeline::mode() const {
    const std::uint64_t pixels = std::max<std::uint64_t>(std::uint64_t{horizontal[3]} * vertical[3], 1);
    const std::uint64_t rate = (std::uint64_t{clock_khz} * 1'000'000 * (interlaced ? 2 : 1) + pixels / 2) / pixels;
    return {{horizontal[0], vertical[0]}, {static_cast<std::uint32_t>(std::min<std::uint64_t>(rate, UINT32_MAX))}};
}

std::string to_string(const Modeline& modeline) {
    std::string text = formatted("{}.{:03}", modeline.clock_khz / 1000, modeline.clock_khz % 1000);
    for (const auto& timings : {modeline.horizontal, modeline.vertical}) {
        for (const std::uint16_t each : timings) text += formatted(" {}", each);
    }
    return formatted("{} {}hsync {}vsync{}", text, modeline.positive_hsync ? '+' : '-',
                     modeline.positive_vsync ? '+' : '-', modeline.interlaced ? " interlace" : "");
}

std::string to_string(Margins margins) {
    return formatted("{} {} {} {}", margins.top, margins.right, margins.bottom, margins.left);
}

std::string_view name_of(RgbRange range) {
    return range == RgbRange::automatic ? "auto" : range == RgbRange::full ? "full" : "limited";
}

Modeline parse_modeline(std::string_view text) {
    const auto refuse = [&](std::string_view why) {
        fail(ErrorCode::invalid, "\"{}\" is not a modeline: {}. Give the line that `cvt 1280 720 60` prints.",
             printable(text), why);
    };
    const std::string lowered = lower_case(text);
    std::vector<std::string_view> words = split_words(lowered, " \t\r\n\"'");
    // cvt prints a comment first.
    if (const auto keyword = std::ranges::find(words, "modeline"); keyword != words.end())
        words.erase(words.begin(), keyword + 1);
    const bool named = words.size() > 9 && number_in<std::uint16_t>(words[9]);
    if (named) words.erase(words.begin());
    if (words.size() < 9) refuse("it needs the clock in MHz and eight timings");

    const double clock = number_in<double>(words[0]).value_or(0);
    if (!(clock >= 0.001 && clock <= 100'000)) refuse("it needs the clock in MHz and eight timings");
    Modeline line{.clock_khz = static_cast<std::uint32_t>(std::lround(clock * 1000))};
    for (std::size_t i = 0; i < 4; ++i) {
        line.horizontal[i] = number_in<std::uint16_t>(words[1 + i]).value_or(0);
        line.vertical[i] = number_in<std::uint16_t>(words[5 + i]).value_or(0);
    }
    if (!is_in_order(line.horizontal) || !is_in_order(line.vertical))
        refuse("each four timings must be whole numbers that do not fall");
    for (const std::string_view flag : std::span(words).subspan(9)) {
        if (flag == "+hsync" || flag == "-hsync") {
            line.positive_hsync = flag[0] == '+';
        } else if (flag == "+vsync" || flag == "-vsync") {
            line.positive_vsync = flag[0] == '+';
        } else if (flag == "interlace") {
            line.interlaced = true;
        } else {
            refuse("its flags can be +hsync, -hsync, +vsync, -vsync and interlace");
        }
    }
    if (const Millihertz rate = line.mode().refresh; rate < min_refresh || rate > max_refresh)
        refuse(formatted("it comes to {} Hz", to_string(rate)));
    return line;
}

Margins parse_margins(std::string_view text) {
    std::vector<std::uint32_t> sides;
    for (const std::string_view word : split_words(text, " \t,"))
        sides.push_back(number_in<std::uint32_t>(word).value_or(UINT32_MAX));
    const std::size_t count = sides.size();
    if ((count != 1 && count != 2 && count != 4) || std::ranges::max(sides) > max_side) {
        fail(ErrorCode::invalid, "\"{}\" are not margins. Give TOP RIGHT BOTTOM LEFT in pixels, such as 24 32 24 32.",
             printable(text));
    }
    return {sides[0], sides[1 % count], sides[2 % count], sides[3 % count]};
}

RgbRange parse_rgb_range(std::string_view text) {
    const std::string word = lower_case(trimmed(text));
    if (word == "auto" || word == "automatic") return RgbRange::automatic;
    if (word == "full") return RgbRange::full;
    if (word == "limited" || word == "limited 16:235") return RgbRange::limited;
    fail(ErrorCode::invalid, "\"{}\" is not an RGB range. Use one of: auto, full, limited.", printable(text));
}

unsigned parse_brightness(std::string_view text) {
    std::string_view digits = trimmed(text);
    if (digits.ends_with('%')) digits = trimmed(digits.substr(0, digits.size() - 1));
    if (const auto percent = number_in<unsigned>(digits); percent && *percent <= 100) return *percent;
    fail(ErrorCode::invalid, "\"{}\" is not a brightness. Use a whole number from 0 to 100.", printable(text));
}

}  // namespace dispd
