// Routes the render node's ioctls, and answers those of sync files and of capabilities.
#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <array>
#include <cstdarg>

#include "shim.hpp"

namespace dispd::test::shim {
namespace {

int next_ioctl(int fd, unsigned long request, void* argument) {
    static auto* const next = hidden<int(int, unsigned long, ...)>("ioctl");
    return next(fd, request, argument);
}

bool is_render_node(int fd) {
    struct stat status{};
    return fstat(fd, &status) == 0 && status.st_rdev == makedev(226, 128);
}

Answer answer_capability(drm_get_cap& question) {
    switch (question.capability) {
        case DRM_CAP_PRIME: question.value = DRM_PRIME_CAP_IMPORT | DRM_PRIME_CAP_EXPORT; return 0;
        case DRM_CAP_DUMB_BUFFER:
        case DRM_CAP_ADDFB2_MODIFIERS: question.value = 1; return 0;
        default: return {};
    }
}

/// NVK offers modifiers only if the kernel can tile a buffer of its own, as Linux 6.11 and later can.
Answer answer_as_nouveau(const Call& call) {
    constexpr std::uint64_t has_vma_tilemode = 20;
    if (call.number != DRM_COMMAND_BASE) return {};
    auto& [parameter, value] = call.as<std::array<std::uint64_t, 2>>();  // drm_nouveau_getparam
    if (parameter != has_vma_tilemode) return {};
    value = 1;
    return 0;
}

Answer answer_as_any_driver(const Call& call) {
    switch (call.number) {
        case number_of(DRM_IOCTL_GET_CAP): return answer_capability(call.as<drm_get_cap>());
        case number_of(DRM_IOCTL_SET_CLIENT_CAP):
        case number_of(DRM_IOCTL_SYNCOBJ_SIGNAL): return 0;
        case number_of(DRM_IOCTL_SYNCOBJ_HANDLE_TO_FD): call.as<drm_syncobj_handle>().fd = create_sync_file(); return 0;
        default: return {};
    }
}

int answer(const Call& call) {
    Answer found;
    if (number_in("GPU_SHIM_INTEL") != 0) found = answer_as_i915(call);
    if (mesa_driver(call.fd) == "nouveau") found = answer_as_nouveau(call);
    if (mesa_driver(call.fd) == "v3d") found = answer_as_v3d(call);
    if (!found) found = answer_for_buffers(call);
    if (!found) found = answer_as_any_driver(call);
    return found ? *found : ask_mesa(call);
}

}  // namespace

int ask_mesa(const Call& call) {
    // Mesa's shim looks at no size, and returns what a kernel function would.
    const int result = next_ioctl(call.fd, DRM_IO(call.number), call.argument);
    return result == -1 ? EINVAL : -result;
}

const std::string& mesa_driver(int fd) {
    static const std::string name = [&] {
        std::array<char, 32> text{};
        drm_version version{.name_len = text.size() - 1, .name = text.data()};
        next_ioctl(fd, DRM_IOCTL_VERSION, &version);
        return std::string(text.data());
    }();
    return name;
}

int create_sync_file() {
    // All that can be done with a sync file, short of a real card, is to wait until it is readable.
    const char* path = std::getenv("GPU_SHIM_FENCE");
    const int held = path != nullptr ? open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC) : -1;
    return held >= 0 ? held : eventfd(1, EFD_CLOEXEC);
}

}  // namespace dispd::test::shim

extern "C" [[gnu::visibility("default")]] int ioctl(int fd, unsigned long request, ...) noexcept {
    using namespace dispd::test::shim;
    va_list arguments;
    va_start(arguments, request);
    void* argument = va_arg(arguments, void*);
    va_end(arguments);

    Answer error;
    if (_IOC_TYPE(request) == DRM_IOCTL_BASE) {
        error = is_render_node(fd) ? answer({fd, number_of(request), argument}) : relay_to_card(fd, request, argument);
    }
    if (!error) return next_ioctl(fd, request, argument);
    if (*error == 0) return 0;
    errno = *error;
    return -1;
}
