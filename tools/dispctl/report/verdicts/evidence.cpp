#include "evidence.hpp"

#include <algorithm>
#include <span>

#include "present/modes.hpp"

namespace dispd::ctl::report {
namespace {

constexpr std::size_t longest_warm_up = 15;

std::int64_t nearest_count(Duration span, Duration period) {
    return (span + period / 2) / period;
}

/// The vblanks that the driver stamped. One that tells of none still stamps its flips.
std::vector<Vblank> stamps_of(const Evidence& evidence, std::span<const FrameResult> landed) {
    std::vector<Vblank> stamps;
    if (evidence.status.vblank_source == VblankSource::flips) {
        for (const FrameResult& frame : landed) {
            if (frame.outcome == Outcome::shown) stamps.push_back({frame.vblank, frame.finished});
        }
        return stamps;
    }
    // With VRR a display that gets no frames slows down.
    const Time until = evidence.status.vrr && !landed.empty() ? landed.back().finished : Time::max();
    for (const Tick& tick : evidence.ticks) {
        if (tick.source == VblankSource::hardware && tick.vblank.time <= until) stamps.push_back(tick.vblank);
    }
    return stamps;
}

void measure_clock(Figures& figures, std::span<const Vblank> stamps) {
    if (stamps.size() < 2 || stamps.back().counter <= stamps[0].counter) return;
    const auto since_first = [&](Vblank stamp) { return static_cast<std::int64_t>(stamp.counter - stamps[0].counter); };
    const Duration period = (stamps.back().time - stamps[0].time) / since_first(stamps.back());
    if (period <= Duration::zero()) return;
    figures.period = period;
    for (std::size_t i = 1; i < stamps.size(); ++i) {
        const std::int64_t step = since_first(stamps[i]) - since_first(stamps[i - 1]);
        if (step != nearest_count(stamps[i].time - stamps[i - 1].time, period)) ++figures.miscounts;
        const Duration error = stamps[i].time - stamps[0].time - since_first(stamps[i]) * period;
        figures.jitter = std::max(figures.jitter, std::chrono::abs(error));
    }
}

void measure_intervals(Figures& figures, std::span<const FrameResult> frames, const DisplayStatus& status,
                       Duration period) {
    for (std::size_t i = 1; i < frames.size(); ++i) {
        const FrameResult& frame = frames[i];
        const Duration interval = frame.finished - frames[i - 1].finished;
        const std::int64_t refreshes = nearest_count(interval, period);
        ++figures.intervals;
        // A flip that does not wait is stamped with the vblank before it.
        if (refreshes < 1 || frame.finished < frame.committed - period / 8) ++figures.crowded;
        if (interval > period && std::chrono::abs(interval - refreshes * period) > period / 10) ++figures.off_the_beat;
        if (refreshes < 2) continue;
        ++figures.late;
        const Time deadline = frames[i - 1].finished + period - status.deadline_lead;
        if (status.vblank_source != VblankSource::timer && frame.committed <= deadline) ++figures.late_flips;
    }
}

/// Reckoned from the nearest tick, since a busy client may be sent only some.
Time vblank_after(Time time, std::span<const Tick> ticks, Duration period) {
    const auto distance = [&](const Tick& tick) { return std::chrono::abs(tick.vblank.time - time); };
    const Duration ahead = (std::ranges::min_element(ticks, {}, distance)->vblank.time - time) % period;
    return time + (ahead > Duration::zero() ? ahead : ahead + period);
}

// A driver may accept an async flip and wait all the same, so the frame's own outcome is no evidence. The event of a
// flip that waited comes as the blanking begins, which is before the vblank's stamp.
void measure_tearing(Figures& figures, std::span<const FrameResult> frames, const Evidence& evidence, Duration period) {
    if (evidence.ticks.empty()) return;
    for (const FrameResult& frame : frames) {
        const Time blanking = vblank_after(frame.presented, evidence.ticks, period) - evidence.status.deadline_lead;
        if (frame.presented > blanking - period / 4) continue;
        ++figures.could_tear;
        if (frame.finished < blanking - period / 8) ++figures.before_vblank;
    }
}

}  // namespace

std::string_view ending_name(Ending ending) {
    constexpr std::array names{"complete", "declined", "withdrawn", "error", "stalled", "disturbed", "cut-short"};
    return names.at(static_cast<std::size_t>(ending));
}

Figures measure(const Evidence& evidence) {
    Figures figures{.first_frame = evidence.first_frame};
    std::vector<FrameResult> landed;
    for (const FrameResult& frame : evidence.frames) {
        if (frame.outcome == Outcome::replaced) {
            ++figures.replaced;
        } else if (frame.outcome == Outcome::unseen) {
            ++figures.unseen;
        } else {
            landed.push_back(frame);
        }
    }
    figures.shown = static_cast<unsigned>(landed.size());
    measure_clock(figures, stamps_of(evidence, landed));
    if (landed.empty()) return figures;

    const auto warm = std::span(landed).subspan(std::min(landed.size() / 4, longest_warm_up));
    std::vector<Duration> ages;
    for (const FrameResult& frame : warm) ages.push_back(frame.finished - frame.presented);
    std::ranges::sort(ages);
    figures.median_age = ages[ages.size() / 2];
    figures.worst_age = ages.back();

    const Duration nominal = period_of(evidence.trial.spec.mode.refresh);
    const Duration period = evidence.status.vrr ? nominal : figures.period.value_or(nominal);
    measure_intervals(figures, warm, evidence.status, period);
    measure_tearing(figures, landed, evidence, period);
    for (const Tick& tick : evidence.ticks) {
        const bool counted = tick.source == evidence.status.vblank_source;
        if (counted && tick.vblank.time > landed.back().finished + period / 2) ++figures.idle_vblanks;
    }
    return figures;
}

}  // namespace dispd::ctl::report
