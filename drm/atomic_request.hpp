// The property values of one atomic commit. libdrm's drmModeAtomicCommit() allocates and sorts five arrays each time,
// so this fills in the ioctl's own arrays instead, on the stack.
#pragma once

#include <array>
#include <span>
#include <system_error>

#include "drm/properties.hpp"

namespace dispd::drm {

class AtomicRequest {
public:
    explicit AtomicRequest(int fd) : fd_(fd) {}
    AtomicRequest(const AtomicRequest&) = delete;
    AtomicRequest& operator=(const AtomicRequest&) = delete;
    ~AtomicRequest();

    /// Does nothing if the object lacks the property, or if it cannot be changed. A later value overrides an earlier.
    void set(std::uint32_t object, const Property& property, std::uint64_t value);
    void set(std::uint32_t object, const Property& property, std::optional<std::uint64_t> value) {
        if (value) set(object, property, *value);
    }
    /// For the properties whose value is a structure, which the kernel takes as a blob.
    template <typename Structure>
    void set_blob(std::uint32_t object, const Property& property, const Structure& value) {
        set_bytes(object, property, std::as_bytes(std::span(&value, 1)));
    }

    void set_bytes(std::uint32_t object, const Property& property, std::span<const std::byte> bytes);

    [[nodiscard]] bool empty() const { return value_count_ == 0; }
    /// Also reports any failure of the calls above.
    [[nodiscard]] std::error_code commit(std::uint32_t flags, std::uint64_t event_token = 0);

private:
    /// Ten planes in full take 170 values, and turning off a card's other planes up to 128 more.
    static constexpr std::size_t capacity = 384;

    int fd_;
    std::error_code error_;
    std::uint32_t object_count_ = 0;
    std::uint32_t value_count_ = 0;
    std::uint32_t blob_count_ = 0;
    std::array<std::uint32_t, capacity> objects_;
    std::array<std::uint32_t, capacity> values_per_object_;
    std::array<std::uint32_t, capacity> properties_;
    std::array<std::uint64_t, capacity> values_;
    std::array<std::uint32_t, capacity> blobs_;
};

}  // namespace dispd::drm
