// Any bytes as a configuration file.
#include "config/config.hpp"

#include "base/text.hpp"
#include "fuzz/target.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace dispd;
    Config config;
    try {
        config = parse_config({reinterpret_cast<const char*>(data), size}, "/etc/f");
    } catch (const Error& error) {
        const std::string_view message = error.what();
        fuzz::require(message.starts_with("/etc/f:") && message[7] >= '1' && message[7] <= '9',
                      "an error names file and line");
        fuzz::require(printable(message) == message, "an error is safe on a terminal");
    }
    for (const auto& [display, settings] : config.sections) {
        fuzz::require(printable(display) == display, "a heading is safe on a terminal");
        DisplaySettings again;
        for (const auto& [key, value] : spelled_out(settings)) apply_setting(again, key, value);
        fuzz::require(again == settings, "settings read back as they were written");
    }
    return 0;
}
