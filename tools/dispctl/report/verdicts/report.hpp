// All that a run has found so far.
#pragma once

#include "judge.hpp"

namespace dispd::ctl::report {

/// Each is empty where the system does not say.
struct Machine {
    std::string kernel;
    std::string architecture;
    std::string distribution;
    std::string board;
    std::uint64_t cma_bytes = 0;  ///< The size of the contiguous memory pool.
};

struct CheckReport {
    Feature feature = Feature::fifo;
    Finding finding;
    std::vector<Evidence> evidence;
    std::optional<AppEvidence> app;
};

struct DisplayReport {
    DisplayInfo info;  ///< As it was before the checks.
    std::string pci_id;
    std::string driver_version;
    std::optional<Mode> mode;         ///< That the checks ran in.
    std::vector<CheckReport> checks;  ///< Empty for a connector that is not in use.
    std::vector<std::string> notes;
};

/// `running` stays in the file only if the process or the machine died.
enum class Progress : std::uint8_t { running, finished, interrupted, hung, error };

enum class Result : std::uint8_t { passed, incomplete, failed };

struct Report {
    Machine machine;
    std::string service_version;
    bool daemon = false;
    Progress progress = Progress::running;
    std::string error;
    Duration elapsed{};
    std::vector<DisplayReport> displays;

    [[nodiscard]] unsigned count(Verdict verdict) const;
    [[nodiscard]] Result result() const;
};

[[nodiscard]] std::string_view progress_name(Progress progress);
[[nodiscard]] std::string_view result_name(Result result);

/// What no check can tell, in a sentence.
inline constexpr std::string_view blind_spot =
    "Only the kernel's events were timed. The check cannot see whether the picture was right: its colours, which way "
    "up it was, or whether the monitor showed it at all.";

/// A line for the terminal, and another for the remedy.
[[nodiscard]] std::string finding_text(std::string_view subject, const Finding& finding);
[[nodiscard]] std::string note_text(std::string_view note);
/// Breaks lines between words. Those of a finding or a note go on in their own column.
[[nodiscard]] std::string wrapped(std::string_view text, std::size_t columns);

/// `text` without any of `names` as a whole word, and without paths but the system's own.
[[nodiscard]] std::string anonymous(std::string_view text, std::span<const std::string> names);

}  // namespace dispd::ctl::report
