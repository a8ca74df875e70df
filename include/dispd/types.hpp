// The plain values of the dispd API.
#pragma once

#include <chrono>
#include <compare>
#include <cstdint>
#include <stdexcept>
#include <string>

#define DISPD_API __attribute__((visibility("default")))

namespace dispd {

/// A moment on CLOCK_MONOTONIC, the clock that the kernel stamps vblanks with.
using Time = std::chrono::steady_clock::time_point;
using Duration = std::chrono::nanoseconds;

struct Extent {
    std::uint32_t width = 0;
    std::uint32_t height = 0;
    bool operator==(const Extent&) const = default;
};

/// A refresh rate. 59.94 Hz is Millihertz{59940}.
struct Millihertz {
    std::uint32_t value = 0;
    auto operator<=>(const Millihertz&) const = default;
};

struct Mode {
    Extent extent;
    Millihertz refresh;
    bool operator==(const Mode&) const = default;
};

/// The first four values are those of VkPresentModeKHR.
enum class PresentMode : std::uint8_t {
    immediate = 0,          ///< Shown at once; may tear.
    mailbox = 1,            ///< The newest finished frame is shown at each vblank.
    fifo = 2,               ///< Every frame is shown, one at each vblank.
    fifo_relaxed = 3,       ///< As fifo, but a late frame is shown at once.
    fifo_latest_ready = 4,  ///< As fifo, but at each vblank the newest finished frame overtakes those before it.
    /// In these two, app and display share one image. Only Vulkan apps can use them, but a trace may name them.
    shared_demand_refresh = 5,
    shared_continuous_refresh = 6,
};

/// The values are DRM fourcc codes. A name lists the channels of a little-endian word from its top bit down.
enum class Format : std::uint32_t {
    xrgb8888 = 0x34325258,
    argb8888 = 0x34325241,
    xbgr8888 = 0x34324258,
    abgr8888 = 0x34324241,
    xrgb2101010 = 0x30335258,
    argb2101010 = 0x30335241,
    xbgr2101010 = 0x30334258,
    abgr2101010 = 0x30334241,
    xrgb16161616 = 0x38345258,
    argb16161616 = 0x38345241,
    xbgr16161616 = 0x38344258,
    abgr16161616 = 0x38344241,
    xbgr16161616f = 0x48344258,
    abgr16161616f = 0x48344241,
    rgb565 = 0x36314752,
    bgr565 = 0x36314742,
    /// A memory plane of Y, and one of U and V at half the size. Only dispd.h can say how they are encoded; here it is
    /// BT.709 in limited range.
    nv12 = 0x3231564e,
};

struct Vblank {
    std::uint64_t counter = 0;  ///< Grows by one at each vblank, and never goes back.
    Time time;
    bool operator==(const Vblank&) const = default;
};

enum class ErrorCode : std::uint8_t {
    invalid = 0,      ///< The request makes no sense.
    not_found = 1,    ///< No such card, display or mode.
    permission = 2,   ///< This user may not.
    busy = 3,         ///< Another program or swapchain has the display.
    unsupported = 4,  ///< The hardware cannot.
    limit = 5,        ///< Out of memory or descriptors, or past one of the service's limits.
    lost = 6,         ///< The card or the service has gone.
    system = 7,       ///< Anything else that the system refused.
};

/// what() is for people: it says what failed, why, and what to do.
class DISPD_API Error : public std::runtime_error {
public:
    Error(ErrorCode code, const std::string& message) : std::runtime_error(message), code_(code) {}
    [[nodiscard]] ErrorCode code() const noexcept { return code_; }

private:
    ErrorCode code_;
};

}  // namespace dispd
