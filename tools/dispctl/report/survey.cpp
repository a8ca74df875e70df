#include "survey.hpp"

#include <algorithm>

#include "../connect.hpp"
#include "../system.hpp"
#include "base/error.hpp"
#include "base/log.hpp"
#include "paint.hpp"
#include "present/capabilities.hpp"
#include "trial.hpp"

namespace dispd::ctl::report {
namespace {

/// Holds a display, and at its end hands it back to the console, or shows again what dispd had on it.
class Loan {
public:
    Loan(client::Session& session, const DisplayStatus& before) : session_(session), display_(before.name) {
        try {
            if (before.state == DisplayState::on && before.mode) found_ = {*before.mode, session.screenshot(display_)};
        } catch (const Error& error) {
            log::warning("the picture on {} cannot be put back: {}", display_, error.what());
        }
        session.claim(display_);
    }
    Loan(const Loan&) = delete;
    Loan& operator=(const Loan&) = delete;

    ~Loan() {
        try {
            found_ ? show_again(found_->first, found_->second) : session_.release(display_);
        } catch (const std::exception& error) {
            log::warning("{} is not as it was before: {}", display_, error.what());
        }
    }

private:
    void show_again(Mode mode, const Picture& picture) {
        const auto chain = session_.create_swapchain({.display = display_,
                                                      .mode = mode,
                                                      .buffers = {picture.extent},
                                                      .placement = place(picture.extent, {}, mode.extent)});
        const auto image = chain->acquire({}).image;
        if (!image) fail(ErrorCode::lost, "the display has changed.");
        paint_picture(chain->images()[*image], picture);
        chain->present({.image = *image, .id = 1});
        if (!chain->wait_for_frame(1, first_frame_patience)) fail(ErrorCode::system, "the driver shows no frame.");
    }

    client::Session& session_;
    std::string display_;
    std::optional<std::pair<Mode, Picture>> found_;
};

/// The checks of one display.
class Visit {
public:
    Visit(client::Session& session, Journal& journal, std::size_t index, const DisplayReport& entry, Time end)
        : session_(session), journal_(journal), index_(index), display_(entry.info), mode_(*entry.mode), end_(end) {}

    void run(const VulkanApp& vulkan) {
        const std::string& monitor = display_.monitor.name;
        journal_.say(formatted("\n{}{} at {}, on {}\n", display_.name,
                               monitor.empty() ? "" : printable(formatted(" ({})", monitor)), to_string(mode_),
                               printable(display_.driver)));
        if (must_stop(end_)) return skip_the_rest(not_reached());
        const DisplayStatus before = session_.status(display_.name);
        if (const auto finding = obstacle(display_, before)) return skip_the_rest(*finding);
        std::optional<Loan> loan;
        try {
            loan.emplace(session_, before);
        } catch (const Error& error) {
            return skip_the_rest({Verdict::not_run, formatted("dispd cannot take the display: {}", error.what())});
        }
        run_checks(vulkan);
        for (const std::string& note : notes_) journal_.say(note_text(note));
    }

private:
    void run_checks(const VulkanApp& vulkan) {
        for (const Check& check : plan_checks(display_, mode_, end_ - std::chrono::steady_clock::now())) {
            if (must_stop(end_)) return skip_the_rest(not_reached());
            CheckReport report{check.feature, {Verdict::not_offered, check.absence}};
            if (check.absence.empty()) {
                // This is what the file says if the check never returns.
                record({check.feature, {Verdict::failed, "The run came to a stop in this check.", hang_remedy}});
                journal_.save();
                check.feature == Feature::vulkan ? run_app(vulkan, report) : run_trials(check, report);
            }
            record(report);
            ++done_;
            journal_.say(finding_text(feature_name(check.feature), report.finding));
            if (check.feature == Feature::fifo && !report.evidence[0].first_frame && !must_stop(end_)) {
                return skip_the_rest({Verdict::not_run, "Not even a plain frame reached the screen."});
            }
        }
    }

    void run_trials(const Check& check, CheckReport& report) {
        Chains staying;
        for (const Trial& trial : check.trials) {
            report.evidence.push_back(run_trial(session_, trial, end_, staying));
            take_notes(report.evidence.back().status);
        }
        report.finding = judge(check.feature, report.evidence);
    }

    void run_app(const VulkanApp& vulkan, CheckReport& report) {
        report.app = vulkan.run(session_, display_.name, mode_, end_);
        report.finding = judge(*report.app);
        take_notes(session_.status(display_.name));
    }

    void take_notes(const DisplayStatus& status) {
        for (const std::string& note : status.notes) {
            if (std::ranges::count(notes_, note) == 0) notes_.push_back(note);
        }
    }

    void record(const CheckReport& check) {
        journal_.update([&](Report& report) {
            report.displays[index_].checks.at(done_) = check;
            report.displays[index_].notes = notes_;
        });
    }

    void skip_the_rest(const Finding& finding) {
        journal_.update([&](Report& report) {
            for (auto& check : std::span(report.displays[index_].checks).subspan(done_)) check.finding = finding;
        });
        journal_.say(finding_text(done_ == 0 ? "all" : "the rest", finding));
    }

    static constexpr const char* hang_remedy = "The driver or the service may hang. See what dmesg says.";

    client::Session& session_;
    Journal& journal_;
    std::size_t index_;
    const DisplayInfo& display_;
    Mode mode_;
    Time end_;
    std::size_t done_ = 0;
    std::vector<std::string> notes_;
};

/// An entry for each connector. Those that are to be checked have a mode, and checks that have not been reached.
std::vector<DisplayReport> list_entries(client::Session& session) {
    const client::Overrides& wishes = session.overrides();
    std::vector<DisplayReport> entries;
    bool first = true;
    for (const DisplayInfo& display : named_or_all(session, wishes.display.value_or(""))) {
        DisplayReport& entry = entries.emplace_back();
        entry = {display, pci_id_of(display.card), driver_version_of(display.card)};
        if (!wishes.display && !(display.connected && display.enabled)) continue;
        const std::vector<Mode> modes = offered_modes(display);
        entry.mode = modes.empty() ? assumed_mode({}) : modes[0];
        // As for an app, the mode is for the first display, and the others take it if they have it.
        if (wishes.mode && (first || find_mode(modes, *wishes.mode))) entry.mode = require_mode(display, *wishes.mode);
        first = false;
        for (unsigned feature = 0; feature <= static_cast<unsigned>(Feature::vulkan); ++feature) {
            entry.checks.push_back({static_cast<Feature>(feature), not_reached()});
        }
    }
    return entries;
}

}  // namespace

void survey(const client::SessionOptions& options, const VulkanApp& vulkan, Journal& journal, Time end) {
    client::Session session(options);
    const std::vector<DisplayReport> entries = list_entries(session);
    journal.update([&, service = session.service()](Report& report) {
        report.service_version = service.version;
        report.daemon = !service.in_app;
        report.displays = entries;
    });
    journal.save();
    auto left = std::ranges::count_if(entries, [](const DisplayReport& entry) { return entry.mode.has_value(); });
    if (left == 0) fail(ErrorCode::not_found, "no display is enabled and has a monitor. See `dispctl list`.");
    journal.say("This takes less than a minute. The screen will show colour bars, and go dark at times.\n");
    for (std::size_t index = 0; index < entries.size(); ++index) {
        if (!entries[index].mode) continue;
        const Time now = std::chrono::steady_clock::now();
        Visit(session, journal, index, entries[index], now + (end - now) / left--).run(vulkan);
    }
}

}  // namespace dispd::ctl::report
