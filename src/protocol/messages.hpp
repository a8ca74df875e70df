// Everything that a client and the service say to each other. codec.hpp has the encoding.
//
// A request with a serial other than 0 gets one reply with that serial: the one named here, or Failure. Events have
// serial 0. Swapchains and watches are known by numbers that the client picks.
//
// To stay compatible, add messages at the end of a variant and fields at the end of a struct, and never reorder either.
#pragma once

#include <variant>

#include "protocol/status.hpp"

namespace dispd::protocol {

/// Changes only with a break in compatibility.
inline constexpr std::uint32_t version = 1;
/// Counts the releases that have added values to an enum. A reader refuses a value that it does not know, so each side
/// tells its revision in the greeting, and is sent nothing newer.
///
///     1    VblankSource::flips, PresentMode::fifo_latest_ready, the two shared modes, and Format::nv12
inline constexpr std::uint32_t latest_revision = 1;

enum class Handle : std::uint32_t {};

/// The first request. Replies Welcome.
struct Hello {
    std::uint32_t protocol = version;
    std::string app;
    std::uint32_t revision = 0;
    std::optional<std::uint32_t> console;  ///< The VT that the app was started from, or 0.
};
/// Replies DisplayNames.
struct ListDisplays {};
/// Replies DisplayInfo.
struct DescribeDisplay {
    std::string display;
};
/// Replies DisplayStatus.
struct GetStatus {
    std::string display;
};
/// Replies SwapchainCreated.
struct CreateSwapchain {
    Handle swapchain{};
    SwapchainSpec spec;
};
/// May carry a sync file. This and the requests below reply Done, unless they say otherwise.
struct Present {
    Handle swapchain{};
    FrameRequest frame;
};
struct SetHdrMetadata {
    Handle swapchain{};
    HdrMetadata metadata;
};
struct RetireSwapchain {
    Handle swapchain{};
};
struct DestroySwapchain {
    Handle swapchain{};
};
/// Sends CounterShared before it replies. Takes the place of any watch with the same handle.
struct WatchVblank {
    Handle watch{};
    std::string display;
    bool ticks = false;
};
struct UnwatchVblank {
    Handle watch{};
};
struct SetTracing {
    bool on = false;
};
/// Replies ScreenshotTaken.
struct TakeScreenshot {
    std::string display;
};
struct SetPower {
    std::string display;
    bool on = false;
};
struct Configure {
    std::string display;
    std::string key;
    std::string value;
};
/// May carry a DRM master descriptor.
struct Claim {
    std::string display;
};
struct Release {
    std::string display;
};
/// The display's card is for the named program to drive, for as long as this connection lasts.
struct Borrow {
    std::string display;
    std::string app;
    std::uint32_t pid = 0;
};
/// Ends all that the client holds. The reply waits until any console that this brings back is on screen.
struct Leave {};

/// Carries a dma-buf, which becomes one of the swapchain's images if the driver can show it. `image` is the next index,
/// or one that has been forgotten.
struct Import {
    Handle swapchain{};
    std::uint32_t image = 0;
    BufferLayout layout;
};
/// Lets go of an imported image that the client has.
struct Forget {
    Handle swapchain{};
    std::uint32_t image = 0;
};

using Request = std::variant<Hello, ListDisplays, DescribeDisplay, GetStatus, CreateSwapchain, Present, SetHdrMetadata,
                             RetireSwapchain, DestroySwapchain, WatchVblank, UnwatchVblank, SetTracing, TakeScreenshot,
                             SetPower, Configure, Claim, Release, Borrow, Leave, Import, Forget>;

/// With serial 0, it says why the service is about to hang up.
struct Failure {
    ErrorCode code = ErrorCode::system;
    std::string message;
};
struct Welcome {
    std::uint32_t protocol = version;
    std::string release;
    std::uint32_t pid = 0;
    bool in_app = false;
    bool is_virtual = false;
    std::uint32_t revision = 0;
};
struct Done {};
struct DisplayNames {
    std::vector<std::string> names;
};
/// Carries a descriptor for each image.
struct SwapchainCreated {
    std::vector<BufferLayout> images;
};
/// Carries a memfd of XRGB8888 rows with no padding.
struct ScreenshotTaken {
    Extent extent;
};
/// A flip finishes one frame and frees the image of another, and one message for both wakes the client once.
struct FrameNews {
    Handle swapchain{};
    std::optional<FrameResult> result;
    std::optional<std::uint32_t> freed_image;
};
/// The app may start its next frame, if it has presented no more than this many.
struct Paced {
    Handle swapchain{};
    std::uint64_t presents = 0;
};
struct SwapchainFailed {
    Handle swapchain{};
    SwapchainState state = SwapchainState::out_of_date;
};
/// Carries a read-only memfd that holds a CounterPage.
struct CounterShared {
    Handle watch{};
};
/// Left out while the client is behind with reading, as is Traced.
struct Tick {
    Handle watch{};
    Vblank vblank;
    VblankSource source = VblankSource::hardware;
};
struct Traced {
    std::string display;
    SwapchainId swapchain{};
    PresentMode mode = PresentMode::fifo;
    FrameResult result;
};
struct DisplaysChanged {
    bool hotplug = false;  ///< A monitor or a card came or went; otherwise only settings changed.
};
/// The swapchain's frames are now shown at another rate, as the monitor or the settings have changed.
struct Retimed {
    Handle swapchain{};
    Millihertz refresh;
    bool vrr = false;  ///< The rate varies, and `refresh` is the highest.
};
/// The watched display's card has gone.
struct CounterEnded {
    Handle watch{};
};
/// The swapchain's frames are not shown as asked. The text is for the app's log: what happens instead, and why.
struct Notice {
    Handle swapchain{};
    std::string text;
};
/// The swapchains that follow the monitor are about to go out of date, and are to be made again on another display.
struct Moved {
    std::string from;
    std::string to;
};

using Event = std::variant<Failure, Welcome, Done, DisplayNames, DisplayInfo, DisplayStatus, SwapchainCreated,
                           ScreenshotTaken, FrameNews, Paced, SwapchainFailed, CounterShared, Tick, Traced,
                           DisplaysChanged, Retimed, CounterEnded, Notice, Moved>;

}  // namespace dispd::protocol
