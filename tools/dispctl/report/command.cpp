// test --report: checks all that the displays advertise, with nobody watching.
//
// Any call can hang in a faulty driver, so the checks run on a thread of their own. The main thread only keeps the
// time, and writes the report without them if it must.
#include <atomic>
#include <csignal>
#include <cstdio>

#include "../commands.hpp"
#include "../wait.hpp"
#include "base/error.hpp"
#include "base/thread.hpp"
#include "present/spellings.hpp"
#include "survey.hpp"

namespace dispd::ctl {
namespace report {
namespace {

constexpr Duration time_for_checks = std::chrono::seconds(45);
/// For putting a display back after that, or after an interrupt. It may take a modeset.
constexpr Duration time_to_tidy_up = std::chrono::seconds(6);

/// Whether `done` came true in time.
bool await_survey(const std::atomic<bool>& done, Time end) {
    for (Time now; !done; sleep_for(end + time_to_tidy_up - now)) {
        now = std::chrono::steady_clock::now();
        if (interrupted()) end = std::min(end, now);
        if (now >= end + time_to_tidy_up) return false;
    }
    return true;
}

/// Prints the last lines, and throws unless all worked.
void conclude(const Report& report, const Journal& journal, const std::string& path) {
    if (report.progress == Progress::error) throw Error(ErrorCode::system, report.error);
    for (const DisplayReport& display : report.displays) {
        for (const CheckReport& check : display.checks) {
            const bool unfinished = check.finding.verdict == Verdict::failed && check.evidence.empty() && !check.app;
            if (unfinished) journal.say(finding_text(feature_name(check.feature), check.finding));
        }
    }
    const unsigned failed = report.count(Verdict::failed);
    journal.say(formatted("\n{} ok, {} limited, {} failed, {} not run, {} not offered.\n{}\n",
                          report.count(Verdict::works), report.count(Verdict::limited), failed,
                          report.count(Verdict::not_run), report.count(Verdict::not_offered), blind_spot));
    if (path != "-") {
        journal.say(
            formatted("The report is in {}. It holds no serial number, user name or host name.\n", printable(path)));
    }
    if (report.progress == Progress::hung) {
        fail(ErrorCode::lost, "the driver or the service has stopped answering. See what dmesg says.");
    }
    if (failed > 0) fail(ErrorCode::system, "not all checks passed. Please send the report to dispd's maintainers.");
    if (report.result() != Result::passed) fail(ErrorCode::busy, "not all checks were run.");
}

}  // namespace
}  // namespace report

void write_report(const Arguments& arguments) {
    using namespace report;
    const Time end = std::chrono::steady_clock::now() + time_for_checks;
    auto options = client::SessionOptions::from_environment();
    if (!arguments.display.empty() && !is_auto(arguments.display)) options.overrides.display = arguments.display;
    Journal journal(arguments.file);
    catch_interrupts();
    std::signal(SIGPIPE, SIG_IGN);
    const VulkanApp vulkan;

    std::atomic<bool> done = false;
    std::string error;
    std::thread thread = start_thread("dispctl-report", [&] {
        try {
            survey(options, vulkan, journal, end);
        } catch (...) {
            error = current_error().what();
        }
        done = true;
        wake();
    });
    const auto finish = [&](Progress progress, const std::string& cause) {
        const auto last_change = [&](Report& report) {
            report.progress = progress;
            report.error = cause;
        };
        conclude(journal.close(last_change), journal, arguments.file);
    };
    if (await_survey(done, end)) {
        thread.join();
        return finish(!error.empty()  ? Progress::error
                      : interrupted() ? Progress::interrupted
                                      : Progress::finished,
                      error);
    }
    // The thread still uses all of the above, so this function must not be left.
    try {
        finish(Progress::hung, {});
    } catch (...) {
        std::fprintf(stderr, "dispctl: %s\n", printable(current_error().what()).c_str());
    }
    _exit(1);
}

}  // namespace dispd::ctl
