// What was seen during a trial, and the figures that follow from it.
#pragma once

#include "plan.hpp"
#include "protocol/status.hpp"

namespace dispd::ctl::report {

enum class Ending : std::uint8_t {
    complete,
    declined,   ///< The swapchain was refused in good order, and an app would be led another way.
    withdrawn,  ///< The display no longer offers the present mode.
    error,
    stalled,    ///< A frame neither reached the screen nor was given up.
    disturbed,  ///< The monitor was unplugged, or another VT or app took the display.
    cut_short,  ///< By the time limit or an interrupt.
};

[[nodiscard]] std::string_view ending_name(Ending ending);

struct Tick {
    Vblank vblank;
    VblankSource source = VblankSource::hardware;
};

struct Evidence {
    Trial trial;
    Ending ending = Ending::complete;
    std::string error;
    std::string paint_error;  ///< Why the CPU could not draw into a linear buffer.
    std::optional<std::uint64_t> modifier;
    Time began;  ///< Zero, like the next, if there was no swapchain.
    Time ended;
    unsigned remade = 0;                  ///< How often the swapchain went out of date.
    std::optional<Duration> first_frame;  ///< Until the first frame, or the first after power-on, was on screen.
    std::vector<FrameResult> frames;      ///< The later ones, as they ended; the first only if it went unseen.
    std::vector<Tick> ticks;              ///< From the first frame on.
    bool vblanks_stopped = false;         ///< While the power was off.
    DisplayStatus status;                 ///< After the last frame.
    std::uint64_t commit_failures = 0;
};

/// What a Vulkan app came to.
struct AppEvidence {
    Ending ending = Ending::complete;  ///< `declined` if there is no driver, or no app to run.
    std::string error;
    std::string devices;
    std::optional<SwapchainStatus> swapchain;
};

struct Figures {
    unsigned shown = 0;
    unsigned replaced = 0;
    unsigned unseen = 0;
    std::optional<Duration> first_frame;

    // These leave out the first few frames, from which the latch and the pacer learn.
    Duration median_age{};
    Duration worst_age{};
    unsigned intervals = 0;     ///< From one frame on screen to the next. The next four are among them.
    unsigned late = 0;          ///< Two refreshes or more.
    unsigned late_flips = 0;    ///< Those of `late` whose flip was issued before the driver's deadline.
    unsigned crowded = 0;       ///< Less than half a refresh, or ended by a flip that did not wait.
    unsigned off_the_beat = 0;  ///< Longer than a refresh, and not a whole number of them.

    unsigned could_tear = 0;     ///< Frames that were presented well before the next vblank.
    unsigned before_vblank = 0;  ///< Those that were on screen before it, too.

    std::optional<Duration> period;  ///< As the driver's stamps have it. Unset if there are none.
    Duration jitter{};               ///< The furthest that a stamp lay from a steady beat.
    unsigned miscounts = 0;          ///< Steps of the counter that do not match the time between their stamps.
    unsigned idle_vblanks = 0;       ///< Counted after the last frame.
};

[[nodiscard]] Figures measure(const Evidence& evidence);

}  // namespace dispd::ctl::report
