// Verdicts on the timing of a trial whose frames all had their turn.
#pragma once

#include "judge.hpp"

namespace dispd::ctl::report {

/// Whether the frames kept to what the trial's present mode promises for its rhythm.
[[nodiscard]] Finding judge_presentation(const Evidence& evidence, const Figures& figures);
/// Whether the vblanks came at the mode's rate, and were counted rightly.
[[nodiscard]] Finding judge_clock(const Evidence& evidence, const Figures& figures);

/// "16.7 ms"
[[nodiscard]] std::string milliseconds_text(Duration duration);

}  // namespace dispd::ctl::report
