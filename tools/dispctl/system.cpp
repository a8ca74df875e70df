#include "system.hpp"

#include <pwd.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>

#include "base/error.hpp"
#include "base/text_file.hpp"

namespace dispd::ctl {
namespace {

/// The rest of the file's first line that starts with `key`.
std::string value_in(const std::string& path, std::string_view key = {}) {
    try {
        for (const std::string& line : text_lines(read_file(path, std::size_t{1} << 16U))) {
            // A device tree's strings end in a zero.
            if (line.starts_with(key)) return std::string(trimmed(line.c_str() + key.size()));
        }
    } catch (const Error&) {
        return {};
    }
    return {};
}

std::string device_folder(const std::string& card) {
    return "/sys/class/drm" / std::filesystem::path(card).filename() / "device";
}

}  // namespace

// The kernel's full version is left out, as it names the user and the host that built it.
report::Machine describe_machine() {
    utsname system{};
    uname(&system);
    std::string distribution = value_in("/etc/os-release", "PRETTY_NAME=");
    std::erase(distribution, '"');
    return {system.release, system.machine, distribution, value_in("/sys/firmware/devicetree/base/model"),
            drm::contiguous_pool().value_or(drm::ContiguousPool()).total_bytes};
}

std::vector<std::string> personal_names() {
    utsname system{};
    uname(&system);
    const std::string host = system.nodename;
    std::vector<std::string> names{host, host.substr(0, host.find('.'))};
    if (const passwd* user = getpwuid(geteuid())) names.emplace_back(user->pw_name);
    for (const char* variable : {"USER", "SUDO_USER"}) names.push_back(environment(variable).value_or(""));
    std::erase(names, "root");  // It is nobody's own, and remedies speak of it.
    return names;
}

std::string pci_id_of(const std::string& card) {
    return lower_case(value_in(device_folder(card) + "/uevent", "PCI_ID="));
}

std::string driver_version_of(const std::string& card) {
    return value_in(device_folder(card) + "/driver/module/version");
}

std::optional<drm::ContiguousPool> pool_of(const DisplayInfo& display) {
    // KMS does not say where buffers come from. These drivers use the kernel's GEM DMA helper, which needs contiguous
    // pages unless the device is behind an IOMMU.
    constexpr std::array<std::string_view, 11> drivers{"imx-dcss",  "imx-drm", "imx-lcdif", "meson",
                                                       "mxsfb-drm", "rcar-du", "stm",       "sun4i-drm",
                                                       "tidss",     "tilcdc",  "vc4"};
    if (std::ranges::count(drivers, display.driver) == 0) return {};
    if (access((device_folder(display.card) + "/iommu_group").c_str(), F_OK) == 0) return {};
    return drm::contiguous_pool();
}

}  // namespace dispd::ctl
