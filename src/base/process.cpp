#include "base/process.hpp"

#include <dirent.h>
#include <linux/major.h>
#include <linux/vt.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <memory>

namespace dispd {
namespace {

/// The start of /proc/PID/stat.
class ProcessStat {
public:
    explicit ProcessStat(std::uint32_t pid) {
        std::snprintf(line_.data(), line_.size(), "/proc/%u/stat", pid);
        const UniqueFd file(open(line_.data(), O_RDONLY | O_CLOEXEC));
        line_ = {};
        if (!file || read(file.get(), line_.data(), line_.size() - 1) <= 0) return;
        // The name may have spaces and brackets of its own.
        const std::string_view line(line_.data());
        const std::size_t start = line.find('(');
        const std::size_t end = line.rfind(')');
        if (end == std::string_view::npos || start > end) return;
        name = line.substr(start + 1, end - start - 1);
        unsigned terminal = 0;
        if (std::sscanf(&line_[end], ") %c %u %*d %*d %u", &state, &parent, &terminal) != 3) return;
        if (major(terminal) == TTY_MAJOR && minor(terminal) <= MAX_NR_CONSOLES) vt = minor(terminal);
    }
    ProcessStat(const ProcessStat&) = delete;
    ProcessStat& operator=(const ProcessStat&) = delete;
    ~ProcessStat() = default;

    std::string_view name;
    char state = '?';
    unsigned parent = 0;
    unsigned vt = 0;

private:
    std::array<char, 192> line_{};
};

}  // namespace

bool is_stopped(std::uint32_t pid) {
    return ProcessStat(pid).state == 'T';
}

std::string name_of_process(std::uint32_t pid) {
    return std::string(ProcessStat(pid).name);
}

UniqueFd watch_process(std::uint32_t pid) {
    return UniqueFd(static_cast<int>(syscall(SYS_pidfd_open, pid, 0)));
}

unsigned console_of(std::uint32_t pid) {
    while (pid > 1) {
        const ProcessStat process(pid);
        if (process.vt != 0) return process.vt;
        pid = process.parent;
    }
    return 0;
}

unsigned own_console() {
    return console_of(static_cast<std::uint32_t>(getpid()));
}

bool has_session(unsigned vt) {
    const auto close_folder = [](DIR* folder) { closedir(folder); };
    const std::unique_ptr<DIR, decltype(close_folder)> processes(opendir("/proc"));
    while (const dirent* entry = processes ? readdir(processes.get()) : nullptr) {
        const auto pid = static_cast<std::uint32_t>(std::strtoul(entry->d_name, nullptr, 10));
        if (pid != 0 && ProcessStat(pid).vt == vt) return true;
    }
    return false;
}

}  // namespace dispd
