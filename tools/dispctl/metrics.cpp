// metrics: the Prometheus text format.
#include "base/text.hpp"
#include "commands.hpp"
#include "connect.hpp"
#include "output.hpp"

namespace dispd::ctl {
namespace {

std::string label(std::string_view name, std::string_view value) {
    std::string escaped;
    for (const char c : printable(value)) {
        if (c == '\\' || c == '"') escaped += '\\';
        escaped += c;
    }
    return formatted("{}=\"{}\"", name, escaped);
}

double in_seconds(Duration duration) {
    return std::chrono::duration<double>(duration).count();
}

/// The format wants the samples of a metric together, so they are gathered by name.
class Exposition {
public:
    /// A name that ends in _total is a counter, and any other a gauge.
    template <typename Number>
    void add(const std::string& name, std::string_view help, const std::vector<std::string>& labels, Number value) {
        auto& text = families_[name];
        if (text.empty()) {
            text = formatted("# HELP dispd_{0} {1}\n# TYPE dispd_{0} {2}\n", name, help,
                             name.ends_with("_total") ? "counter" : "gauge");
        }
        text += formatted("dispd_{}{{{}}} {}\n", name, joined(labels, ","), value);
    }

    [[nodiscard]] std::string text() const {
        std::string all;
        for (const auto& [name, text] : families_) all += text;
        return all;
    }

private:
    std::map<std::string, std::string> families_;
};

void add_display(Exposition& out, const DisplayInfo& info, const DisplayStatus& status) {
    const auto display = label("display", info.name);
    out.add("display_info", "The monitor and driver of a display.",
            {display, label("monitor", info.monitor.name), label("driver", info.driver)}, 1);
    for (const auto state : {DisplayState::idle, DisplayState::on, DisplayState::off, DisplayState::unplugged,
                             DisplayState::suspended, DisplayState::failing}) {
        out.add("display_state", "1 for the state that the display is in.",
                {display, label("state", state_name(state))}, status.state == state ? 1 : 0);
    }
    out.add("display_connected", "Whether a monitor is plugged in.", {display}, info.connected ? 1 : 0);
    out.add("refresh_hertz", "The rate of the mode, or 0 with none.", {display},
            status.mode ? status.mode->refresh.value / 1000.0 : 0);
    out.add("vblanks_total", "The vblank counter.", {display}, status.vblank.counter);
    out.add("misses_total", "Flips that landed later than the vblank they were meant for.", {display}, status.misses);
    out.add("modesets_total", "Times that the mode was set.", {display}, status.modesets);
    out.add("commit_failures_total", "Commits that the driver refused or lost.", {display}, status.commit_failures);
    out.add("latch_margin_seconds", "How long before a vblank the flip is issued.", {display},
            in_seconds(status.latch_margin));
}

void add_driver(Exposition& out, const DisplayInfo& info, const DisplayStatus& status) {
    const auto display = label("display", info.name);
    for (const auto source : {VblankSource::hardware, VblankSource::flips, VblankSource::timer}) {
        out.add("vblank_source", "1 for the clock that the display runs on.",
                {display, label("source", name_of(source))}, status.vblank_source == source ? 1 : 0);
    }
    out.add("deadline_lead_seconds", "How long before a vblank the driver takes its last flip.", {display},
            in_seconds(status.deadline_lead));
    out.add("display_uncached", "Whether the CPU reads scan-out buffers slowly.", {display}, info.uncached ? 1 : 0);
    out.add("prominence_info", "How likely it is that a person sees the display.",
            {display, label("prominence", prominence_name(info.prominence))}, 1);
    out.add("notes", "How many things the driver refuses or does otherwise than asked.", {display},
            status.notes.size());
    for (const auto& note : status.notes) {
        out.add("note_info", "One of those things, in words.", {display, label("note", note)}, 1);
    }
}

void add_frames(Exposition& out, const DisplayStatus& status) {
    const auto display = label("display", status.name);
    const auto& frames = status.frames;
    out.add("frames_presented_total", "Frames that apps presented.", {display}, frames.presented);
    out.add("frames_shown_total", "Frames that reached the screen.", {display}, frames.shown);
    out.add("frames_torn_total", "Frames that were shown between two vblanks.", {display}, frames.torn);
    out.add("frames_replaced_total", "Frames whose place a newer one took.", {display}, frames.replaced);
    out.add("frames_unseen_total", "Frames whose turn came while the display was dark.", {display}, frames.unseen);
    out.add("frame_age_seconds_total", "Time from present to screen, summed over the frames shown.", {display},
            in_seconds(frames.total_age));
    out.add("frame_age_median_seconds", "Median age of the latest 256 frames shown.", {display},
            in_seconds(status.median_age));
    out.add("frame_age_p99_seconds", "99th percentile of the age of the latest 256 frames shown.", {display},
            in_seconds(status.p99_age));
    for (const auto& swapchain : status.swapchains) {
        // A retired swapchain would have the same labels as its successor.
        if (swapchain.retired) continue;
        const auto plane = label("plane", std::to_string(swapchain.plane));
        out.add("swapchain_info", "The app on a plane, and how it presents.",
                {display, plane, label("app", swapchain.app), label("present_mode", name_of(swapchain.present_mode)),
                 label("path", name_of(swapchain.path))},
                1);
        out.add("queue_depth", "Frames that wait for their turn.", {display, plane}, swapchain.queue_depth);
    }
}

}  // namespace

void show_metrics(const Arguments& /*arguments*/) {
    // Zeros from a service of dispctl's own would hide a dead daemon. A virtual display has none to hide.
    auto session = environment("DISPD_VIRTUAL") ? watched_service() : running_service("read metrics");
    Exposition out;
    out.add("build_info", "The version of the service.", {label("version", session.service().version)}, 1);
    for (const auto& display : session.all_displays()) {
        const auto status = session.status(display.name);
        add_display(out, display, status);
        add_driver(out, display, status);
        add_frames(out, status);
    }
    print(out.text());
}

}  // namespace dispd::ctl
