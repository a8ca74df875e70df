// The properties of a KMS object. Their names are fixed, but their ids differ from card to card.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace dispd::drm {

struct Property {
    struct Choice {
        std::string name;
        std::uint64_t value = 0;  ///< In a bit mask, the number of the bit.
    };

    std::uint32_t id = 0;  ///< 0 if the object lacks the property.
    std::string name;
    std::uint64_t value = 0;  ///< When it was read.
    bool immutable = false;
    std::uint64_t min = 0;  ///< Of a range, as is the next.
    std::uint64_t max = 0;
    std::vector<Choice> choices;

    explicit operator bool() const { return id != 0; }
    [[nodiscard]] std::optional<std::uint64_t> choice(std::string_view wanted) const;
};

class Properties {
public:
    /// Throws Error.
    Properties(int fd, std::uint32_t object, std::uint32_t object_type);

    /// An empty one if the object lacks it.
    [[nodiscard]] Property operator[](std::string_view name) const;

private:
    std::vector<Property> properties_;
};

/// The present value of one property, or nothing if it cannot be read.
[[nodiscard]] std::optional<std::uint64_t> read_value(int fd, std::uint32_t object, const Property& property);

}  // namespace dispd::drm
