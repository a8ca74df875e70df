// What never changes about a card.
#pragma once

#include "drm/card_file.hpp"
#include "drm/quirks.hpp"
#include "drm/routing.hpp"

namespace dispd::drm {

struct Hardware {
    std::string path;  ///< "/dev/dri/card0"
    std::string driver;
    Extent max_extent;
    Extent cursor_extent;
    bool atomic = false;
    bool vblank = false;
    bool async_flip = false;         ///< Through the legacy ioctl.
    bool atomic_async_flip = false;  ///< Through the atomic one.
    bool modifiers = false;
    bool dma_buf = false;
    bool uncached = false;      ///< The CPU reads its buffers slowly.
    bool boot_margins = false;  ///< The kernel's command line sets margins, or cannot be read.
    Quirks quirks;
    std::vector<Pipe> pipes;    ///< One for each CRTC, in the card's order.
    std::vector<Plane> planes;  ///< All of them, with those that no pipe has.

    [[nodiscard]] bool flips_wait() const { return vblank || quirks.hidden_vblank; }
    [[nodiscard]] VblankSource vblank_source() const {
        if (vblank) return VblankSource::hardware;
        return quirks.hidden_vblank ? VblankSource::flips : VblankSource::timer;
    }
    [[nodiscard]] Tearing tearing() const { return async_flip || !flips_wait() ? Tearing::flip : Tearing::copy; }
};

/// It has no pipes if the card only renders. Throws Error.
[[nodiscard]] Hardware read_hardware(const CardFile& file);

}  // namespace dispd::drm
