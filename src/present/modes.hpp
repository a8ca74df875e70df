// Choosing among a display's modes.
#pragma once

#include <span>

#include "present/display.hpp"

namespace dispd {

/// Beyond these, a size or a rate is taken for a mistake.
inline constexpr std::uint32_t max_side = 32768;
inline constexpr Millihertz min_refresh{1'000};
inline constexpr Millihertz max_refresh{2'000'000};

/// A mode as a person asks for it.
struct ModeRequest {
    Extent extent;
    std::optional<Millihertz> refresh;
    bool interlaced = false;  ///< Otherwise progressive, if the monitor has that.
    bool operator==(const ModeRequest&) const = default;
};

[[nodiscard]] Duration period_of(Millihertz refresh);

/// Puts `preferred` first and the rest by falling size and rate, and drops repeats.
void sort_modes(std::vector<Mode>& modes, std::optional<Mode> preferred);

/// The mode that a person means. A rate matches to the digits given, so 60 may find 59.94 but 59.94 never finds 60.
/// With no rate it is the preferred mode if that has the size, and else the fastest of that size.
[[nodiscard]] std::optional<Mode> find_mode(std::span<const Mode> modes, const ModeRequest& request);
/// The same, or an Error that offers the nearest modes. A display with no monitor takes any mode.
[[nodiscard]] Mode require_mode(const DisplayInfo& display, const ModeRequest& request);
/// Whether a mode is sent interlaced. `wish` decides where the monitor takes both.
[[nodiscard]] bool is_interlaced(const DisplayInfo& display, Mode mode, std::optional<bool> wish = {});
/// The display's modes, with an entry of its own for each way to send one.
[[nodiscard]] std::vector<ModeRequest> modes_by_scan(const DisplayInfo& display);
/// The mode to run while there is no monitor to ask.
[[nodiscard]] Mode assumed_mode(const std::optional<ModeRequest>& request);

/// The mode to set for an app that wants `wanted`, listed or not: that size if there is one, and else the preferred
/// size, at the nearest rate. Rate 0 means any. `modes` must not be empty.
[[nodiscard]] Mode nearest_mode(std::span<const Mode> modes, Mode wanted);

}  // namespace dispd
