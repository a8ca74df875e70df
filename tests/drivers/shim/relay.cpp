// qemu-user passes no KMS ioctl on, so a native program makes those that decide who is a real card's master.
#include <sys/mman.h>
#include <unistd.h>

#include "shim.hpp"

namespace dispd::test::shim {
namespace {

int run_relay(const std::string& relay, int fd, unsigned long request, void* argument) {
    unsetenv("LD_PRELOAD");  // Those libraries are not native.
    const std::size_t size = _IOC_SIZE(request);
    const int card = dup(fd);
    const int data = memfd_create("argument", 0);
    const std::string command =
        "exec " + relay + " " + std::to_string(card) + " " + std::to_string(request) + " " + std::to_string(data);
    const int status = pwrite(data, argument, size, 0) >= 0 ? std::system(command.c_str()) : -1;
    const bool answered = WIFEXITED(status) && pread(data, argument, size, 0) >= 0;
    close(data);
    close(card);
    return answered ? WEXITSTATUS(status) : EIO;
}

}  // namespace

Answer relay_to_card(int fd, unsigned long request, void* argument) {
    const char* relay = std::getenv("GPU_SHIM_RELAY");
    if (relay == nullptr) return {};
    if (request == DRM_IOCTL_AUTH_MAGIC || request == DRM_IOCTL_DROP_MASTER) {
        return run_relay(relay, fd, request, argument);
    }
    if (request != DRM_IOCTL_MODE_GETRESOURCES) return {};
    // Addresses mean nothing to the other program, so only the counts come back.
    drm_mode_card_res counts{};
    const int error = run_relay(relay, fd, request, &counts);
    auto& resources = *static_cast<drm_mode_card_res*>(argument);
    resources.count_fbs = counts.count_fbs;
    resources.count_crtcs = counts.count_crtcs;
    resources.count_connectors = counts.count_connectors;
    resources.count_encoders = counts.count_encoders;
    return error;
}

}  // namespace dispd::test::shim
