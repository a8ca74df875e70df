// The layer is one CMake target, which compiles fastest, so the direction of its includes is checked here.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>

namespace dispd::test {
namespace {

/// How far from the loader a file of src/layer lies.
std::ptrdiff_t depth_of(const std::filesystem::path& file) {
    constexpr std::array<std::string_view, 5> folders{"", "commands", "objects", "routes", "vulkan"};
    const auto* found = std::ranges::find(folders, file.parent_path().string());
    EXPECT_NE(found, folders.end()) << file << " is in a folder that has no place in the order";
    return found - folders.begin();
}

TEST(Layout, IncludesPointFromCommandsToObjectsToRoutes) {
    constexpr std::string_view directive = "#include \"layer/";
    unsigned includes = 0;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(DISPD_LAYER_SOURCE)) {
        if (!entry.is_regular_file()) continue;
        const auto file = entry.path().lexically_relative(DISPD_LAYER_SOURCE);
        std::ifstream text(entry.path());
        for (std::string line; std::getline(text, line);) {
            EXPECT_FALSE(line.starts_with("#include \"..")) << file << ": " << line;
            if (!line.starts_with(directive)) continue;
            EXPECT_GE(depth_of(line.substr(directive.size())), depth_of(file)) << file << ": " << line;
            ++includes;
        }
    }
    EXPECT_GT(includes, 50U);
}

}  // namespace
}  // namespace dispd::test
