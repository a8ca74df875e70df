#include "layer.hpp"

#include <cstdlib>
#include <filesystem>

#include "base/error.hpp"

namespace dispd::ctl {

std::string enable_layer() {
    namespace fs = std::filesystem;
    std::error_code error;
    const auto program = fs::read_symlink("/proc/self/exe", error);
    if (error) fail(ErrorCode::system, "cannot find the Vulkan layer: /proc/self/exe is unreadable. Mount /proc.");
    const auto data = (program.parent_path() / DISPD_BIN_TO_DATA).lexically_normal();
    const auto manifest = data / "vulkan/implicit_layer.d/VkLayer_dispd.json";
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
    return manifest;
}

}  // namespace dispd::ctl
