#include "present/names.hpp"

#include <algorithm>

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

}  // namespace

std::string_view name_of(PresentMode mode) {
    // A user cannot choose these, since the app must be written for them.
    if (mode == PresentMode::shared_demand_refresh) return "shared-demand-refresh";
    if (mode == PresentMode::shared_continuous_refresh) return "shared-continuous-refresh";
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
    return to_string(request.extent) + (request.interlaced ? "i" : "") +
           (request.refresh ? "@" + to_string(*request.refresh) : "");
}

PresentMode parse_present_mode(std::string_view text) {
    return parse_word<PresentMode>(present_mode_words, text, "a present mode");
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

}  // namespace dispd
