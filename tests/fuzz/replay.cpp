// Runs a fuzz target over its corpus in an ordinary build.
#include <gtest/gtest.h>

#include <cerrno>
#include <filesystem>

#include "base/text_file.hpp"
#include "fuzz/target.hpp"

namespace dispd {
namespace {

TEST(Corpus, NoInputOrPrefixOfOneBreaksARule) {
    // One object file serves every unit_fuzz_NAME, so the program's name picks the corpus.
    const std::string program = program_invocation_short_name;
    const auto folder = std::filesystem::path(DISPD_CORPUS) / program.substr(std::string_view("unit_fuzz_").size());
    unsigned inputs = 0;
    for (const auto& file : std::filesystem::directory_iterator(folder)) {
        const auto bytes = read_file(file.path(), std::size_t{1} << 20U);
        const auto step = bytes.size() / 64 + 1;
        for (std::size_t cut = 0; cut <= bytes.size(); cut += step) {
            // A copy of the exact size lets a sanitizer see a read past the end.
            const std::vector<std::uint8_t> input(bytes.begin(), bytes.end() - static_cast<std::ptrdiff_t>(cut));
            ASSERT_NO_THROW(LLVMFuzzerTestOneInput(input.data(), input.size())) << file << " less " << cut << " bytes";
        }
        ++inputs;
    }
    EXPECT_GT(inputs, 0U);
}

}  // namespace
}  // namespace dispd
