#include "drm/backlight.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <filesystem>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/text_file.hpp"

namespace dispd::drm {
namespace {

std::string attribute_of(const std::filesystem::path& device, const char* name) {
    return std::string(trimmed(read_file(device / name, 64)));
}

bool is_built_in(std::string_view connector) {
    return std::ranges::any_of(std::array{"eDP-", "LVDS-", "DSI-", "DPI-", "SPI-"},
                               [&](const char* type) { return connector.starts_with(type); });
}

/// i915 and amdgpu put theirs under the connector. Any other can only be a built-in panel's, and of those the kernel
/// advises the firmware's first, then the platform's, then the raw one.
std::filesystem::path find_backlight(const std::string& card_path, const std::string& connector) {
    const std::string own = std::filesystem::path(card_path).filename().string() + '-' + connector;
    std::optional<std::pair<std::string, std::filesystem::path>> best;
    std::error_code error;
    for (const auto& entry : std::filesystem::directory_iterator("/sys/class/backlight", error)) {
        const std::string parent = std::filesystem::read_symlink(entry.path() / "device", error).filename();
        if (parent == own) return entry.path();
        if (parent.starts_with("card") || !is_built_in(connector)) continue;
        // Those three types are in the order of the alphabet.
        const std::pair candidate(attribute_of(entry.path(), "type"), entry.path());
        if (!best || candidate < *best) best = candidate;
    }
    if (!best) fail(ErrorCode::unsupported, "it has no backlight that Linux can set. Use the monitor's own menu.");
    return best->second;
}

}  // namespace

Backlight::Backlight(const std::string& card_path, const std::string& connector) {
    const std::filesystem::path device = find_backlight(card_path, connector);
    most_ = std::strtoul(attribute_of(device, "max_brightness").c_str(), nullptr, 10);
    original_ = std::strtoul(attribute_of(device, "brightness").c_str(), nullptr, 10);
    file_.reset(open((device / "brightness").c_str(), O_WRONLY | O_CLOEXEC));
    if (!file_) {
        fail(ErrorCode::permission,
             "this user may not write to {}. Install 60-dispd.rules, and run: udevadm trigger -s backlight",
             (device / "brightness").string());
    }
}

void Backlight::set(std::optional<unsigned> percent) const noexcept {
    // Rounded up, since on many panels 0 is off.
    const std::string level = std::to_string(percent ? (*percent * std::uint64_t{most_} + 99) / 100 : original_);
    if (pwrite(file_.get(), level.data(), level.size(), 0) < 0)
        log::warning("the backlight refuses a new brightness: {}. See dmesg.", std::strerror(errno));
}

}  // namespace dispd::drm
