#include "drm/connector_identity.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace dispd::drm {
namespace {

bool is_same_socket(const Connector& a, const Connector& b) {
    return a.path == b.path && (!a.path.empty() || a.id == b.id);
}

/// A destroyed connector is listed beside its successor for as long as a CRTC feeds it.
std::vector<Connector> without_predecessors(std::vector<Connector> found) {
    std::vector<Connector> kept;
    for (Connector& connector : found) {
        const auto twin =
            std::ranges::find_if(kept, [&](const auto& other) { return is_same_socket(other, connector); });
        if (twin == kept.end()) {
            kept.push_back(std::move(connector));
        } else if (connector.connected || !twin->connected) {
            *twin = std::move(connector);
        }
    }
    return kept;
}

/// `name`, or else the same with the lowest number that is free.
std::string free_name(std::string name, const std::set<std::string>& taken) {
    const std::string type = name.substr(0, name.rfind('-'));
    for (unsigned number = 1; taken.contains(name); ++number) name = formatted("{}-{}", type, number);
    return name;
}

}  // namespace

std::vector<Connector> identify(std::span<const Connector> known, std::vector<Connector> found,
                                const std::set<std::string>& names) {
    found = without_predecessors(std::move(found));
    std::vector<const Connector*> missing;
    std::vector<Connector*> strangers;
    strangers.reserve(found.size());
    for (Connector& connector : found) strangers.push_back(&connector);
    for (const Connector& old : known) {
        const auto same =
            std::ranges::find_if(strangers, [&](const auto* other) { return is_same_socket(*other, old); });
        if (same == strangers.end()) {
            missing.push_back(&old);
        } else {
            (*same)->name = old.name;
            strangers.erase(same);
        }
    }

    // One that the kernel gives a missing connector's name is taken for that one, as the configuration would take it.
    // So a dock can move to another socket of the machine.
    std::erase_if(strangers, [&](const Connector* stranger) {
        return std::erase_if(missing, [&](const Connector* old) { return old->name == stranger->name; }) != 0;
    });
    std::set<std::string> taken = names;
    for (const Connector* stranger : strangers) taken.insert(stranger->name);
    for (Connector* stranger : strangers) {
        if (!names.contains(stranger->name)) continue;
        stranger->name = free_name(stranger->name, taken);
        taken.insert(stranger->name);
    }

    for (const Connector* old : missing) {
        if (!old->path.empty())
            found.push_back({.name = old->name, .path = old->path, .possible_crtcs = old->possible_crtcs});
    }
    return found;
}

}  // namespace dispd::drm
