#include "ioctl_hook.hpp"

#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <xf86drm.h>

#include <atomic>
#include <cerrno>
#include <cstdarg>

namespace dispd::test {
namespace {

std::atomic<const IoctlHandler*> current_handler = nullptr;

}  // namespace

IoctlHook::IoctlHook(IoctlHandler handler) : handler_(std::move(handler)) {
    current_handler = &handler_;
}

IoctlHook::~IoctlHook() {
    current_handler = nullptr;
}

int kernel_ioctl(int fd, unsigned long request, void* argument) {
    return syscall(SYS_ioctl, fd, request, argument) < 0 ? errno : 0;
}

}  // namespace dispd::test

extern "C" __attribute__((visibility("default"))) int ioctl(int fd, unsigned long request, ...) noexcept {
    va_list arguments;
    va_start(arguments, request);
    void* argument = va_arg(arguments, void*);
    va_end(arguments);

    const auto* handler = dispd::test::current_handler.load();
    const auto answer =
        handler != nullptr && _IOC_TYPE(request) == DRM_IOCTL_BASE ? (*handler)(fd, request, argument) : std::nullopt;
    if (!answer) return static_cast<int>(syscall(SYS_ioctl, fd, request, argument));
    if (*answer == 0) return 0;
    errno = *answer;
    return -1;
}
