// The pieces that JSON documents are made of.
#pragma once

#include <nlohmann/json.hpp>

#include "present/display.hpp"

namespace dispd::ctl::json {

using Json = nlohmann::ordered_json;

/// ASCII only, so that no name can reach a terminal as a control sequence. Stray bytes become U+FFFD.
inline std::string dumped(const Json& value, int indent = -1) {
    return value.dump(indent, ' ', true, Json::error_handler_t::replace);
}

inline std::string document(const Json& value) {
    return dumped(value, 2) + '\n';
}

inline Json or_null(const std::string& text) {
    return text.empty() ? Json() : Json(text);
}

template <typename Items, typename Convert>
Json array_of(const Items& items, Convert convert) {
    auto array = Json::array();
    for (const auto& item : items) array.push_back(convert(item));
    return array;
}

inline Json extent_json(Extent extent) {
    return {{"width", extent.width}, {"height", extent.height}};
}

inline Json mode_json(const std::optional<Mode>& mode) {
    if (!mode) return {};
    return {{"width", mode->extent.width}, {"height", mode->extent.height}, {"refresh_mhz", mode->refresh.value}};
}

// What `list`, `modes`, `caps` and `planes` say about one display, but for its name.
[[nodiscard]] Json list_fields(const DisplayInfo& display);
[[nodiscard]] Json mode_fields(const DisplayInfo& display);
[[nodiscard]] Json capability_fields(const DisplayInfo& display);
[[nodiscard]] Json plane_fields(const DisplayInfo& display);

}  // namespace dispd::ctl::json
