#include "timing.hpp"

#include <cmath>

#include "base/text.hpp"
#include "present/modes.hpp"
#include "present/names.hpp"

namespace dispd::ctl::report {
namespace {

constexpr const char* calm_the_machine =
    "Stop other work, and run the check as root or with the daemon, for real-time priority.";

// A pixel clock is seldom exact, and that of a built-in panel can be a per cent or two off.
constexpr double close_rate = 0.005;
constexpr double tolerable_rate = 0.03;

const char* beat_of(const Evidence& evidence) {
    return evidence.status.vblank_source == VblankSource::timer ? "tick of a timer" : "vblank";
}

/// Unset if each refresh had exactly one new frame.
std::optional<Finding> broken_beat(const Figures& figures) {
    if (figures.crowded * 4 > figures.intervals) {
        return Finding{Verdict::failed, formatted("{} of {} frames did not wait for a vblank, so the picture may tear.",
                                                  figures.crowded, figures.intervals)};
    }
    if (figures.late == 0) return {};
    const auto missed = formatted("{} of {} frames missed their vblank", figures.late, figures.intervals);
    if (figures.late_flips > 0) {
        const bool often = figures.late_flips > 1 && figures.late_flips * 10 > figures.intervals;
        return Finding{often ? Verdict::failed : Verdict::limited,
                       formatted("{}. The driver was given {} of those in time.", missed, figures.late_flips)};
    }
    return Finding{figures.late * 4 > figures.intervals * 3 ? Verdict::failed : Verdict::limited,
                   missed + ", because the flip was issued late.", calm_the_machine};
}

Finding judge_queued(const Evidence& evidence, const Figures& figures) {
    if (figures.replaced > 0) {
        return {Verdict::failed, formatted("{} frames were dropped, in a mode that shows all.", figures.replaced)};
    }
    if (auto finding = broken_beat(figures)) return *finding;
    const auto shown = formatted("{} frames were shown, one at each {}", figures.shown, beat_of(evidence));
    const SwapchainSpec& spec = evidence.trial.spec;
    if (spec.pace == Pace::none) return {Verdict::works, shown + '.'};
    const auto aged = formatted("{}, {} after they were presented.", shown, milliseconds_text(figures.median_age));
    if (figures.median_age < evidence.status.deadline_lead + period_of(spec.mode.refresh) / 2) {
        return {Verdict::works, aged};
    }
    return {Verdict::limited, aged + " Pacing gains little.", calm_the_machine};
}

Finding judge_surplus(const Evidence& evidence, const Figures& figures) {
    if (figures.replaced == 0) return {Verdict::failed, "No frame overtook an older one, so this is only fifo."};
    if (auto finding = broken_beat(figures)) return *finding;
    const auto age = milliseconds_text(figures.median_age);
    if (figures.median_age > evidence.status.deadline_lead + period_of(evidence.trial.spec.mode.refresh)) {
        return {Verdict::limited, formatted("The frame at each vblank was {} old, which is over a refresh.", age),
                calm_the_machine};
    }
    return {Verdict::works,
            formatted("Each {} showed the newest frame, {} after it was presented.", beat_of(evidence), age)};
}

Finding judge_tearing(const Evidence& evidence, const Figures& figures) {
    const auto age = milliseconds_text(figures.median_age);
    if (evidence.status.vrr) {
        return {Verdict::limited, formatted("Frames took {}. With VRR on, their times cannot show tearing.", age),
                "Set vrr = off for this display, and run the check again."};
    }
    if (figures.could_tear < 3) {
        return {Verdict::not_run, "The machine was too busy to present frames at the right moments.", calm_the_machine};
    }
    const auto count = formatted("{} of {} {}frames", figures.before_vblank, figures.could_tear,
                                 evidence.trial.rhythm == Rhythm::late ? "late " : "");
    if (figures.before_vblank * 4 < figures.could_tear * 3) {
        return {figures.before_vblank * 4 < figures.could_tear ? Verdict::failed : Verdict::limited,
                formatted("{} landed before the next vblank. They took {}, which is no better than waiting for it.",
                          count, age),
                "Use mailbox for low latency on this display."};
    }
    if (evidence.status.vblank_source == VblankSource::timer) {
        return {Verdict::works,
                formatted("{} landed at once, in {}. Whether they tear is up to the driver.", count, age)};
    }
    return {Verdict::works, formatted("{} landed between two vblanks, {} after they were presented.", count, age)};
}

Finding judge_slow(const Evidence& evidence, const Figures& figures) {
    const auto count = formatted("{} of {} frames", figures.off_the_beat, figures.intervals);
    if (evidence.status.vrr && figures.off_the_beat * 2 >= figures.intervals) {
        return {Verdict::works, formatted("The display waited for {} that came below its top rate.", count)};
    }
    return {Verdict::failed, formatted("The display kept its fixed rate: it waited for {}.", count),
            "Turn on adaptive sync in the monitor's menu, and use its fastest mode."};
}

}  // namespace

std::string milliseconds_text(Duration duration) {
    if (duration < std::chrono::microseconds(50)) return "under 0.1 ms";
    return formatted("{:.1f} ms", std::chrono::duration<double, std::milli>(duration).count());
}

Finding judge_presentation(const Evidence& evidence, const Figures& figures) {
    switch (evidence.trial.rhythm) {
        case Rhythm::queued: break;
        case Rhythm::surplus: return judge_surplus(evidence, figures);
        case Rhythm::early:
        case Rhythm::late: return judge_tearing(evidence, figures);
        case Rhythm::slow: return judge_slow(evidence, figures);
    }
    return judge_queued(evidence, figures);
}

Finding judge_clock(const Evidence& evidence, const Figures& figures) {
    const VblankSource source = evidence.status.vblank_source;
    if (source == VblankSource::timer) {
        return {Verdict::limited, "The driver has no vblank, so a timer counts and the true rate cannot be measured."};
    }
    if (!figures.period) return {Verdict::failed, "The driver's vblank counter stands still."};
    const Millihertz refresh = evidence.trial.spec.mode.refresh;
    const double hertz = 1 / std::chrono::duration<double>(*figures.period).count();
    const double error = std::abs(hertz * 1000 / refresh.value - 1);
    if (error > close_rate) {
        return {error > tolerable_rate ? Verdict::failed : Verdict::limited,
                formatted("The display runs at {:.2f} Hz, and its mode says {} Hz.", hertz, to_string(refresh)),
                "Try another mode. See `dispctl modes`."};
    }
    if (figures.miscounts > 0 && !evidence.status.vrr) {
        return {figures.miscounts > 2 ? Verdict::failed : Verdict::limited,
                formatted("{} steps of the counter did not match the driver's own times.", figures.miscounts)};
    }
    if (figures.idle_vblanks * 4 < evidence.trial.idle_refreshes) {
        return {Verdict::limited, "The driver stops counting when no frames come, as it may with panel self-refresh."};
    }
    return {Verdict::works, formatted("The display runs at {:.2f} Hz, by the times of its {}.", hertz,
                                      source == VblankSource::flips ? "flips" : "vblanks")};
}

}  // namespace dispd::ctl::report
