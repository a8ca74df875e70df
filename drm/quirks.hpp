// What a driver does that no capability or property tells, and that cannot be learnt without harm to the picture.
#pragma once

#include <dispd/types.hpp>

#include <string_view>

namespace dispd::drm {

struct Quirks {
    /// It takes no flip for this long before the blanking begins.
    Duration early_deadline{};
    /// A plain flip locks only its own CRTC and planes, so a blocking one holds no other display up.
    bool flips_share_no_lock = false;
    /// It has no vblank ioctl, yet its flips wait for the vblank.
    bool hidden_vblank = false;
    /// It accepts an atomic async flip and then waits for the vblank. Only the legacy ioctl tears.
    bool tears_only_by_legacy_flip = false;
    /// It accepts a transformed plane that is scaled or does not fill the screen, and draws it wrongly.
    bool turns_only_full_screen = false;
    /// It accepts a quarter turn or a left-right reflection of a linear buffer, and draws it wrongly.
    bool turns_no_linear_buffer = false;
    /// It accepts more scaling than this, either way, and draws it wrongly. 0 if its test can be trusted.
    unsigned most_scaling = 0;
    /// It accepts a plane that is narrower or lower than this, and hides it.
    unsigned least_side = 0;
    /// Its planes that have a zpos take YUV to be BT.709, with no property to say so.
    bool stacking_planes_decode_bt709 = false;
    /// It takes up new HDR metadata only in a modeset, or makes one for it. Either would blank the screen.
    bool hdr_metadata_needs_modeset = false;
    /// Its underscan borders are the sum of two opposite margins.
    bool underscan_counts_both_sides = false;
    /// It turns every output off when its master lets go, though that master has only looked.
    bool blanks_on_master_drop = false;
    /// It only keeps the firmware's framebuffer on screen.
    bool firmware = false;
};

/// `driver` is the name that the kernel gives.
[[nodiscard]] Quirks quirks_of(std::string_view driver);

}  // namespace dispd::drm
