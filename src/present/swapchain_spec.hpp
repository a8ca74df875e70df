// What a client asks of a swapchain, and what it is told about its frames.
#pragma once

#include "present/clips.hpp"
#include "present/display.hpp"

namespace dispd {

inline constexpr std::uint32_t min_images = 2;
inline constexpr std::uint32_t max_images = 16;
/// A swapchain can take in this many buffers that others have made. Their indices follow those of its own images.
inline constexpr std::uint32_t max_imports = 32;
inline constexpr std::size_t max_memory_planes = 4;

enum class SwapchainId : std::uint32_t {};

/// How a picture gets from the renderer into a scan-out buffer.
enum class BufferPath : std::uint8_t { dma_buf, host_memory, copy };

enum class Pace : std::uint8_t {
    none,
    low_latency,  ///< In the FIFO modes, acquire holds the app back so that its frame is done just before the latch.
};

/// The memory that a swapchain's buffers must have.
struct BufferRequest {
    Extent extent;
    Format format = Format::xrgb8888;
    /// The layouts that the renderer can import, for a GBM buffer. Empty asks for a linear buffer that a CPU can map.
    std::vector<std::uint64_t> modifiers;
    std::uint32_t pitch = 0;      ///< Of a linear buffer, exactly. 0 leaves it to the driver.
    std::uint64_t min_bytes = 0;  ///< For renderers that touch memory past the last row.
};

struct MemoryPlane {
    std::uint32_t offset = 0;
    std::uint32_t pitch = 0;
};

/// One buffer, whose memory planes all lie behind one descriptor.
struct BufferLayout {
    Extent extent;
    Format format = Format::xrgb8888;
    std::uint64_t modifier = 0;
    std::uint64_t bytes = 0;
    std::vector<MemoryPlane> planes;
};

struct SwapchainSpec {
    std::string display;
    std::uint32_t plane = 0;  ///< As DisplayInfo::plane() takes it.
    Mode mode;                ///< One of the display's own.
    BufferRequest buffers;
    std::uint32_t image_count = min_images;
    Placement placement;  ///< What the plane must do. A client whose placement is refused does that work itself.
    /// The display's, when `placement` was worked out. If that has turned since, the swapchain starts out of date.
    std::optional<std::uint32_t> rotation_serial;
    Blend blend = Blend::opaque;
    std::uint16_t global_alpha = 0xffff;
    Flags<PresentMode> present_modes{PresentMode::fifo};  ///< Every mode that its frames may use.
    Pace pace = Pace::none;
    bool hdr10 = false;
    bool vrr = false;
    bool has_fallback = false;  ///< Should the driver refuse all its first frames, it ends as `refused`.
    BufferPath path = BufferPath::host_memory;  ///< For people, as is the next.
    std::string path_reason;                    ///< Why the better paths were passed over.
    std::optional<bool> interlaced;             ///< Where the monitor takes `mode` both ways.
    bool follows_monitor = false;               ///< Nobody named the display, so the only monitor will do.
    bool takes_over = false;                    ///< It may cover another app of the same user.
    Time since;  ///< Of the app's first swapchain, which keeps its place among such apps when it makes another.

    Encoding encoding;  ///< Of NV12.

    /// Whether it has one image, which stays the client's while it is on screen.
    [[nodiscard]] bool shares_image() const {
        return present_modes.has(PresentMode::shared_demand_refresh) ||
               present_modes.has(PresentMode::shared_continuous_refresh);
    }
};

/// What a client says with each frame.
struct FrameRequest {
    std::uint32_t image = 0;
    PresentMode mode = PresentMode::fifo;
    std::uint64_t id = 0;                ///< The client's own; it comes back in the FrameResult.
    Time presented;                      ///< When the app asked.
    std::optional<Time> not_before;      ///< The frame stays in the queue until it would appear no earlier than this.
    std::optional<Rect> damage;          ///< What changed since the previous frame, in buffer pixels.
    std::optional<Placement> placement;  ///< Takes the place of the swapchain's, for this frame.
    /// Like `not_before`, but counted from when the swapchain's previous frame appeared. The first frame ignores it.
    std::optional<Duration> after_previous;
    Clips clips;  ///< The parts of `damage` that have changed. Empty means all of it.
};

enum class Outcome : std::uint8_t {
    shown,     ///< At a vblank.
    torn,      ///< Between two vblanks.
    replaced,  ///< A newer frame took its place.
    unseen,    ///< Its turn came while the display was dark, or its swapchain ended first.
};

struct FrameResult {
    std::uint64_t id = 0;
    Outcome outcome = Outcome::shown;
    Time presented;
    Time ready;
    Time committed;  ///< Zero for a frame that was never committed.
    Time finished;   ///< When it reached the screen, or was given up.
    std::uint64_t vblank = 0;
};

enum class SwapchainState : std::uint8_t {
    ok,
    out_of_date,  ///< A new swapchain will work: the monitor or the settings changed, or the service restarted.
    refused,      ///< A new swapchain needs other buffers: the driver cannot show these.
    lost,         ///< The card has gone.
};

}  // namespace dispd
