// What the service reports about a display.
#pragma once

#include "present/swapchain_spec.hpp"

namespace dispd {

struct FrameCounts {
    std::uint64_t presented = 0;
    std::uint64_t shown = 0;  ///< At a vblank or between two.
    std::uint64_t torn = 0;   ///< Those of `shown` that were between two.
    std::uint64_t replaced = 0;
    std::uint64_t unseen = 0;
    Duration total_age{};  ///< From present to screen, summed over `shown`.
};

struct SwapchainStatus {
    SwapchainId id{};
    std::string app;  ///< As the client gave it, so it needs escaping.
    std::uint32_t pid = 0;
    std::uint32_t uid = 0;
    std::uint32_t plane = 0;
    Extent extent;
    Format format = Format::xrgb8888;
    std::uint64_t modifier = 0;
    std::uint32_t image_count = 0;
    PresentMode present_mode = PresentMode::fifo;  ///< Of its latest frame.
    Pace pace = Pace::none;
    BufferPath path = BufferPath::host_memory;
    std::string path_reason;
    bool retired = false;
    std::uint32_t queue_depth = 0;
    FrameCounts frames;
    bool covered = false;  ///< Another app has the screen.
    std::optional<Mode> mode;
};

enum class DisplayState : std::uint8_t {
    idle,       ///< dispd is not driving it.
    on,         ///< It shows dispd's frames.
    off,        ///< Powered off, or disabled by a setting.
    unplugged,  ///< No monitor.
    suspended,  ///< Another VT is in front.
    failing,    ///< The driver refuses commits.
};

struct DisplayStatus {
    std::string name;
    DisplayState state = DisplayState::idle;
    std::optional<Mode> mode;
    bool vrr = false;
    bool hdr10 = false;
    Vblank vblank;
    VblankSource vblank_source = VblankSource::hardware;
    FrameCounts frames;        ///< Since the service started, as are the next three.
    std::uint64_t misses = 0;  ///< Flips that landed later than the vblank they were meant for.
    std::uint64_t modesets = 0;
    std::uint64_t commit_failures = 0;
    Duration median_age{};  ///< Of the latest 256 frames shown, as is the next.
    Duration p99_age{};
    Duration latch_margin{};  ///< How long before a vblank's time a flip for it is issued.
    std::vector<SwapchainStatus> swapchains;
    Duration deadline_lead{};        ///< The part of the margin in which the driver takes no flip: mostly the blanking.
    std::vector<std::string> notes;  ///< Sentences on what the driver refuses or does otherwise than asked.
    bool interlaced = false;
    std::string lent_to;  ///< The app that drives the card itself, as the client named it.
};

}  // namespace dispd
