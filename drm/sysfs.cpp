#include "drm/sysfs.hpp"

#include <algorithm>
#include <filesystem>

#include "base/error.hpp"
#include "base/text_file.hpp"

namespace dispd::drm {
namespace {

/// An EDID has at most 256 blocks of 128 bytes.
constexpr std::size_t max_attribute_bytes = 32768;

/// Throws Error.
std::optional<Connector> recall_connector(const std::string& folder, const Connector& remembered) {
    if (read_file(folder + "/status", max_attribute_bytes) == "disconnected\n") return remembered.emptied();
    const std::string edid = read_file(folder + "/edid", max_attribute_bytes);
    const bool same = remembered.connected && std::ranges::equal(std::as_bytes(std::span(edid)), remembered.edid);
    return same ? std::optional(remembered) : std::nullopt;
}

}  // namespace

std::optional<std::vector<Connector>> recall_connectors(const std::string& card_path,
                                                        std::span<const Connector> remembered) {
    if (remembered.empty()) return std::nullopt;
    const std::string card = std::filesystem::path(card_path).filename();
    std::vector<Connector> connectors;
    try {
        for (const Connector& each : remembered) {
            auto now = recall_connector(formatted("/sys/class/drm/{}-{}", card, each.name), each);
            if (!now) return std::nullopt;
            connectors.push_back(std::move(*now));
        }
    } catch (const Error&) {
        return std::nullopt;
    }

    std::error_code error;
    const auto listed = std::ranges::count_if(
        std::filesystem::directory_iterator("/sys/class/drm/" + card, error), [&](const auto& entry) {
            const std::string name = entry.path().filename();
            return name.starts_with(card + "-") && !name.starts_with(card + "-Writeback");
        });
    return listed == std::ssize(connectors) ? std::optional(std::move(connectors)) : std::nullopt;
}

}  // namespace dispd::drm
