// From evidence to a verdict in plain words. There is no I/O here, and no clock.
#pragma once

#include <span>

#include "evidence.hpp"

namespace dispd::ctl::report {

/// From the best to the worst.
enum class Verdict : std::uint8_t {
    not_offered,
    works,
    limited,  ///< Apps get their pictures, but not in the best way.
    not_run,
    failed,
};

[[nodiscard]] std::string_view verdict_name(Verdict verdict);

struct Finding {
    Verdict verdict = Verdict::works;
    std::string summary;
    std::string remedy;
};

/// `evidence` has an entry for each of a check's trials, and there is at least one.
[[nodiscard]] Finding judge(Feature feature, std::span<const Evidence> evidence);
[[nodiscard]] Finding judge(const AppEvidence& evidence);

/// For a check that the time limit or an interrupt left no room for.
[[nodiscard]] Finding not_reached();

/// What keeps the checks off this display, if anything does.
[[nodiscard]] std::optional<Finding> obstacle(const DisplayInfo& display, const DisplayStatus& status);

}  // namespace dispd::ctl::report
