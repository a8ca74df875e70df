// What one client may ask of the service. Each is far above real use, and going past it gets a refusal that names it.
#pragma once

#include <cstddef>
#include <cstdint>

#include "present/swapchain_spec.hpp"

namespace dispd::protocol {

inline constexpr std::size_t max_message_bytes = std::size_t{64} * 1024;
inline constexpr std::size_t max_request_fds = 1;
inline constexpr std::size_t max_event_fds = max_images;

inline constexpr std::size_t max_clients = 256;
inline constexpr std::size_t max_clients_per_user = 64;

inline constexpr std::size_t max_images_per_client = 128;
inline constexpr std::uint64_t max_bytes_per_client = std::uint64_t{4} << 30U;
inline constexpr std::size_t max_watches_per_client = 256;
/// Swapchains and screenshots that have been asked for and are not made yet.
inline constexpr std::size_t max_jobs_per_client = 16;
inline constexpr std::size_t max_swapchains_per_display = 64;

/// Longer ones are cut short.
inline constexpr std::size_t max_app_name_bytes = 128;
inline constexpr std::size_t max_reason_bytes = 512;

}  // namespace dispd::protocol
