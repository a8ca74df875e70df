#include "drm/properties.hpp"

#include <algorithm>
#include <span>

#include "base/error.hpp"
#include "drm/handles.hpp"

namespace dispd::drm {
namespace {

using ValuesPtr = Owned<drmModeObjectProperties, drmModeFreeObjectProperties>;

Property read_property(int fd, std::uint32_t id, std::uint64_t value) {
    const Owned<drmModePropertyRes, drmModeFreeProperty> raw(drmModeGetProperty(fd, id));
    if (!raw) fail_errno("read a KMS property");
    Property property{.id = id, .name = raw->name, .value = value};
    property.immutable = (raw->flags & DRM_MODE_PROP_IMMUTABLE) != 0;
    if ((raw->flags & DRM_MODE_PROP_RANGE) != 0 && raw->count_values == 2) {
        property.min = raw->values[0];
        property.max = raw->values[1];
    }
    for (const auto& choice : std::span(raw->enums, static_cast<std::size_t>(raw->count_enums))) {
        property.choices.push_back({choice.name, choice.value});
    }
    return property;
}

}  // namespace

std::optional<std::uint64_t> Property::choice(std::string_view wanted) const {
    const auto found = std::ranges::find(choices, wanted, &Choice::name);
    return found == choices.end() ? std::nullopt : std::optional(found->value);
}

Properties::Properties(int fd, std::uint32_t object, std::uint32_t object_type) {
    const ValuesPtr raw(drmModeObjectGetProperties(fd, object, object_type));
    if (!raw) fail_errno("read the properties of a KMS object");
    for (std::uint32_t i = 0; i < raw->count_props; ++i) {
        properties_.push_back(read_property(fd, raw->props[i], raw->prop_values[i]));
    }
}

Property Properties::operator[](std::string_view name) const {
    const auto found = std::ranges::find(properties_, name, &Property::name);
    return found == properties_.end() ? Property{} : *found;
}

std::optional<std::uint64_t> read_value(int fd, std::uint32_t object, const Property& property) {
    if (!property) return std::nullopt;
    const ValuesPtr raw(drmModeObjectGetProperties(fd, object, DRM_MODE_OBJECT_ANY));
    for (std::uint32_t i = 0; raw && i < raw->count_props; ++i) {
        if (raw->props[i] == property.id) return raw->prop_values[i];
    }
    return std::nullopt;
}

}  // namespace dispd::drm
