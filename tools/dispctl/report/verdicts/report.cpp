#include "report.hpp"

#include <algorithm>
#include <cctype>

#include "base/text.hpp"

namespace dispd::ctl::report {
namespace {

constexpr std::size_t mark_columns = 9;
constexpr std::size_t subject_columns = 19;
constexpr std::size_t words_column = mark_columns + subject_columns;

std::string row_text(std::string_view mark, std::string_view subject, std::string_view words) {
    return formatted("{:<{}}{:<{}}{}\n", mark, mark_columns, subject, subject_columns, printable(words));
}

/// A folder's name may hold spaces, so a path is taken to run to the end of its clause.
std::string without_paths(std::string_view text) {
    constexpr std::array system_folders{"/dev/dri/", "/etc/", "/proc/", "/run/dispd/", "/sys/", "/usr/"};
    std::string result;
    for (std::size_t at = 0; at < text.size();) {
        const std::string_view rest = text.substr(at);
        const bool starts_word = at == 0 || std::isalnum(static_cast<unsigned char>(text[at - 1])) == 0;
        const auto is_here = [&](const char* folder) { return rest.starts_with(folder); };
        if (rest[0] != '/' || !starts_word || std::ranges::any_of(system_folders, is_here)) {
            result += text[at++];
            continue;
        }
        const auto clause = rest.substr(0, std::min({rest.find(". "), rest.find(", "), rest.find(": ")}));
        const auto path = clause.substr(0, clause.find(' ', clause.rfind('/')));
        at += path.size() - (path.ends_with('.') ? 1 : 0);
        result += "<path>";
    }
    return result;
}

}  // namespace

unsigned Report::count(Verdict verdict) const {
    unsigned total = 0;
    for (const DisplayReport& display : displays) {
        for (const CheckReport& check : display.checks) total += check.finding.verdict == verdict ? 1 : 0;
    }
    return total;
}

Result Report::result() const {
    if (count(Verdict::failed) > 0 || progress == Progress::hung) return Result::failed;
    const bool all_ran = progress == Progress::finished && count(Verdict::not_run) == 0;
    return all_ran ? Result::passed : Result::incomplete;
}

std::string_view progress_name(Progress progress) {
    return std::array{"running", "finished", "interrupted", "hung", "error"}.at(static_cast<std::size_t>(progress));
}

std::string_view result_name(Result result) {
    return std::array{"passed", "incomplete", "failed"}.at(static_cast<std::size_t>(result));
}

std::string finding_text(std::string_view subject, const Finding& finding) {
    constexpr std::array marks{"-", "ok", "limited", "not run", "FAILED"};
    return row_text(marks.at(static_cast<std::size_t>(finding.verdict)), subject, finding.summary) +
           (finding.remedy.empty() ? "" : row_text("", "", finding.remedy));
}

std::string note_text(std::string_view note) {
    std::string sentence(note);
    if (!sentence.empty()) sentence[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(sentence[0])));
    return row_text("note", "", sentence);
}

std::string wrapped(std::string_view text, std::size_t columns) {
    std::string result;
    while (!text.empty()) {
        std::string line(text.substr(0, std::min(text.find('\n'), text.size() - 1) + 1));
        text.remove_prefix(line.size());
        const bool is_row = line.size() > words_column && line.compare(words_column - 2, 2, "  ") == 0;
        const std::size_t indent = is_row ? words_column : 0;
        while (line.size() > columns) {
            const std::size_t space = line.rfind(' ', columns - 1);
            if (space == std::string::npos || space <= indent) break;
            result += line.substr(0, space) + '\n';
            line.replace(0, space + 1, indent, ' ');
        }
        result += line;
    }
    return result;
}

std::string anonymous(std::string_view text, std::span<const std::string> names) {
    constexpr std::string_view stand_in = "<name>";
    std::string result = without_paths(text);
    const auto in_word = [&](std::size_t at) {
        return at < result.size() && std::isalnum(static_cast<unsigned char>(result[at])) != 0;
    };
    for (const std::string& name : names) {
        if (name.empty()) continue;
        for (std::size_t at = result.find(name); at != std::string::npos; at = result.find(name, at + 1)) {
            if ((at > 0 && in_word(at - 1)) || in_word(at + name.size())) continue;
            result.replace(at, name.size(), stand_in);
            at += stand_in.size() - 1;
        }
    }
    return result;
}

}  // namespace dispd::ctl::report
