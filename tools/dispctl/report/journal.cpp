#include "journal.hpp"

#include <sys/ioctl.h>

#include <cstdio>

#include "../json.hpp"
#include "../system.hpp"

namespace dispd::ctl::report {

Journal::Journal(const std::string& path)
    : file_(path),
      file_is_stdout_(path == "-"),
      private_names_(personal_names()),
      report_{.machine = describe_machine()} {
    // Only a write shows that there is room, and JSON may start with a blank line.
    file_.is_regular() ? file_.replace(document()) : file_.write("\n");
}

std::string Journal::document() {
    report_.elapsed = std::chrono::steady_clock::now() - start_;
    return json::hardware_report(report_, private_names_);
}

void Journal::update(const std::function<void(Report&)>& change) {
    const std::scoped_lock lock(mutex_);
    if (!closed_) change(report_);
}

void Journal::save() {
    const std::scoped_lock lock(mutex_);
    if (!closed_ && file_.is_regular()) file_.replace(document());
}

Report Journal::close(const std::function<void(Report&)>& change) {
    const std::scoped_lock lock(mutex_);
    closed_ = true;
    change(report_);
    file_.is_regular() ? file_.replace(document()) : file_.write(document());
    return report_;
}

void Journal::say(std::string_view text) const {
    std::FILE* const stream = file_is_stdout_ ? stderr : stdout;
    winsize terminal{};
    const bool has_width = ioctl(fileno(stream), TIOCGWINSZ, &terminal) == 0 && terminal.ws_col > 0;
    std::fputs(wrapped(text, has_width ? terminal.ws_col : SIZE_MAX).c_str(), stream);
    std::fflush(stream);
}

}  // namespace dispd::ctl::report
