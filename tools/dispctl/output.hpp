// Text for people, and the checked writing of it.
#pragma once

#include "base/unique_fd.hpp"
#include "present/names.hpp"
#include "protocol/status.hpp"

namespace dispd::ctl {

/// A file, or standard output. Unbuffered, so that a reader sees each line at once. Throws Error.
class OutputFile {
public:
    /// An empty path or "-" means standard output.
    explicit OutputFile(const std::string& path = {});
    void write(std::string_view bytes) const;
    /// Whether it is a file on a disk, and not standard output, a pipe or a device.
    [[nodiscard]] bool is_regular() const;
    /// Puts `bytes` in the place of all that a regular file holds, and waits for the disk.
    void replace(std::string_view bytes) const;

private:
    std::string name_ = "standard output";
    UniqueFd file_;
};

void print(std::string_view text);
void warn(std::string_view message);

/// Aligned columns. Cells are escaped, and an empty one shows as "-".
class Table {
public:
    using Row = std::vector<std::string>;

    Table() = default;
    /// A heading that starts with ">" is for a column of numbers, which is set flush right.
    explicit Table(Row headings);
    void add(Row cells);
    [[nodiscard]] std::string text() const;

private:
    std::vector<Row> rows_;
    std::vector<bool> flush_right_;
};

[[nodiscard]] std::string yes_or_no(bool value);
[[nodiscard]] std::string_view state_name(DisplayState state);
[[nodiscard]] std::string_view prominence_name(Prominence prominence);
[[nodiscard]] std::string modifier_name(std::uint64_t modifier);
[[nodiscard]] double in_milliseconds(Duration duration);

[[nodiscard]] std::vector<std::string> format_names(const PlaneInfo& plane);
[[nodiscard]] std::vector<std::string> transform_names(const PlaneInfo& plane);
[[nodiscard]] std::vector<std::string> blend_names(const PlaneInfo& plane);
[[nodiscard]] std::vector<std::string> present_mode_names(const DisplayInfo& display);

struct ListedMode {
    ModeRequest mode;
    bool preferred = false;
    bool configured = false;
};

[[nodiscard]] std::vector<ListedMode> listed_modes(const DisplayInfo& display);
/// The mode that apps get unless they choose, marked if it is interlaced. Empty if there is none.
[[nodiscard]] std::string usual_mode_text(const DisplayInfo& display);

}  // namespace dispd::ctl
