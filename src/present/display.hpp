// What a display can do.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/flags.hpp"
#include "present/format.hpp"
#include "present/geometry.hpp"

namespace dispd {

/// The index of the cursor plane, which comes after the primary plane and up to eight overlays.
inline constexpr std::uint32_t cursor_plane = 9;
inline constexpr std::size_t max_planes = cursor_plane + 1;

/// How a pixel's alpha is read. Opaque images use a format without alpha, so every plane has that one.
enum class Blend : std::uint8_t { opaque, premultiplied, coverage };

/// Where a display's vblanks come from.
enum class VblankSource : std::uint8_t {
    hardware,  ///< The driver counts and stamps them.
    timer,     ///< The driver has none, and a flip takes effect at once. A timer ticks at the mode's rate.
    flips,     ///< The driver tells of none, but its flips wait for them. A timer keeps step with the flip events.
};

/// How likely it is that a person sees a display, from the most likely down.
enum class Prominence : std::uint8_t {
    monitor,
    firmware,  ///< The boot framebuffer, which the real driver replaces or leaves behind unseen.
    unsensed,  ///< The port cannot tell whether anything is plugged in.
    headset,
};

/// How a frame gets on screen between two vblanks.
enum class Tearing : std::uint8_t {
    none,
    flip,  ///< An async flip, or any flip on a driver that has no vblank to wait for.
    copy,  ///< A copy into the buffer that is being scanned out.
};

struct PlaneFormat {
    Format format = Format::xrgb8888;
    std::vector<std::uint64_t> modifiers;  ///< Only linear_modifier on a driver that knows no modifiers.
    bool operator==(const PlaneFormat&) const = default;
};

struct PlaneInfo {
    std::uint32_t id = 0;  ///< The KMS object.
    std::vector<PlaneFormat> formats;
    Flags<Transform> transforms{Transform::identity};
    Flags<Blend> blends{Blend::opaque};
    bool global_alpha = false;
    std::optional<PlaneFormat> nv12;  ///< Not among `formats`, as clients of the first release do not know it.
    Flags<Matrix> matrices;           ///< For NV12.
    bool full_range = false;          ///< It takes that as well as the limited one.
    bool operator==(const PlaneInfo&) const = default;
};

/// From the EDID. The strings are empty where it does not say.
struct Monitor {
    std::string vendor;
    std::string name;
    Extent size_mm;
    bool hdr10 = false;
    bool operator==(const Monitor&) const = default;
};

/// A mode that the monitor takes in two fields. Its rate is that of the fields, each of which has a vblank.
struct InterlacedMode {
    Mode mode;
    bool has_twin = false;   ///< The monitor takes that size and rate progressively too.
    bool preferred = false;  ///< To the twin, by the monitor, the kernel's command line or the settings.
    bool operator==(const InterlacedMode&) const = default;
};

/// One connector, with its monitor and the planes that serve it.
struct DisplayInfo {
    std::string name;    ///< "HDMI-A-1". The kernel keeps these unique across cards.
    std::string card;    ///< "/dev/dri/card1", or "virtual".
    std::string driver;  ///< "vkms"
    std::uint32_t connector_id = 0;
    bool connected = false;
    Monitor monitor;
    std::vector<Mode> modes;        ///< The preferred one first; no two alike.
    std::vector<PlaneInfo> planes;  ///< The primary, then the overlays from the bottom up. Empty if no CRTC is left.
    Extent max_extent;              ///< Of a buffer.
    Transform rotation = Transform::identity;  ///< Turns an upright picture into what the panel must be sent.
    VblankSource vblank_source = VblankSource::hardware;
    Tearing tearing = Tearing::none;
    bool dma_buf = false;   ///< Buffers are dma-bufs, and not just shared memory.
    bool vrr = false;       ///< Connector and monitor can vary the refresh rate.
    bool hdr10 = false;     ///< Connector and monitor both take HDR10.
    bool uncached = false;  ///< The CPU reads scan-out buffers many times more slowly than other memory.
    Prominence prominence = Prominence::monitor;
    std::vector<InterlacedMode> interlaced;  ///< Each is among `modes`.
    bool rgb_range = false;                  ///< The range can be chosen.
    std::uint32_t max_margin = 0;
    bool paired_margins = false;  ///< Opposite margins must be equal.

    std::optional<PlaneInfo> cursor;  ///< It lies above the other planes.
    Extent cursor_extent;             ///< The one size of buffer that it is sure to take.

    // The service adds these from its settings.
    bool enabled = true;
    std::optional<Mode> fixed_mode;     ///< If set, the only mode that apps are offered.
    std::uint32_t rotation_serial = 0;  ///< Counts the changes of `rotation`.
    std::string mirror_of;              ///< It shows that display's picture, and is not for apps.

    /// The client adds this: the service is of the first release, which has four present modes and no `after_previous`.
    bool old_service = false;

    bool operator==(const DisplayInfo&) const = default;

    /// Null if there is none of that index.
    [[nodiscard]] const PlaneInfo* plane(std::size_t index) const {
        if (index == cursor_plane && cursor) return &*cursor;
        return index < planes.size() ? &planes[index] : nullptr;
    }
};

/// CTA-861 static metadata, in the units of the wire.
struct HdrMetadata {
    struct Chromaticity {
        std::uint16_t x = 0;  ///< In steps of 0.00002.
        std::uint16_t y = 0;
        bool operator==(const Chromaticity&) const = default;
    };
    Chromaticity red, green, blue, white;
    std::uint16_t max_luminance = 0;  ///< cd/m², as are the two light levels.
    std::uint16_t min_luminance = 0;  ///< In steps of 0.0001 cd/m².
    std::uint16_t max_content_light = 0;
    std::uint16_t max_frame_average_light = 0;
    bool operator==(const HdrMetadata&) const = default;
};

}  // namespace dispd
