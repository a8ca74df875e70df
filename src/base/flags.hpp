#pragma once

#include <cstdint>
#include <initializer_list>

namespace dispd {

/// A set of the values of an enum that counts from 0 and stays below 32.
template <typename Enum>
struct Flags {
    std::uint32_t bits = 0;

    constexpr Flags() = default;
    constexpr Flags(std::initializer_list<Enum> values) {
        for (const Enum value : values) add(value);
    }
    constexpr void add(Enum value) { bits |= 1U << static_cast<unsigned>(value); }
    [[nodiscard]] constexpr bool has(Enum value) const { return (bits >> static_cast<unsigned>(value) & 1U) != 0; }
    bool operator==(const Flags&) const = default;
};

}  // namespace dispd
