#include "judge.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "present/names.hpp"
#include "timing.hpp"

namespace dispd::ctl::report {
namespace {

constexpr const char* see_dmesg = "See what dmesg says, and send that with the report.";

/// The service's errors start in lower case, to follow a program's name.
std::string with_cause(std::string_view what, const std::string& error) {
    return formatted("{}: {}", what, error);
}

/// Unset if the trial ran to its end, and no frame of it was lost.
std::optional<Finding> mishap(const Evidence& evidence) {
    switch (evidence.ending) {
        case Ending::complete: break;
        case Ending::declined: return Finding{Verdict::limited, with_cause("It was declined", evidence.error)};
        case Ending::withdrawn:
            return Finding{Verdict::failed, "The display turned out not to tear, and dispd has withdrawn this mode.",
                           "Use mailbox for low latency on this display."};
        case Ending::error: return Finding{Verdict::failed, with_cause("It ended in an error", evidence.error)};
        case Ending::stalled: return Finding{Verdict::failed, "A frame never reached the screen.", see_dmesg};
        case Ending::disturbed:
            return Finding{Verdict::not_run, with_cause("The check was disturbed", evidence.error), "Run it again."};
        case Ending::cut_short: return not_reached();
    }
    if (std::ranges::count(evidence.frames, Outcome::unseen, &FrameResult::outcome) == 0) return {};
    return Finding{Verdict::failed, "The driver refused a frame, or never said that it was on screen.", see_dmesg};
}

Finding judge_power(const Evidence& evidence) {
    const auto back = milliseconds_text(evidence.first_frame.value_or(Duration()));
    if (evidence.status.vblank_source != VblankSource::hardware) {
        return {Verdict::works, formatted("The driver took both commands, and frames were back after {}.", back)};
    }
    if (!evidence.vblanks_stopped) return {Verdict::failed, "The vblanks went on while the power was off.", see_dmesg};
    return {Verdict::works, formatted("The vblanks stopped with the power, and frames were back after {}.", back)};
}

Finding judge_trial(Feature feature, const Evidence& evidence) {
    if (auto finding = mishap(evidence)) return *finding;
    const Figures figures = measure(evidence);
    const auto first = milliseconds_text(evidence.first_frame.value_or(Duration()));
    switch (feature) {
        case Feature::vblank: return judge_clock(evidence, figures);
        case Feature::power: return judge_power(evidence);
        case Feature::hdr10:
            if (evidence.status.hdr10 != evidence.trial.spec.hdr10) {
                return {Verdict::failed, evidence.status.hdr10 ? "The display stayed in HDR10 after its swapchain."
                                                               : "Frames were shown, but not as HDR10."};
            }
            return {Verdict::works, formatted("The driver entered HDR10 in {}, showed frames, and left it.", first)};
        case Feature::mode_change: {
            Finding clock = judge_clock(evidence, figures);
            if (clock.verdict == Verdict::failed) return clock;
            return {Verdict::works, formatted("The display went to {} in {}, and back.", evidence.trial.label, first)};
        }
        default: return judge_presentation(evidence, figures);
    }
}

/// The worst of the trials speaks for all, and of equals the first.
Finding judge_worst(Feature feature, std::span<const Evidence> evidence) {
    Finding worst{Verdict::not_offered};
    for (const Evidence& each : evidence) {
        Finding finding = judge_trial(feature, each);
        if (finding.verdict == Verdict::works && each.remade > 0) {
            finding.summary += " That took a new swapchain, as the first went out of date.";
        }
        if (finding.verdict > worst.verdict) worst = std::move(finding);
    }
    return worst;
}

/// All else rests on plain FIFO, and there is no other way to lead an app.
Finding judge_fifo(std::span<const Evidence> evidence) {
    Finding finding = judge_worst(Feature::fifo, evidence);
    if (evidence[0].ending == Ending::declined) finding.verdict = Verdict::failed;
    if (finding.verdict > Verdict::limited || evidence[0].paint_error.empty()) return finding;
    return {Verdict::failed, with_cause("Frames are shown, but the CPU cannot draw them", evidence[0].paint_error)};
}

/// For a check that only asks which of several things the driver shows. `instead` says what becomes of the others.
Finding judge_list(std::span<const Evidence> evidence, std::string_view instead, bool advertised = true) {
    std::vector<std::string> shown;
    std::vector<std::string> tiled_only;
    std::vector<std::string> declined;
    std::vector<std::string> broken;
    Finding worst;
    for (const Evidence& each : evidence) {
        Finding finding = mishap(each).value_or(Finding());
        if (finding.verdict == Verdict::works) shown.push_back(each.trial.label);
        const bool tiled = !each.trial.spec.buffers.modifiers.empty();
        if (finding.verdict == Verdict::works && tiled) tiled_only.push_back(each.trial.label);
        if (finding.verdict == Verdict::limited) declined.push_back(each.trial.label);
        if (finding.verdict == Verdict::failed) broken.push_back(each.trial.label);
        if (finding.verdict > worst.verdict) worst = std::move(finding);
    }
    if (!broken.empty()) worst.summary = formatted("Not shown: {}. {}", joined(broken), worst.summary);
    if (worst.verdict > Verdict::limited) return worst;
    const std::string proviso = tiled_only.empty() ? "" : " Only in tiled buffers: " + joined(tiled_only) + '.';
    if (declined.empty()) {
        const auto all =
            shown.size() > 4 ? formatted("All {} were shown.", shown.size()) : "Shown: " + joined(shown) + '.';
        return {Verdict::works, all + proviso};
    }
    const auto refusal = formatted("The driver declines {}. {}", joined(declined), instead);
    if (shown.empty()) return {advertised ? Verdict::limited : Verdict::not_offered, refusal};
    return {Verdict::limited, formatted("Shown: {} of {}.{} {}", shown.size(), evidence.size(), proviso, refusal)};
}

}  // namespace

std::string_view verdict_name(Verdict verdict) {
    constexpr std::array names{"not-offered", "works", "limited", "not-run", "failed"};
    return names.at(static_cast<std::size_t>(verdict));
}

Finding judge(Feature feature, std::span<const Evidence> evidence) {
    switch (feature) {
        case Feature::fifo: return judge_fifo(evidence);
        case Feature::overlays: return judge_list(evidence, "An app cannot use them all at once.");
        case Feature::alpha: return judge_list(evidence, "An app must do such blending itself.");
        case Feature::formats: return judge_list(evidence, "dispd converts such pictures in a copy.");
        case Feature::rotations: return judge_list(evidence, "dispd turns such pictures in a copy.");
        case Feature::scaling: return judge_list(evidence, "dispd scales such pictures in a copy.", false);
        default: return judge_worst(feature, evidence);
    }
}

Finding judge(const AppEvidence& evidence) {
    constexpr const char* ask_doctor = "Run `dispctl doctor`.";
    if (evidence.ending == Ending::cut_short) return not_reached();
    if (evidence.ending == Ending::declined) return {Verdict::not_offered, with_cause("Not tried", evidence.error)};
    if (evidence.ending == Ending::disturbed) return {Verdict::not_run, with_cause("Not tried", evidence.error)};
    if (evidence.ending == Ending::error) {
        return {Verdict::failed, with_cause("A Vulkan app failed", evidence.error), ask_doctor};
    }
    if (!evidence.swapchain) return {Verdict::failed, "A Vulkan app made no swapchain.", ask_doctor};
    const SwapchainStatus& swapchain = *evidence.swapchain;
    if (evidence.ending == Ending::stalled) {
        return {Verdict::failed,
                formatted("A Vulkan app presented {} frames, and {} were shown.", swapchain.frames.presented,
                          swapchain.frames.shown),
                "Try `dispctl run --buffer-path copy`."};
    }
    if (swapchain.path == BufferPath::copy) {
        return {Verdict::limited, with_cause("A Vulkan app's frames are shown through a copy", swapchain.path_reason)};
    }
    return {Verdict::works, formatted("A Vulkan app's frames are shown with no copy, by {}.", name_of(swapchain.path))};
}

Finding not_reached() {
    return {Verdict::not_run, "The time ran out, or the run was stopped.",
            "Check this display alone, by giving its name."};
}

std::optional<Finding> obstacle(const DisplayInfo& display, const DisplayStatus& status) {
    const auto because = [](std::string summary, std::string remedy) {
        return Finding{Verdict::not_run, std::move(summary), std::move(remedy)};
    };
    if (!display.connected) return because("It has no monitor.", "Check the cable, and the monitor's power and input.");
    if (!display.enabled) return because("It is disabled.", "Set enabled = yes for it in the configuration.");
    if (display.planes.empty()) return because("The card has no CRTC left for it.", "Unplug another of its displays.");
    if (status.state == DisplayState::off)
        return because("It is powered off.", "Run: dispctl power on " + display.name);
    if (status.state == DisplayState::suspended) return because("Another VT is in front.", "Switch back with chvt.");
    if (std::ranges::any_of(status.swapchains, [](const SwapchainStatus& each) { return !each.retired; })) {
        return because("An app is using it.", "Stop the app. `dispctl status` names it.");
    }
    return {};
}

}  // namespace dispd::ctl::report
