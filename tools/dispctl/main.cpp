#include <cstdio>
#include <cstdlib>

#include "base/error.hpp"
#include "commands.hpp"

int main(int argc, char** argv) {
    using namespace dispd;
    std::optional<ctl::Arguments> arguments;
    try {
        arguments = ctl::parse_arguments(argc, argv);
        if (!arguments) return 0;
        for (const auto& [name, value] : arguments->variables) setenv(name.c_str(), value.c_str(), 1);
        arguments->command(*arguments);
        return 0;
    } catch (...) {
        std::fprintf(stderr, "dispctl: %s\n", printable(current_error().what()).c_str());
        return arguments ? 1 : 2;
    }
}
