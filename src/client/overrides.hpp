// What the user decides for an app, through `dispctl run` or the environment.
#pragma once

#include "present/modes.hpp"
#include "present/swapchain_spec.hpp"

namespace dispd::client {

struct Overrides {
    std::optional<std::string> display;       ///< DISPD_DISPLAY: a connector or monitor name
    std::optional<ModeRequest> mode;          ///< DISPD_MODE
    std::optional<PresentMode> present_mode;  ///< DISPD_PRESENT_MODE
    std::optional<Transform> rotate;          ///< DISPD_ROTATE
    std::optional<BufferPath> path;           ///< DISPD_BUFFER_PATH
    Pace pace = Pace::none;                   ///< DISPD_PACE
    bool vrr = false;                         ///< DISPD_VRR
    bool overlays = false;                    ///< DISPD_OVERLAYS
    bool workarounds = false;                 ///< DISPD_WORKAROUNDS
    bool adopt_headless = false;              ///< DISPD_ADOPT_HEADLESS
    bool take_over = false;                   ///< DISPD_TAKE_OVER
    bool native = false;                      ///< DISPD_NATIVE, which only `dispctl run` acts on

    /// Throws an Error that names the variable and the accepted values.
    [[nodiscard]] static Overrides from_environment();
};

/// The first of displays_named().
[[nodiscard]] const DisplayInfo& require_display(std::span<const DisplayInfo> displays, std::string_view name);

/// The displays that an app gets to see, out of all that the service has: those with a monitor, or, so that a kiosk
/// can start before its screen does, the first one without. `modes` holds only those on offer and is never empty,
/// `rotation` is the one in force, and overlays are left out unless asked for.
/// Throws Error if there is no display, or if an override names a display or mode that does not exist.
[[nodiscard]] std::vector<DisplayInfo> app_view(std::vector<DisplayInfo> all, const Overrides& overrides);

}  // namespace dispd::client
