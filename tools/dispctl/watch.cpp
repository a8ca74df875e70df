// vblank and trace: commands that follow a stream of events.
#include "base/text.hpp"
#include "commands.hpp"
#include "connect.hpp"
#include "json.hpp"
#include "output.hpp"
#include "wait.hpp"

namespace dispd::ctl {
namespace {

constexpr std::chrono::seconds check_interval{1};

std::string vblank_row(std::string_view display, std::size_t width, const std::array<std::string, 4>& cells) {
    return formatted("{:<{}}  {:>12}  {:>16}  {:>13}  {}\n", display, width, cells[0], cells[1], cells[2], cells[3]);
}

}  // namespace

void follow_vblanks(const Arguments& arguments) {
    catch_interrupts();
    auto session = any_service();
    const auto name = named_or_first(session, arguments.display).name;
    Inbox<client::VblankEvent> inbox;
    const auto watch = session.watch_vblank(name, [&](const auto& event) { inbox.put(event); });

    const auto label = printable(name);
    const auto width = std::max(label.size(), std::string_view("DISPLAY").size());
    if (!arguments.json) print(vblank_row("DISPLAY", width, {"COUNTER", "TIME (s)", "INTERVAL (ms)", "SOURCE"}));
    std::optional<Time> previous;
    for (auto left = arguments.count; left > 0 && !interrupted();) {
        const auto events = inbox.take(check_interval);
        // Silence means that the card or the service has gone, and this call throws the reason.
        if (events.empty() && !interrupted()) std::ignore = named_or_first(session, name);
        for (auto event = events.begin(); event != events.end() && left > 0; ++event, --left) {
            const auto [counter, time] = event->vblank;
            const auto interval = previous ? formatted("{:.3f}", in_milliseconds(time - *previous)) : "-";
            const auto seconds = formatted("{:.6f}", in_milliseconds(time.time_since_epoch()) / 1000);
            print(arguments.json
                      ? json::vblank(name, *event)
                      : vblank_row(label, width,
                                   {std::to_string(counter), seconds, interval, std::string(name_of(event->source))}));
            previous = time;
        }
    }
}

void record_trace(const Arguments& arguments) {
    catch_interrupts();
    auto session = running_service("trace frames");
    const auto only = arguments.display.empty() ? "" : named_or_first(session, arguments.display).name;
    Inbox<client::TracedFrame> inbox;
    const auto subscription = session.trace([&](const client::TracedFrame& frame) {
        if (only.empty() || frame.display == only) inbox.put(frame);
    });

    const OutputFile file(arguments.file);
    file.write("{\"traceEvents\":[\n");
    std::map<std::string, std::size_t> tracks;
    std::uint64_t written = 0;
    while (written < arguments.count && !interrupted()) {
        const auto frames = inbox.take(check_interval);
        // A service inside an app ends with the app, and so does its trace.
        if (frames.empty() && !session.connected()) break;
        std::string text;
        for (auto frame = frames.begin(); frame != frames.end() && written < arguments.count; ++frame, ++written) {
            if (written > 0) text += ",\n";
            const auto [track, is_new] = tracks.try_emplace(frame->display, tracks.size() + 1);
            if (is_new) text += json::trace_track(track->second, frame->display) + ",\n";
            text += json::trace_frame(track->second, written, *frame);
        }
        file.write(text);
    }
    file.write("\n]}\n");
    if (written == 0) warn("the trace is empty: no app presented a frame.");
    if (const auto lost = inbox.dropped()) warn(formatted("{} frames are missing: the output was too slow.", lost));
}

}  // namespace dispd::ctl
