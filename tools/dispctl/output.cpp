#include "output.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>

#include "base/error.hpp"
#include "present/capabilities.hpp"
#include "present/format.hpp"

namespace dispd::ctl {
namespace {

std::size_t columns_of(std::string_view utf8) {
    return static_cast<std::size_t>(std::ranges::count_if(utf8, [](char byte) { return (byte & 0xc0) != 0x80; }));
}

template <typename Values, typename Enum>
std::vector<std::string> names_in(const Values& values, Flags<Enum> flags) {
    std::vector<std::string> names;
    for (const Enum value : values) {
        if (flags.has(value)) names.emplace_back(name_of(value));
    }
    return names;
}

}  // namespace

OutputFile::OutputFile(const std::string& path) {
    if (path.empty() || path == "-") return;
    name_ = path;
    const auto action = "write " + path;
    file_.reset(open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOCTTY, 0666));
    if (!file_) fail_errno(action);
}

void OutputFile::write(std::string_view bytes) const {
    while (!bytes.empty()) {
        const auto count = ::write(file_ ? file_.get() : STDOUT_FILENO, bytes.data(), bytes.size());
        if (const int number = errno; count < 0 && number != EINTR) throw errno_error(number, "write " + name_);
        if (count > 0) bytes.remove_prefix(static_cast<std::size_t>(count));
    }
}

bool OutputFile::is_regular() const {
    struct stat status{};
    return file_ && fstat(file_.get(), &status) == 0 && S_ISREG(status.st_mode);
}

// The file is cut to length last, so that it is never empty.
void OutputFile::replace(std::string_view bytes) const {
    const auto action = "write " + name_;
    if (lseek(file_.get(), 0, SEEK_SET) != 0) fail_errno(action);
    write(bytes);
    if (ftruncate(file_.get(), static_cast<off_t>(bytes.size())) != 0) fail_errno(action);
    fdatasync(file_.get());  // Some file systems cannot, and the file is written all the same.
}

void print(std::string_view text) {
    OutputFile().write(text);
}

void warn(std::string_view message) {
    std::fprintf(stderr, "dispctl: warning: %s\n", printable(message).c_str());
}

Table::Table(Row headings) {
    for (auto& heading : headings) {
        flush_right_.push_back(heading.starts_with('>'));
        if (flush_right_.back()) heading.erase(0, 1);
    }
    add(std::move(headings));
}

void Table::add(Row cells) {
    for (auto& cell : cells) cell = cell.empty() ? "-" : printable(cell);
    rows_.push_back(std::move(cells));
}

std::string Table::text() const {
    std::vector<std::size_t> widths;
    for (const auto& row : rows_) {
        widths.resize(std::max(widths.size(), row.size()));
        for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], columns_of(row[i]));
    }
    std::string text;
    for (const auto& row : rows_) {
        std::string line;
        for (std::size_t i = 0; i < row.size(); ++i) {
            const std::string padding(widths[i] - columns_of(row[i]), ' ');
            line += i < flush_right_.size() && flush_right_[i] ? padding + row[i] : row[i] + padding;
            line += "  ";
        }
        text.append(line, 0, line.find_last_not_of(' ') + 1).push_back('\n');
    }
    return text;
}

std::string yes_or_no(bool value) {
    return value ? "yes" : "no";
}

std::string_view state_name(DisplayState state) {
    switch (state) {
        case DisplayState::idle: return "idle";
        case DisplayState::on: return "on";
        case DisplayState::off: return "off";
        case DisplayState::unplugged: return "unplugged";
        case DisplayState::suspended: return "suspended";
        case DisplayState::failing: return "failing";
    }
    return "unknown";
}

std::string_view prominence_name(Prominence prominence) {
    switch (prominence) {
        case Prominence::monitor: return "monitor";
        case Prominence::firmware: return "firmware";
        case Prominence::unsensed: return "unsensed";
        case Prominence::headset: return "headset";
    }
    return "unknown";
}

std::string modifier_name(std::uint64_t modifier) {
    return modifier == linear_modifier ? "linear" : formatted("0x{:016x}", modifier);
}

double in_milliseconds(Duration duration) {
    return std::chrono::duration<double, std::milli>(duration).count();
}

std::vector<std::string> format_names(const PlaneInfo& plane) {
    std::vector<std::string> names;
    names.reserve(plane.formats.size());
    for (const auto& entry : plane.formats) names.emplace_back(describe(entry.format).name);
    return names;
}

std::vector<std::string> transform_names(const PlaneInfo& plane) {
    return names_in(all_transforms, plane.transforms);
}

std::vector<std::string> blend_names(const PlaneInfo& plane) {
    return names_in(std::array{Blend::opaque, Blend::premultiplied, Blend::coverage}, plane.blends);
}

std::vector<std::string> present_mode_names(const DisplayInfo& display) {
    std::vector<std::string> names;
    if (display.planes.empty()) return names;
    for (const auto mode : present_modes(display, 0)) names.emplace_back(name_of(mode));
    return names;
}

std::vector<ListedMode> listed_modes(const DisplayInfo& display) {
    std::vector<ListedMode> list;
    for (const ModeRequest& each : modes_by_scan(display)) {
        const Mode mode = assumed_mode(each);
        list.push_back(
            {each, list.empty(), mode == display.fixed_mode && each.interlaced == is_interlaced(display, mode)});
    }
    return list;
}

std::string usual_mode_text(const DisplayInfo& display) {
    if (display.modes.empty()) return {};
    const Mode mode = display.fixed_mode.value_or(display.modes[0]);
    return to_string(ModeRequest{mode.extent, mode.refresh, is_interlaced(display, mode)});
}

}  // namespace dispd::ctl
