#include "drm/holder.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <fstream>

#include "base/text.hpp"
#include "drm/handles.hpp"

namespace dispd::drm {
namespace {

namespace fs = std::filesystem;

struct Process {
    pid_t pid = 0;
    std::string name;

    /// These open cards on behalf of others, and so appear as the master.
    [[nodiscard]] bool is_broker() const { return name == "seatd" || name == "systemd-logind" || name == "systemd"; }
};

std::optional<Process> find_process(std::string_view pid) {
    Process process;
    if (std::from_chars(pid.begin(), pid.end(), process.pid).ec != std::errc()) return std::nullopt;
    std::ifstream comm(formatted("/proc/{}/comm", process.pid));
    return std::getline(comm, process.name) ? std::optional(process) : std::nullopt;
}

/// Only debugfs says which opening is the master, and only root may read it.
std::optional<Process> master_from_debugfs(dev_t card) {
    // The columns are: command (20 wide, and it may have spaces), tgid, dev, master.
    constexpr std::streamsize command_width = 20;
    std::ifstream clients(formatted("/sys/kernel/debug/dri/{}/clients", minor(card)));
    std::string pid;
    std::string device;
    std::string master;
    for (std::string rest; clients.ignore(command_width) >> pid >> device >> master && std::getline(clients, rest);) {
        if (master == "y") return find_process(pid);
    }
    return std::nullopt;
}

/// Processes come and go while this looks, and most are closed to it, so errors only shorten the list.
std::vector<fs::path> entries_of(const fs::path& folder) {
    std::vector<fs::path> entries;
    std::error_code error;
    for (fs::directory_iterator entry(folder, error), end; entry != end; entry.increment(error)) {
        entries.push_back(entry->path());
    }
    return entries;
}

/// The links in /proc to the process's descriptors for the card.
std::vector<fs::path> openings_of(const fs::path& process, const std::string& card_path) {
    std::vector<fs::path> links = entries_of(process / "fd");
    // Reading the link, unlike following it, cannot hang on a dead network mount.
    std::erase_if(links, [&](const fs::path& link) {
        std::error_code error;
        return fs::read_symlink(link, error) != card_path;
    });
    return links;
}

Error held_by(const std::string& card_path, std::string_view holder) {
    return {ErrorCode::busy, formatted("{} is held by {}. Stop it, or switch to a free VT.", card_path, holder)};
}

std::vector<Process> find_holders(const std::string& card_path) {
    struct stat node{};
    const auto master = stat(card_path.c_str(), &node) == 0 ? master_from_debugfs(node.st_rdev) : std::nullopt;
    if (master && !master->is_broker()) return {*master};

    std::vector<Process> holders;
    for (const fs::path& entry : entries_of("/proc")) {
        if (openings_of(entry, card_path).empty()) continue;
        const auto process = find_process(entry.filename().native());
        if (process && process->pid != getpid() && !process->is_broker()) holders.push_back(*process);
    }
    if (holders.empty() && master) holders.push_back(*master);
    return holders;
}

}  // namespace

Error held_error(const std::string& card_path) {
    std::vector<std::string> names;
    for (const Process& holder : find_holders(card_path)) {
        names.push_back(formatted("{} (pid {})", printable(holder.name), holder.pid));
    }
    if (names.empty()) names.emplace_back("another user's program (`sudo dispctl doctor` names it)");
    return held_by(card_path, joined(names, " or "));
}

Error unnamed_held_error(const std::string& card_path) {
    return held_by(card_path, "another program (the service's log names it)");
}

bool depose_idle_master(const std::string& card_path) {
    return std::ranges::any_of(openings_of("/proc/self", card_path), [](const fs::path& link) {
        const int fd = std::stoi(link.filename());
        // A service makes the card that it has claimed non-blocking, which no Vulkan driver does.
        if ((fcntl(fd, F_GETFL) & O_NONBLOCK) != 0) return false;
        // An opening lists only its own framebuffers. One that has any is showing a picture on purpose.
        const ResourcesPtr resources(drmIsMaster(fd) != 0 ? drmModeGetResources(fd) : nullptr);
        return resources && resources->count_fbs == 0 && drmDropMaster(fd) == 0;
    });
}

}  // namespace dispd::drm
