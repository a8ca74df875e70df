// What the programs of this folder share. They use nothing of dispd's but its plainest helpers, so that a fault in
// dispd cannot hide by being in the measuring instrument too.
#pragma once

#include <cerrno>
#include <charconv>
#include <cstdint>
#include <cstdio>
#include <ctime>
#include <exception>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <system_error>

namespace dispd::test {

constexpr std::int64_t ns_per_second = 1'000'000'000;

inline std::int64_t now_ns() {
    timespec now{};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * ns_per_second + now.tv_nsec;
}

inline timespec as_timespec(std::int64_t ns) {
    return {.tv_sec = ns / ns_per_second, .tv_nsec = ns % ns_per_second};
}

inline void sleep_until(std::int64_t ns) {
    const timespec time = as_timespec(ns);
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, nullptr);
}

inline void require(bool succeeded, const char* action) {
    if (!succeeded) throw std::system_error(errno, std::generic_category(), std::string("cannot ") + action);
}

/// Owns what libdrm has allocated.
template <typename T>
std::unique_ptr<T, void (*)(T*)> owned(T* object, void (*release)(T*)) {
    return {object, release};
}

/// A command line of `--name value` pairs.
class Options {
public:
    using Values = std::map<std::string, std::string, std::less<>>;

    Options(int argc, char** argv, Values defaults) : values_(std::move(defaults)) {
        for (int i = 1; i < argc; i += 2) {
            const auto known = values_.find(argv[i]);
            if (known == values_.end() || i + 1 == argc) throw std::invalid_argument(usage(argv[i]));
            known->second = argv[i + 1];
        }
    }

    [[nodiscard]] const std::string& text(const std::string& name) const { return values_.at(name); }

    [[nodiscard]] std::uint32_t number(const std::string& name) const {
        const std::string& value = text(name);
        std::uint32_t result = 0;
        const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), result);
        if (error != std::errc{} || *end != '\0') throw std::invalid_argument(name + " takes a number, not " + value);
        return result;
    }

private:
    [[nodiscard]] std::string usage(const std::string& word) const {
        std::string message = "'" + word + "' is no option, or lacks its value. There are:";
        for (const auto& entry : values_) message.append(" ").append(entry.first);
        return message;
    }

    Values values_;
};

/// The body of main.
template <typename Body>
int guarded(const char* program, Body body) noexcept {
    try {
        return body();
    } catch (const std::exception& error) {
        std::fprintf(stderr, "%s: %s\n", program, error.what());
        return 1;
    }
}

}  // namespace dispd::test
