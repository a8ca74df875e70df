// Messages as bytes. One message is one SOCK_SEQPACKET packet:
//
//     u16 index in the variant | u32 serial | the struct
//
//     integer, enum, bool    its own width, little-endian
//     time, duration         i64 nanoseconds
//     string, vector         u32 count, then the elements
//     optional               bool, then the value if there is one
//     struct                 u32 bytes, then the fields in order
//
// A reader skips the fields of a struct that it does not know, and leaves those that are missing at their defaults.
#pragma once

#include <span>

#include "protocol/messages.hpp"

namespace dispd::protocol {

template <typename Body>
struct Message {
    std::uint32_t serial = 0;
    std::optional<Body> body;  ///< Unset for a message that only a later release knows.
};

/// Overwrites `bytes`, whose capacity is reused.
void encode(std::vector<std::byte>& bytes, std::uint32_t serial, const Request& request);
void encode(std::vector<std::byte>& bytes, std::uint32_t serial, const Event& event);

/// These throw Error if the bytes are malformed. Every enum that they return has a value that exists.
[[nodiscard]] Message<Request> decode_request(std::span<const std::byte> bytes);
[[nodiscard]] Message<Event> decode_event(std::span<const std::byte> bytes);

}  // namespace dispd::protocol
