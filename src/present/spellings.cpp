#include "present/spellings.hpp"

#include <algorithm>

#include "base/error.hpp"

namespace dispd {
namespace {

constexpr std::string_view decimal_digits = "0123456789";

/// sysfs puts the card first. Its number can change at each boot, and the rest is unique without it.
std::string_view without_card(std::string_view name) {
    if (name.starts_with("/sys/")) {
        if (name.ends_with('/')) name.remove_suffix(1);
        name.remove_prefix(name.rfind('/') + 1);
    }
    const std::size_t dash = name.find_first_not_of(decimal_digits, 4);
    const bool has_card = name.starts_with("card") && dash > 4 && dash < name.size() && name[dash] == '-';
    return has_card ? name.substr(dash + 1) : name;
}

/// Both are in lower case. These tools all keep the kernel's number: Xorg's modesetting driver has "HDMI-1", and Qt
/// and Xorg's intel driver have "HDMI1".
bool spells_connector(std::string_view name, std::string_view connector) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 7> short_kinds{{{"hdmi-a", "hdmi"},
                                                                                        {"dvi-i", "dvi"},
                                                                                        {"dvi-d", "dvi"},
                                                                                        {"dvi-a", "dvi"},
                                                                                        {"svideo", "tv"},
                                                                                        {"component", "ctv"},
                                                                                        {"unknown", "none"}}};
    const std::size_t dash = connector.rfind('-');
    if (dash == std::string_view::npos) return false;
    const std::string_view kind = connector.substr(0, dash);
    const std::string_view number = connector.substr(dash + 1);
    name = without_card(name);
    if (!name.ends_with(number)) return false;
    name.remove_suffix(number.size());
    if (name.ends_with('-')) name.remove_suffix(1);
    return name == kind || std::ranges::count(short_kinds, std::pair(kind, name)) > 0;
}

/// Xorg's amdgpu, radeon and nvidia drivers, and the print on a Raspberry Pi, start at 0, and not all count the same
/// ports as the kernel.
bool counts_from_zero(std::string_view name) {
    const std::size_t number = name.find_last_not_of(decimal_digits) + 1;
    return number > 0 && (name.substr(number) == "0" || name.starts_with("displayport-"));
}

std::string labels_of(const std::vector<const DisplayInfo*>& displays) {
    std::vector<std::string> labels;
    for (const DisplayInfo* display : displays) {
        const std::string& monitor = display->monitor.name;
        labels.push_back(monitor.empty() ? display->name : formatted("{} ({})", display->name, printable(monitor)));
    }
    return joined(labels);
}

}  // namespace

bool is_auto(std::string_view value) {
    return equal_ignoring_case(trimmed(value), "auto");
}

bool is_auto_mode(std::string_view value) {
    return is_auto(value) || equal_ignoring_case(trimmed(value), "preferred");
}

Naming how_named(std::string_view name, std::string_view connector, std::string_view monitor) {
    name = trimmed(name);
    if (equal_ignoring_case(name, connector)) return Naming::connector;
    if (!monitor.empty() && equal_ignoring_case(name, monitor)) return Naming::monitor;
    // Vulkan apps are given the first of these, and dispd's messages have the second.
    const bool is_label = equal_ignoring_case(name, formatted("{} ({})", monitor, connector)) ||
                          equal_ignoring_case(name, formatted("{} ({})", connector, monitor));
    return is_label || spells_connector(lower_case(name), lower_case(connector)) ? Naming::other_spelling
                                                                                 : Naming::none;
}

std::vector<const DisplayInfo*> displays_named(std::span<const DisplayInfo> displays, std::string_view name) {
    const auto those_named = [&](Naming way) {
        std::vector<const DisplayInfo*> found;
        for (const DisplayInfo& display : displays) {
            if (how_named(name, display.name, display.monitor.name) == way) found.push_back(&display);
        }
        return found;
    };
    for (const Naming way : {Naming::connector, Naming::monitor, Naming::other_spelling}) {
        auto found = those_named(way);
        if (way == Naming::other_spelling && found.size() > 1) {
            fail(ErrorCode::invalid, "\"{}\" leaves out the kind of port, and so fits several. Choose one of: {}.",
                 printable(name), labels_of(found));
        }
        if (!found.empty()) return found;
    }
    const bool from_zero = counts_from_zero(lower_case(trimmed(name)));
    fail(ErrorCode::not_found, "there is no display \"{}\".{} Choose one of: {}.", printable(trimmed(name)),
         from_zero ? " That name counts ports from 0, and the kernel counts from 1, perhaps in another order." : "",
         labels_of(those_named(Naming::none)));
}

}  // namespace dispd
