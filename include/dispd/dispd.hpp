// libdispd: put frames on a display with no compositor.
//
//     dispd::Connection connection;
//     dispd::Swapchain swapchain(connection);
//     for (;;) {
//         const dispd::Image image = swapchain.acquire();
//         ... draw into image.row(y) ...
//         swapchain.present(image);
//     }
//
// Every call reports failure by throwing dispd::Error.
#pragma once

#include <dispd/types.hpp>

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

namespace dispd {

struct Display {
    std::string name;         ///< The connector: "HDMI-A-1".
    std::string monitor;      ///< Empty if the monitor gives no name.
    std::vector<Mode> modes;  ///< The preferred one first. Width and height are as the viewer sees them.
    std::vector<PresentMode> present_modes;
    std::vector<Format> formats;
};

/// Reaches the daemon, or where none listens runs the service on a thread of this process. It obeys the environment
/// that `dispctl run` sets. Safe to use from any thread.
class DISPD_API Connection {
public:
    Connection();
    Connection(Connection&&) noexcept;
    Connection& operator=(Connection&&) noexcept;
    ~Connection();

    /// Never empty. The first is the default.
    [[nodiscard]] std::vector<Display> displays() const;

private:
    friend class Swapchain;
    struct Impl;
    std::shared_ptr<Impl> impl_;
};

struct SwapchainOptions {
    std::string display;       ///< A connector or monitor name. Empty means the first display.
    std::optional<Mode> mode;  ///< Unset means the preferred one. A size that is not listed is scaled to fit.
    PresentMode present_mode = PresentMode::fifo;
    Format format = Format::xrgb8888;
    std::uint32_t image_count = 0;  ///< 0 means the fewest that the present mode needs.
    bool low_latency = false;       ///< In the FIFO modes, acquire() waits until just enough time is left to draw.
    /// For drawing with a GPU: the DRM format modifiers that it can import. Empty means linear images for the CPU.
    std::vector<std::uint64_t> modifiers;
};

/// An image that the app may draw into. The swapchain owns what it points to, from acquire() until present().
struct Image {
    struct MemoryPlane {
        std::uint32_t offset = 0;
        std::uint32_t pitch = 0;  ///< Bytes from one row to the next.
    };

    std::uint64_t id = 0;  ///< The same each time this buffer comes round, and never that of another.
    Extent extent;
    Format format = Format::xrgb8888;
    std::span<std::byte> pixels;  ///< From the first row on. Empty if the swapchain was made with modifiers.
    int fd = -1;  ///< A dma-buf to import; a memfd on the virtual display; -1 if the library converts the pixels.
    std::uint64_t modifier = 0;
    std::span<const MemoryPlane> planes;

    /// `Pixel` must have the size of one pixel of the format.
    template <typename Pixel = std::uint32_t>
    [[nodiscard]] std::span<Pixel> row(std::uint32_t y) const {
        return {reinterpret_cast<Pixel*>(pixels.data() + std::size_t{y} * planes[0].pitch), extent.width};
    }
};

/// The images of one display. It follows a change of monitor and a restart of the daemon by itself, so the extent
/// can differ from one image to the next. Use it from one thread at a time. It may outlive its Connection.
class DISPD_API Swapchain {
public:
    /// Takes the display. The picture changes at the first present().
    explicit Swapchain(const Connection& connection, const SwapchainOptions& options = {});
    Swapchain(Swapchain&&) noexcept;
    Swapchain& operator=(Swapchain&&) noexcept;
    ~Swapchain();

    /// Waits for a free image. It holds whatever was last drawn into it, and is black the first time.
    [[nodiscard]] Image acquire();
    /// The same, or nothing once `timeout` has passed.
    [[nodiscard]] std::optional<Image> acquire(Duration timeout);

    /// Queues an acquired image, and does not wait. `fence`, unless it is -1, is a sync file that signals when the
    /// GPU has finished drawing; the caller still owns it.
    void present(const Image& image, int fence = -1);

    /// The display's latest vblank. After the first call it reads shared memory, with no round trip.
    [[nodiscard]] Vblank vblank();
    [[nodiscard]] Mode mode() const;

private:
    class Impl;
    std::unique_ptr<Impl> impl_;
};

}  // namespace dispd
