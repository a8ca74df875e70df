// The configuration file. inih knows the syntax; it is fed one tidied line at a time, so that neither its build
// options nor its fixed buffers can change what a line means.
#include <ini.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <exception>
#include <filesystem>
#include <map>

#include "base/error.hpp"
#include "base/text_file.hpp"
#include "config/config.hpp"

namespace dispd {
namespace {

constexpr std::size_t max_config_bytes = std::size_t{256} * 1024;
/// inih cuts a longer section name short without a word.
constexpr std::size_t max_display_name = 49;

constexpr std::array<std::pair<std::string_view, std::string_view>, 5> quote_marks{
    {{"\"", "\""}, {"'", "'"}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}, {"\u201e", "\u201c"}}};

std::string_view unquoted(std::string_view text) {
    text = trimmed(text);
    for (const auto& [open, close] : quote_marks) {
        if (!text.starts_with(open)) continue;
        const auto inside = text.substr(open.size());
        if (!inside.ends_with(close)) {
            fail(ErrorCode::invalid, "the quote in {} does not close at its end. Add {}, and keep ' ;' out of it.",
                 printable(text), close);
        }
        return trimmed(inside.substr(0, inside.size() - close.size()));
    }
    return text;
}

/// A comment starts with # or ; at the start of the line or after a space, outside quotes and brackets.
std::string_view without_comment(std::string_view line) {
    for (std::size_t at = 0; at < line.size(); ++at) {
        const char before = at == 0 ? ' ' : line[at - 1];
        const bool after_space = before == ' ' || before == '\t' || before == ']';
        if (after_space && (line[at] == '#' || line[at] == ';')) return line.substr(0, at);
        const bool quote = (after_space || before == '=') && (line[at] == '"' || line[at] == '\'');
        if (quote || (at == 0 && line[at] == '[')) {
            if (const auto end = line.find(quote ? line[at] : ']', at + 1); end != std::string_view::npos) at = end;
        }
    }
    return line;
}

void require_text(std::string_view line) {
    if (printable(line) == line) return;
    fail(ErrorCode::invalid, "\"{}\" is not text. Save the file as UTF-8.", printable(line.substr(0, 60)));
}

std::string tidy_heading(std::string_view line) {
    const auto name = line.find(']') == line.size() - 1 ? unquoted(line.substr(1, line.size() - 2)) : "";
    if (name.empty() || name.size() > max_display_name) {
        fail(ErrorCode::invalid,
             "\"{}\" is not a heading. Use a connector, a monitor's name or *, such as [HDMI-A-1], on a line of its "
             "own.",
             printable(line));
    }
    return formatted("[{}]", name);
}

class Reader {
public:
    Reader(std::string_view bytes, const std::string& path) : lines_(text_lines(bytes)), path_(path) {}

    Config read() {
        const auto on_line = [](char* buffer, int size, void* self) {
            auto& reader = *static_cast<Reader*>(self);
            const auto step = [&] { return reader.next_line({buffer, static_cast<std::size_t>(size)}); };
            return reader.guarded(step) ? buffer : nullptr;
        };
        const auto on_setting = [](void* self, const char* section, const char* key, const char* value) {
            auto& reader = *static_cast<Reader*>(self);
            return reader.guarded([&] { return reader.set(section, key, value); }) ? 1 : 0;
        };
        // inih reads on after a line that it cannot split, so that line may come before the one that threw.
        const int first_bad = ini_parse_stream(on_line, this, on_setting, this);
        if (first_bad < 0) throw std::bad_alloc();
        if (const auto bad = static_cast<std::size_t>(first_bad); bad > 0 && (!failure_ || bad < line_)) {
            fail(ErrorCode::invalid, "{}:{}: \"{}\" is not a setting. Use KEY = VALUE, [DISPLAY] or # COMMENT.", path_,
                 bad, printable(trimmed(lines_[bad - 1])));
        }
        try {
            if (failure_) std::rethrow_exception(failure_);
        } catch (const Error& error) {
            fail(error.code(), "{}:{}: {}", path_, line_, error.what());
        }
        return std::move(config_);
    }

private:
    /// No exception may cross inih's C frames.
    template <typename Step>
    bool guarded(Step step) noexcept {
        try {
            return !failure_ && step();
        } catch (...) {
            failure_ = std::current_exception();
            return false;
        }
    }

    bool next_line(std::span<char> buffer) {
        if (line_ == lines_.size()) return false;
        // Without its indent, no line can be taken for the continuation of a value.
        std::string line(trimmed(without_comment(trimmed(lines_[line_++]))));
        std::ranges::replace(line, '\t', ' ');
        require_text(line);
        if (line.starts_with('[')) line = tidy_heading(line);
        if (line.size() + 2 > buffer.size()) {
            fail(ErrorCode::invalid, "the line is longer than {} bytes. Shorten it; a splash path may be relative.",
                 buffer.size() - 2);
        }
        *std::ranges::copy(line, buffer.begin()).out = '\0';
        return true;
    }

    bool set(std::string_view display, std::string_view quoted_key, std::string_view quoted_value) {
        const auto key = lower_case(unquoted(quoted_key));
        // The quotes in a modeline are around its name.
        std::string value(key == "modeline" && !quoted_value.ends_with('"') ? quoted_value : unquoted(quoted_value));
        if (display.empty()) {
            fail(ErrorCode::invalid,
                 "\"{}\" belongs to no display. Put [HDMI-A-1], or [*] for every display, above it.", printable(key));
        }
        if (key == "splash" && !value.empty() && !value.starts_with('/') && !equal_ignoring_case(value, "auto")) {
            value = (std::filesystem::absolute(path_).parent_path() / value).lexically_normal();
        }
        auto& settings = section(display).settings;
        const auto before = settings;
        apply_setting(settings, key, value);
        const auto [first, is_new] = first_lines_.try_emplace({lower_case(display), key}, line_);
        if (!is_new && settings != before) {
            fail(ErrorCode::invalid, "[{}] has another {} on line {}. Remove one of the two.", display, key,
                 first->second);
        }
        return true;
    }

    Config::Section& section(std::string_view display) {
        const auto [entry, is_new] = section_indices_.try_emplace(lower_case(display), config_.sections.size());
        if (is_new) config_.sections.push_back({.display = std::string(display)});
        return config_.sections[entry->second];
    }

    std::vector<std::string> lines_;
    const std::string& path_;
    std::size_t line_ = 0;
    std::exception_ptr failure_;
    Config config_;
    std::map<std::string, std::size_t> section_indices_;
    std::map<std::pair<std::string, std::string>, std::size_t> first_lines_;
};

}  // namespace

Config parse_config(std::string_view bytes, const std::string& path) {
    return Reader(bytes, path).read();
}

Config read_config(const std::string& path) {
    return parse_config(read_file(path, max_config_bytes), path);
}

Config read_default_config() {
    if (const auto path = environment("DISPD_CONFIG")) return read_config(*path);
    if (access(system_config, F_OK) != 0 && errno == ENOENT) return {};
    return read_config(system_config);
}

}  // namespace dispd
