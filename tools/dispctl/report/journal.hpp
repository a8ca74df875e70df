// The report as it grows: on the terminal, and in its file.
#pragma once

#include <functional>
#include <mutex>

#include "../output.hpp"
#include "verdicts/report.hpp"

namespace dispd::ctl::report {

/// Safe to use from any thread.
class Journal {
public:
    /// Throws Error if the file cannot be written. With "-", the verdicts go to standard error.
    explicit Journal(const std::string& path);

    /// Changes the report, unless it is closed.
    void update(const std::function<void(Report&)>& change);
    /// Brings a regular file up to date, to tell how far the run came should the machine lock up. Throws Error.
    void save();
    /// Makes the last change, writes the file, and returns what is in it. Throws Error.
    Report close(const std::function<void(Report&)>& change);

    /// Prints for the user. That nobody reads it is no reason to stop.
    void say(std::string_view text) const;

private:
    [[nodiscard]] std::string document();

    OutputFile file_;
    bool file_is_stdout_;
    std::vector<std::string> private_names_;
    Time start_ = std::chrono::steady_clock::now();
    std::mutex mutex_;
    Report report_;
    bool closed_ = false;
};

}  // namespace dispd::ctl::report
