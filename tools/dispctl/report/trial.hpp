// Running one trial on a display, and gathering its evidence.
#pragma once

#include "client/session.hpp"
#include "verdicts/evidence.hpp"

namespace dispd::ctl::report {

/// Longer than the service itself waits for a modeset.
inline constexpr Duration first_frame_patience = std::chrono::seconds(4);

/// Whether `end` has passed, or the user has interrupted.
[[nodiscard]] bool must_stop(Time end);

using Chains = std::vector<std::unique_ptr<client::ChainProxy>>;

/// Starts afresh if the swapchain goes out of date, as an app would, and stops short at `end`. What goes wrong is in
/// the evidence. The swapchain of a trial that stays is added to `staying`.
[[nodiscard]] Evidence run_trial(client::Session& session, const Trial& trial, Time end, Chains& staying);

}  // namespace dispd::ctl::report
