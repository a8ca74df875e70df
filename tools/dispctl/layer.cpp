#include "layer.hpp"

#include <elf.h>

#include <array>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "base/error.hpp"
#include "output.hpp"
#include "present/names.hpp"

namespace dispd::ctl {
namespace {

std::filesystem::path manifest_in(const std::filesystem::path& data, unsigned bits) {
    return data / "vulkan/implicit_layer.d" / (bits == 32 ? "VkLayer_dispd_32.json" : "VkLayer_dispd.json");
}

/// The first file that `in_folder` gives for a folder of this variable's list and that exists. Empty if there is none.
template <typename InFolder>
std::filesystem::path search_folders(const char* variable, InFolder in_folder) {
    std::istringstream folders(environment(variable).value_or(""));
    std::error_code error;
    for (std::string folder; std::getline(folders, folder, ':');) {
        if (auto file = in_folder(std::filesystem::path(folder)); exists(file, error)) return file;
    }
    return {};
}

}  // namespace

std::string enable_layer() {
    namespace fs = std::filesystem;
    std::error_code error;
    const auto program = fs::read_symlink("/proc/self/exe", error);
    if (error) fail(ErrorCode::system, "cannot find the Vulkan layer: /proc/self/exe is unreadable. Mount /proc.");
    const auto data = (program.parent_path() / DISPD_BIN_TO_DATA).lexically_normal();
    const auto manifest = manifest_in(data, sizeof(void*) * 8);
    if (!fs::exists(manifest, error)) {
        fail(ErrorCode::not_found, "cannot find the Vulkan layer: {} is missing. Build and install all of dispd.",
             manifest.string());
    }
    // The loader takes the first layer of a name, so this one wins over another installation's.
    const auto others = environment("XDG_DATA_DIRS").value_or("/usr/local/share:/usr/share");
    if (!(others + ':').starts_with(data.string() + ':')) {
        setenv("XDG_DATA_DIRS", (data.string() + ':' + others).c_str(), 1);
    }
    setenv("DISPD_ENABLE", "1", 1);
    // Otherwise a loader that is older than VK_KHR_surface_maintenance1 refuses it.
    setenv("VK_LOADER_DISABLE_INST_EXT_FILTER", "1", 0);
    // The loader knows only this spelling.
    if (const auto adopt = environment("DISPD_ADOPT_HEADLESS"); adopt && parse_switch(*adopt)) {
        setenv("DISPD_ADOPT_HEADLESS", "1", 1);
    }
    return manifest;
}

std::string find_program(const std::string& name) {
    if (name.find('/') != std::string::npos) return name;
    return search_folders("PATH", [&](const auto& folder) { return folder / name; });
}

void check_word_size(const std::string& program) {
    const std::filesystem::path file = find_program(program);
    std::array<char, EI_NIDENT> header{};
    if (std::error_code error; is_regular_file(file, error)) std::ifstream(file).read(header.data(), header.size());
    if (std::string_view(header.data(), SELFMAG) != ELFMAG) return;
    const unsigned bits = header[EI_CLASS] == ELFCLASS32 ? 32 : 64;
    if (search_folders("XDG_DATA_DIRS", [&](const auto& folder) { return manifest_in(folder, bits); }).empty()) {
        warn(
            formatted("{0} is a {1}-bit program and there is no {1}-bit layer, so it will not present through dispd. "
                      "Install a {1}-bit build of dispd beside this one.",
                      program, bits));
    }
}

}  // namespace dispd::ctl
