// The words for values, the same in flags, environment variables, the configuration file and output.
// Each parser ignores letter case and surrounding spaces, and throws an Error that lists what it accepts.
#pragma once

#include <string_view>

#include "present/modes.hpp"
#include "present/swapchain_spec.hpp"

namespace dispd {

[[nodiscard]] std::string_view name_of(PresentMode mode);     ///< immediate, mailbox, fifo, fifo-relaxed
[[nodiscard]] std::string_view name_of(Transform transform);  ///< 0, 90, 180, 270, mirror, mirror-90, ...
[[nodiscard]] std::string_view name_of(BufferPath path);      ///< dma-buf, host-memory, copy
[[nodiscard]] std::string_view name_of(Pace pace);            ///< none, low-latency
[[nodiscard]] std::string_view name_of(Blend blend);
[[nodiscard]] std::string_view name_of(VblankSource source);
[[nodiscard]] std::string_view name_of(Tearing tearing);
[[nodiscard]] std::string_view name_of(Outcome outcome);

[[nodiscard]] std::string to_string(Extent extent);               ///< 1920x1080
[[nodiscard]] std::string to_string(Millihertz refresh);          ///< 59.94
[[nodiscard]] std::string to_string(Mode mode);                   ///< 1920x1080@59.94
[[nodiscard]] std::string to_string(const ModeRequest& request);  ///< The same, 1920x1080, or 1920x1080i@50

[[nodiscard]] PresentMode parse_present_mode(std::string_view text);
[[nodiscard]] Transform parse_transform(std::string_view text);
[[nodiscard]] BufferPath parse_buffer_path(std::string_view text);
[[nodiscard]] Pace parse_pace(std::string_view text);
/// on, off, yes, no, true, false, 1, 0
[[nodiscard]] bool parse_switch(std::string_view text);
/// 1920x1080, 1920 x 1080 @ 59,94 Hz, 1080p60, and as other tools write them
[[nodiscard]] ModeRequest parse_mode(std::string_view text);

}  // namespace dispd
