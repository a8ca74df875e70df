// The cards beside the GPU. Mesa's shim lists a render node alone, and hides the machine's own.
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cstdarg>

#include "shim.hpp"

namespace dispd::test::shim {
namespace {

void complete(drmDevice& gpu) {
    if (const std::uint32_t id = number_in("GPU_SHIM_INTEL")) {
        gpu.deviceinfo.pci->vendor_id = 0x8086;
        gpu.deviceinfo.pci->device_id = static_cast<std::uint16_t>(id);
    }
    if (char* card = std::getenv("GPU_SHIM_CARD")) {
        gpu.nodes[DRM_NODE_PRIMARY] = card;
        gpu.available_nodes |= 1 << DRM_NODE_PRIMARY;
    }
}

/// In one allocation, as drmFreeDevice() expects.
drmDevice* display_controller(char* card) {
    static std::array<char*, DRM_NODE_MAX> nodes{card};
    auto* device = static_cast<drmDevice*>(std::malloc(sizeof(drmDevice)));
    *device = {.nodes = nodes.data(), .available_nodes = 1 << DRM_NODE_PRIMARY, .bustype = DRM_BUS_PLATFORM};
    return device;
}

bool is_card(std::string_view path) {
    return path.starts_with("/dev/dri/card");
}

}  // namespace
}  // namespace dispd::test::shim

using namespace dispd::test::shim;

#pragma GCC visibility push(default)
extern "C" {

int drmGetDevices2(std::uint32_t flags, drmDevicePtr* devices, int max_devices) {
    const int count = hidden<decltype(drmGetDevices2)>("drmGetDevices2")(flags, devices, max_devices);
    if (count != 1 || devices == nullptr) return count;
    complete(*devices[0]);
    char* const display = std::getenv("GPU_SHIM_DISPLAY");
    if (display == nullptr || max_devices < 2) return 1;
    devices[1] = display_controller(display);
    return 2;
}

/// Asked about a real card, it answers with the GPU, so that GBM on that card finds the GPU's driver.
int drmGetDevice2(int /*fd*/, std::uint32_t flags, drmDevicePtr* device) {
    return drmGetDevices2(flags, device, 1) == 1 ? 0 : -ENODEV;
}

// Mesa's shim does not replace the calls that take a folder, so those reach a real card.

int open(const char* path, int flags, ...) {
    va_list arguments;
    va_start(arguments, flags);
    const mode_t mode = va_arg(arguments, mode_t);
    va_end(arguments);
    return is_card(path) ? openat(AT_FDCWD, path, flags)
                         : hidden<int(const char*, int, ...)>("open")(path, flags, mode);
}

[[gnu::alias("open")]] int open64(const char* path, int flags, ...);

int __open64_2(const char* path, int flags) {
    return open(path, flags, 0);
}

int stat(const char* path, struct stat* status) noexcept {
    return is_card(path) ? fstatat(AT_FDCWD, path, status, 0)
                         : hidden<int(const char*, struct stat*)>("stat")(path, status);
}

int stat64(const char* path, struct stat64* status) noexcept {
    return stat(path, reinterpret_cast<struct stat*>(status));
}
}
#pragma GCC visibility pop
