// What every function of the C API needs: no exception gets out, and no struct is read past its size.
#pragma once

#include <algorithm>
#include <cstring>

#include "base/error.hpp"
#include "client/session.hpp"
#include "library/event_queue.hpp"

struct dispd_connection {  // NOLINT(readability-identifier-naming): C's name
    std::shared_ptr<dispd::EventQueue> events;
    std::shared_ptr<dispd::client::Session> session;
    std::unique_ptr<dispd::client::Subscription> hotplugs;
    dispd_event last_event{};
};

namespace dispd {

/// In the order of dispd_present_mode.
inline constexpr std::array c_present_modes{PresentMode::fifo, PresentMode::mailbox, PresentMode::immediate,
                                            PresentMode::fifo_relaxed, PresentMode::fifo_latest_ready};

/// For a handler. Keeps the message for dispd_error_message().
[[nodiscard]] dispd_result result_of_exception() noexcept;

dispd_result guarded_call(auto body) noexcept {
    try {
        if constexpr (std::is_void_v<decltype(body())>) {
            body();
            return DISPD_OK;
        } else {
            return body();
        }
    } catch (const std::exception&) {
        return result_of_exception();
    }
}

template <typename Value>
Value& require(Value* pointer, std::string_view name) {
    if (pointer == nullptr) fail(ErrorCode::invalid, "`{}` is NULL. Pass one.", name);
    return *pointer;
}

/// An app's struct, which may be from an earlier header or a later one. Null stands for the defaults.
template <typename Struct>
[[nodiscard]] Struct read_struct(const Struct* given, std::string_view name) {
    Struct known{};
    if (given == nullptr) return known;
    constexpr std::size_t most = 4096;
    if (given->size < sizeof given->size || given->size > most)
        fail(ErrorCode::invalid, "a {} cannot have a size of {}. Set `size` to its sizeof.", name, given->size);
    const std::span bytes(reinterpret_cast<const std::byte*>(given), given->size);
    const std::size_t common = std::min(bytes.size(), sizeof known);
    if (std::ranges::any_of(bytes.subspan(common), [](std::byte byte) { return byte != std::byte{}; }))
        fail(ErrorCode::unsupported, "this {} sets fields that libdispd {} lacks. Upgrade it.", name, DISPD_VERSION);
    std::memcpy(&known, bytes.data(), common);
    return known;
}

}  // namespace dispd
