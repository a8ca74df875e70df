// What televisions and odd panels need of the signal, beyond its size and rate.
#pragma once

#include <dispd/types.hpp>

#include <array>
#include <optional>
#include <string_view>

namespace dispd {

/// The timings of a mode that the monitor need not list.
struct Modeline {
    std::uint32_t clock_khz = 0;
    /// Where the picture ends, where the sync pulse starts and ends, and the total.
    std::array<std::uint16_t, 4> horizontal{};
    std::array<std::uint16_t, 4> vertical{};
    bool positive_hsync = false;
    bool positive_vsync = false;
    bool interlaced = false;

    [[nodiscard]] Mode mode() const;
    bool operator==(const Modeline&) const = default;
};

enum class RgbRange : std::uint8_t { automatic, full, limited };

/// Black borders in pixels, within which the whole picture is shown.
struct Margins {
    std::uint32_t top = 0;
    std::uint32_t right = 0;
    std::uint32_t bottom = 0;
    std::uint32_t left = 0;
    bool operator==(const Margins&) const = default;
};

struct Tuning {
    std::optional<Modeline> modeline;  ///< Takes the place of the monitor's timings for that mode.
    bool interlaced = false;
    RgbRange rgb_range = RgbRange::automatic;
    std::optional<Margins> margins;  ///< Unset leaves those of the kernel's command line.
    bool operator==(const Tuning&) const = default;
};

// As in names.hpp.
[[nodiscard]] std::string to_string(const Modeline& modeline);
[[nodiscard]] std::string to_string(Margins margins);
[[nodiscard]] std::string_view name_of(RgbRange range);
/// As cvt, gtf and xorg.conf have it, with or without the word Modeline and the name.
[[nodiscard]] Modeline parse_modeline(std::string_view text);
/// TOP RIGHT BOTTOM LEFT, or fewer as in CSS.
[[nodiscard]] Margins parse_margins(std::string_view text);
[[nodiscard]] RgbRange parse_rgb_range(std::string_view text);
/// 0 to 100, with or without a per cent sign.
[[nodiscard]] unsigned parse_brightness(std::string_view text);

}  // namespace dispd
