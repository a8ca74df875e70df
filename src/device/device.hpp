// The interface between the service and a display: KMS in drm/, or the virtual one.
// Every call is made on the loop's thread and returns without waiting, unless it says otherwise.
// Listeners are called from the loop, never from inside a call to the device.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <system_error>

#include "base/unique_fd.hpp"
#include "present/latch.hpp"
#include "present/swapchain_spec.hpp"
#include "present/tuning.hpp"

namespace dispd {

/// Memory that a plane can scan out. It starts black, and may outlive its Output and its card.
class Buffer {
public:
    using Reader = std::function<void(std::span<const std::byte> rows, std::uint32_t pitch)>;

    virtual ~Buffer() = default;
    [[nodiscard]] virtual const BufferLayout& layout() const = 0;
    /// A writable dma-buf or memfd, which the buffer owns.
    [[nodiscard]] virtual int fd() const = 0;
    /// The first row and all that follows, mapped for the buffer's life. Empty unless the layout is linear.
    [[nodiscard]] virtual std::span<std::byte> pixels() = 0;
    /// Shows `reader` the picture as linear rows, whatever the layout. Blocks, so it is for the worker. Throws Error.
    virtual void read(const Reader& reader) = 0;
    /// While this lives, read() works even if the display has been released.
    [[nodiscard]] virtual std::shared_ptr<void> keep_readable() const { return nullptr; }
};

/// Makes buffers for one card.
class Allocator {
public:
    virtual ~Allocator() = default;
    /// Blocks, so it is for the worker. Throws Error: `unsupported` if no such layout can be had.
    [[nodiscard]] virtual std::shared_ptr<Buffer> allocate(const BufferRequest& request) = 0;
    /// The same for memory that another driver has made. Nothing that `layout` says of it is trusted. The result is
    /// never written, so it has no pixels().
    [[nodiscard]] virtual std::shared_ptr<Buffer> import(UniqueFd memory, BufferLayout layout) = 0;
};

struct PlaneState {
    std::shared_ptr<Buffer> buffer;  ///< Null turns the plane off.
    Placement placement;
    Blend blend = Blend::opaque;
    std::uint16_t global_alpha = 0xffff;
    std::optional<Rect> damage;  ///< What differs from the plane's previous buffer. Unset means all of it.
    /// The frame's signalled sync file, lent for one commit. Without it the kernel waits for every GPU job that may
    /// touch the buffer, and with radv that is all of the app's jobs, later frames included.
    int fence = -1;
    Encoding encoding;
};

/// All that a display shows. The device works out what changed, and sets the mode only if it must.
struct Scene {
    bool active = false;  ///< False turns the CRTC off, and the rest is ignored.
    Mode mode;
    bool vrr = false;
    std::optional<HdrMetadata> hdr;
    std::array<PlaneState, max_planes> planes;  ///< As DisplayInfo::plane() counts them.
    Tuning tuning;
    Clips clips;  ///< The parts of the primary plane's damage, if there are several.
};

enum class Flip {
    at_vblank,
    urgent,   ///< As at_vblank, with that vblank so near that any wait for a CPU would miss it.
    tearing,  ///< Only with Tearing::flip, and only when the primary plane's buffer is all that changed.
};

/// Whether an error of a test or a commit is about what the scene asks for, so that a plainer one may do.
[[nodiscard]] inline bool asks_too_much(std::error_code error) {
    return error == std::errc::invalid_argument || error == std::errc::result_out_of_range ||
           error == std::errc::no_space_on_device || error == std::errc::not_supported;
}

/// A vblank as the driver counts it. Only the low 32 bits of the sequence are relied on. The time may be yet to come.
/// With VblankSource::flips there is no sequence, and the time is when the event was sent.
struct DriverVblank {
    std::uint64_t sequence = 0;
    Time time;
};

/// One connector.
class Output {
public:
    class Listener {
    public:
        /// The commit is on screen. There is no vblank if the driver has none, or gave none that makes sense.
        virtual void flipped(std::optional<DriverVblank> vblank) = 0;
        /// The driver has refused the commit after all, and shows what it showed before.
        virtual void refused(std::error_code error) = 0;
        virtual void vblank(DriverVblank vblank) = 0;
        /// info() or suspended() may have changed, or the link needs training. The service commits its scene again,
        /// and the device makes that a modeset where one is needed.
        virtual void changed() = 0;

    protected:
        ~Listener() = default;
    };

    /// Says whether commit() would take a scene. Blocks, so it is for the worker, and may outlive the Output.
    using Trial = std::function<std::error_code()>;

    virtual ~Output() = default;
    virtual void set_listener(Listener* listener) = 0;

    /// With no monitor it has no modes, but it has planes if a CRTC is to spare.
    [[nodiscard]] virtual const DisplayInfo& info() const = 0;
    /// The mode that the CRTC is running, whoever set it.
    [[nodiscard]] virtual std::optional<Mode> current_mode() const = 0;
    /// Claimed, but another VT is in front or the card is lent: nothing can be tested or committed until changed().
    [[nodiscard]] virtual bool suspended() const = 0;

    /// Takes the right to drive the display, and leaves the picture alone. Until then nothing is disturbed.
    /// `master`, if given, is an app's own DRM master descriptor to use. May be repeated. Throws an Error that names
    /// whoever holds the card.
    virtual void claim(UniqueFd master) = 0;
    /// Puts back what was there before, such as the console, and gives the right up. Blocks until that is done.
    /// Destruction does the same.
    virtual void release() = 0;
    /// The same without waiting. `done` runs once other programs can have the card, perhaps from inside this call or
    /// another, and must not call back.
    virtual void release_soon(const std::function<void()>& done) {
        release();
        done();
    }
    /// Lets another program be master of the card, if that is claimed, and leaves the picture up. Its outputs are
    /// suspended meanwhile. Throws Error.
    virtual void lend() {}
    /// False if the claim is lost, and each output of the card must be released before it can be used again.
    [[nodiscard]] virtual bool take_back() { return true; }
    /// It still shows what the last service left. That lasts until the first commit, or the release.
    [[nodiscard]] virtual bool shows_bequest() const { return false; }

    /// In per cent. Unset goes back to what it was. Needs no claim. Throws Error if there is no backlight to be set.
    virtual void set_brightness(std::optional<unsigned> percent) = 0;

    /// For a claimed output.
    [[nodiscard]] virtual std::shared_ptr<Allocator> allocator() = 0;

    [[nodiscard]] virtual Trial trial(const Scene& scene) = 0;
    /// On success, flipped() or refused() follows once. The device keeps each buffer alive while the hardware may read
    /// it. One commit is pending at a time; one made while an event is overdue gives up on that event. With
    /// VblankSource::timer the commit takes effect at once, so the caller picks the moment. A commit that changes only
    /// buffers and damage allocates nothing.
    [[nodiscard]] virtual std::error_code commit(const Scene& scene, Flip flip) = 0;
    /// Whether the driver has yet to take or refuse the pending commit, as when it waits for another display's modeset.
    [[nodiscard]] virtual bool commit_is_held_up() const { return false; }
    /// Of the mode that was committed last.
    [[nodiscard]] virtual FlipDeadline deadline() const = 0;
    /// How long after commit() had returned a recent flip reached the hardware, as far as the device can tell.
    [[nodiscard]] virtual Duration flip_delay() const { return {}; }
    /// Sentences on how the signal falls short of the last scene. Empty if it does not.
    [[nodiscard]] virtual std::string shortfall() const { return {}; }
    /// Whether an async flip of the primary plane is likely to take such a buffer.
    [[nodiscard]] virtual bool may_tear_with(Format /*format*/, std::uint64_t /*modifier*/) const { return true; }
    /// The CPU has drawn into the primary plane's buffer while it is on screen.
    virtual void mark_dirty() = 0;

    /// The latest vblank, or nothing if the CRTC is off or has no vblank. Needs no claim, nor does the next.
    [[nodiscard]] virtual std::optional<DriverVblank> last_vblank() = 0;
    /// Asks for one vblank() at the next vblank, unless one is asked for already. False if none can come.
    [[nodiscard]] virtual bool request_vblank() = 0;
};

/// Every card of the machine.
class Backend {
public:
    class Listener {
    public:
        virtual void output_added(Output& output) = 0;
        /// The output is destroyed when this returns.
        virtual void output_removed(Output& output) = 0;

    protected:
        ~Listener() = default;
    };

    virtual ~Backend() = default;
    /// Reports the outputs that exist now, by card and then in KMS order, before it returns. May block.
    virtual void start(Listener& listener) = 0;
    /// Why there is no output, with the remedy: no card, or no permission.
    [[nodiscard]] virtual Error why_no_output() const = 0;

    // The console behind the picture, where there is one. A VT is known by its number, and 0 stands for none.

    /// An app that was started from this VT is coming on screen, so its keys should go there, and to nobody else.
    virtual void attend(unsigned /*vt*/) {}
    /// While this lives, attend() and lock_vt() work though no card is claimed.
    [[nodiscard]] virtual std::shared_ptr<void> keep_seat() { return nullptr; }
    /// While this lives, and as it ends, keys that are typed on the VT and left unread are discarded.
    [[nodiscard]] virtual std::shared_ptr<void> guard_keys(unsigned /*vt*/) { return nullptr; }
    /// Refuses VT switches while a card is claimed. Returns why it cannot, or nothing.
    [[nodiscard]] virtual std::string lock_vt(bool /*locked*/) { return {}; }
};

}  // namespace dispd
