#include "present/names.hpp"

#include <algorithm>
#include <charconv>

#include "base/error.hpp"

namespace dispd {
namespace {

template <std::size_t Count>
using Words = std::array<std::string_view, Count>;

constexpr Words<5> present_mode_words{"immediate", "mailbox", "fifo", "fifo-relaxed", "fifo-latest-ready"};
constexpr Words<8> transform_words{"0", "90", "180", "270", "mirror", "mirror-90", "mirror-180", "mirror-270"};
constexpr Words<3> path_words{"dma-buf", "host-memory", "copy"};
constexpr Words<2> pace_words{"none", "low-latency"};
constexpr Words<8> switch_words{"on", "off", "yes", "no", "true", "false", "1", "0"};

template <std::size_t Count, typename Enum>
std::string_view word_for(const Words<Count>& words, Enum value) {
    return words.at(static_cast<std::size_t>(value));
}

template <typename Enum, std::size_t Count>
Enum parse_word(const Words<Count>& words, std::string_view text, std::string_view what) {
    std::string word = lower_case(trimmed(text));
    std::ranges::replace(word, '_', '-');
    const auto* found = std::ranges::find(words, word);
    if (found != words.end()) return static_cast<Enum>(found - words.begin());
    fail(ErrorCode::invalid, "\"{}\" is not {}. Use one of: {}.", printable(text), what,
         joined({words.begin(), words.end()}));
}

std::optional<std::uint32_t> whole_number(std::string_view digits) {
    std::uint32_t value = 0;
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
    if (error != std::errc() || end != digits.data() + digits.size()) return {};
    return value;
}

std::optional<Extent> read_extent(std::string_view text) {
    for (const std::string_view times : {"x", "×"}) {
        const std::size_t at = text.find(times);
        if (at == std::string_view::npos) continue;
        const std::uint32_t width = whole_number(trimmed(text.substr(0, at))).value_or(0);
        const std::uint32_t height = whole_number(trimmed(text.substr(at + times.size()))).value_or(0);
        if (width > 0 && height > 0 && width <= max_side && height <= max_side) return Extent{width, height};
    }
    return {};
}

std::optional<Millihertz> read_refresh(std::string_view text) {
    if (text.ends_with("hz")) text.remove_suffix(2);
    text = trimmed(text);
    const std::size_t point = text.find_first_of(".,");
    std::string fraction(point == std::string_view::npos ? "" : text.substr(point + 1));
    const auto hertz = whole_number(text.substr(0, point));
    if (!hertz || fraction.find_first_not_of("0123456789") != std::string::npos) return {};
    fraction.resize(4, '0');
    const std::uint64_t value = std::uint64_t{*hertz} * 1000 + (*whole_number(fraction) + 5) / 10;
    if (value < min_refresh.value || value > max_refresh.value) return {};
    return Millihertz{static_cast<std::uint32_t>(value)};
}

}  // namespace

std::string_view name_of(PresentMode mode) {
    return word_for(present_mode_words, mode);
}

std::string_view name_of(Transform transform) {
    return word_for(transform_words, transform);
}

std::string_view name_of(BufferPath path) {
    return word_for(path_words, path);
}

std::string_view name_of(Pace pace) {
    return word_for(pace_words, pace);
}

std::string_view name_of(Blend blend) {
    return word_for(Words<3>{"opaque", "premultiplied", "coverage"}, blend);
}

std::string_view name_of(VblankSource source) {
    return word_for(Words<3>{"hardware", "timer", "flips"}, source);
}

std::string_view name_of(Tearing tearing) {
    return word_for(Words<3>{"none", "flip", "copy"}, tearing);
}

std::string_view name_of(Outcome outcome) {
    return word_for(Words<4>{"shown", "torn", "replaced", "unseen"}, outcome);
}

std::string to_string(Extent extent) {
    return formatted("{}x{}", extent.width, extent.height);
}

std::string to_string(Millihertz refresh) {
    std::string text = formatted("{}.{:03}", refresh.value / 1000, refresh.value % 1000);
    text.erase(text.find_last_not_of('0') + 1);
    if (text.ends_with('.')) text.pop_back();
    return text;
}

std::string to_string(Mode mode) {
    return to_string(mode.extent) + "@" + to_string(mode.refresh);
}

std::string to_string(const ModeRequest& request) {
    return request.refresh ? to_string(Mode{request.extent, *request.refresh}) : to_string(request.extent);
}

PresentMode parse_present_mode(std::string_view text) {
    return parse_word<PresentMode>(present_mode_words, text, "a present mode");
}

Transform parse_transform(std::string_view text) {
    return parse_word<Transform>(transform_words, text, "a rotation");
}

BufferPath parse_buffer_path(std::string_view text) {
    return parse_word<BufferPath>(path_words, text, "a buffer path");
}

Pace parse_pace(std::string_view text) {
    return parse_word<Pace>(pace_words, text, "a way to pace frames");
}

bool parse_switch(std::string_view text) {
    return parse_word<unsigned>(switch_words, text, "a switch") % 2 == 0;
}

ModeRequest parse_mode(std::string_view text) {
    const std::string lowered = lower_case(trimmed(text));
    const std::string_view mode = lowered;
    const std::size_t at = mode.find('@');
    const bool has_rate = at != std::string_view::npos;
    const auto extent = read_extent(mode.substr(0, at));
    const auto refresh = has_rate ? read_refresh(mode.substr(at + 1)) : std::nullopt;
    if (extent && (refresh || !has_rate)) return {*extent, refresh};
    fail(ErrorCode::invalid,
         "\"{}\" is not a mode. Write it as 1920x1080 or 1920x1080@59.94, with sides of 1 to {} and {} to {} Hz.",
         printable(text), max_side, to_string(min_refresh), to_string(max_refresh));
}

}  // namespace dispd
