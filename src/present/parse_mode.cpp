// A mode as people have seen it written. All of these are one mode:
//
//   1920x1080@60        dispd, sway, Weston        1080p60, 1920x1080p60    televisions
//   1920x1080M-24@60e   the kernel's video=        "1920x1080_60.00"        cvt and gtf
//   1920x1080 60.00*+   xrandr's list              1920x1080-60             modetest and fbset
#include <algorithm>
#include <charconv>

#include "base/error.hpp"
#include "present/names.hpp"

namespace dispd {
namespace {

/// Takes one piece after another off the front of a text in lower case. Spaces may come between them.
class ModeText {
public:
    explicit ModeText(std::string_view text) : rest_(trimmed(text)) {}

    [[nodiscard]] bool empty() const { return rest_.empty(); }
    [[nodiscard]] bool at_number() const { return !empty() && rest_[0] >= '0' && rest_[0] <= '9'; }

    bool take(std::string_view word) {
        if (!rest_.starts_with(word)) return false;
        rest_ = trimmed(rest_.substr(word.size()));
        return true;
    }

    /// 0 if there is none.
    std::uint32_t take_number() { return value_of(take_run("0123456789")); }

    /// 0 if there is none.
    std::uint64_t take_millihertz() {
        const std::string_view rate = take_run("0123456789.,");
        const std::size_t point = std::min(rate.find_first_of(".,"), rate.size());
        std::string fraction(rate.substr(std::min(point + 1, rate.size())));
        if (point == 0 || fraction.find_first_of(".,") != std::string::npos) return 0;
        fraction.resize(4, '0');
        take("hz");
        return std::uint64_t{value_of(rate.substr(0, point))} * 1000 + (value_of(fraction) + 5) / 10;
    }

private:
    std::string_view take_run(std::string_view characters) {
        const std::string_view run = rest_.substr(0, rest_.find_first_not_of(characters));
        take(run);
        return run;
    }

    static std::uint32_t value_of(std::string_view digits) {
        std::uint32_t value = 0;
        std::from_chars(digits.data(), digits.data() + digits.size(), value);
        return value;
    }

    std::string_view rest_;
};

/// The size that a television means by its number of lines.
Extent television_size(std::uint32_t lines) {
    constexpr std::array<Extent, 7> sizes{
        {{720, 480}, {720, 576}, {1280, 720}, {1920, 1080}, {2560, 1440}, {3840, 2160}, {7680, 4320}}};
    const auto* size = std::ranges::find(sizes, lines, &Extent::height);
    return size != sizes.end() ? *size : Extent{};
}

class ModeReader {
public:
    explicit ModeReader(std::string_view text) : given_(text), lowered_(tidied(text)), text_(lowered_) {}

    ModeRequest read() {
        refuse_whole_lines();
        read_size();
        read_rate();
        read_flags();
        const auto in_range = [](std::uint32_t side) { return side > 0 && side <= max_side; };
        const bool good_rate = !has_rate_ || (rate_ >= min_refresh.value && rate_ <= max_refresh.value);
        if (!text_.empty() || !in_range(extent_.width) || !in_range(extent_.height) || !good_rate) {
            refuse(
                formatted("is not a mode. Write it as 1920x1080, 1920x1080@59.94 or 1080p60, with sides of 1 to {} "
                          "and {} to {} Hz",
                          max_side, to_string(min_refresh), to_string(max_refresh)));
        }
        ModeRequest request{.extent = extent_, .interlaced = interlaced_};
        if (has_rate_) request.refresh = Millihertz{static_cast<std::uint32_t>(rate_)};
        return request;
    }

private:
    static std::string tidied(std::string_view text) {
        text = trimmed(text);
        const bool quoted = text.size() > 1 && text.starts_with('"') && text.ends_with('"');
        return lower_case(quoted ? text.substr(1, text.size() - 2) : text);
    }

    [[noreturn]] void refuse(std::string_view why) const {
        fail(ErrorCode::invalid, "\"{}\" {}.", printable(given_), why);
    }

    void refuse_whole_lines() const {
        if (lowered_ == "4k") refuse("is 3840x2160 on a television and 4096x2160 in a cinema. Write one of those");
        if (lowered_ == "2k") refuse("is used for 2560x1440, 2048x1080 and 1920x1080. Write one of those");
        if (lowered_.starts_with("modeline")) {
            refuse("gives timings. Those go in the key modeline, of the configuration or of `dispctl set`");
        }
        if (lowered_.find_first_of("=:") != std::string::npos) {
            refuse(
                "is more than a mode. Give only size and rate here, such as 1920x1080@59.94, and the display and "
                "the rotation apart");
        }
    }

    void read_size() {
        const std::uint32_t first = text_.take_number();
        const bool both_sides = text_.take("x") || text_.take("×");
        if (both_sides) extent_ = {first, text_.take_number()};
        const bool progressive = text_.take("px,") || text_.take("p");
        interlaced_ = !progressive && text_.take("i");
        if (!both_sides && (progressive || interlaced_)) extent_ = television_size(first);
        // These ask the kernel to work out timings, which it then lists like any others.
        text_.take("m");
        text_.take("r");
    }

    void read_rate() {
        const bool dash = text_.take("-");
        if (dash) {
            take_rate();
            const bool rate_follows = text_.take("@");
            if (rate_ == 24'000 && !rate_follows) {
                refuse(formatted("means 24 Hz to modetest and 24 bits a pixel to the kernel. Write {0}@24 or {0}",
                                 to_string(extent_)));
            }
            // The depth is the app's to choose.
            constexpr std::array<std::uint64_t, 5> depths{8'000, 15'000, 16'000, 24'000, 32'000};
            has_rate_ = std::ranges::count(depths, rate_) == 0;
            if (rate_follows) take_rate();
        } else if (text_.take("@") || text_.take("_") || text_.take("/") || text_.at_number()) {
            take_rate();
        }
    }

    void take_rate() {
        has_rate_ = true;
        rate_ = text_.take_millihertz();
    }

    void read_flags() {
        interlaced_ = text_.take("i") || interlaced_;
        // In video=, e and D force the connector on, which is no part of the mode. A small d turns it off.
        if (text_.take("d") && given_[given_.find_last_of("dD")] == 'd') {
            refuse("ends in d, which turns a connector off. For that, set enabled = no");
        }
        for (const char* mark : {"e", "*", "+"}) text_.take(mark);
    }

    std::string_view given_;
    std::string lowered_;
    ModeText text_;
    Extent extent_;
    bool has_rate_ = false;
    std::uint64_t rate_ = 0;
    bool interlaced_ = false;
};

}  // namespace

ModeRequest parse_mode(std::string_view text) {
    return ModeReader(text).read();
}

}  // namespace dispd
