// Every JSON document that dispctl prints. The field names are public: docs/dispctl.md lists them.
#pragma once

#include "client/session.hpp"
#include "config/config.hpp"
#include "edid/edid.hpp"
#include "report/verdicts/report.hpp"

namespace dispd::ctl::json {

[[nodiscard]] std::string list(const std::vector<DisplayInfo>& displays);
[[nodiscard]] std::string modes(const std::vector<DisplayInfo>& displays);
[[nodiscard]] std::string capabilities(const std::vector<DisplayInfo>& displays);
[[nodiscard]] std::string planes(const std::vector<DisplayInfo>& displays);
[[nodiscard]] std::string status(const client::ServiceInfo& service, const std::vector<DisplayStatus>& displays);
[[nodiscard]] std::string vblank(const std::string& display, const client::VblankEvent& event);
[[nodiscard]] std::string edid(const Edid& edid);
[[nodiscard]] std::string config(const Config& config);
/// The file of `test --report`. `private_names` and the user's paths are struck from its sentences.
[[nodiscard]] std::string hardware_report(const report::Report& report, std::span<const std::string> private_names);

// Elements of the Trace Event Format's array. A display is a process there, and `track` is its number.
[[nodiscard]] std::string trace_track(std::size_t track, const std::string& display);
/// Several elements, with commas between them. `serial` must differ from frame to frame.
[[nodiscard]] std::string trace_frame(std::size_t track, std::uint64_t serial, const client::TracedFrame& frame);

}  // namespace dispd::ctl::json
