// dma-bufs, dumb buffers and framebuffers. A dma-buf is a memfd that shares nothing with its buffer but the size.
#include <amdgpu_drm.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <map>
#include <mutex>

#include "shim.hpp"

namespace dispd::test::shim {
namespace {

constexpr std::uint64_t round_up(std::uint64_t value, std::uint64_t step) {
    return (value + step - 1) / step * step;
}

/// A driver's ioctl that creates a buffer, and where its argument has the two fields that matter.
/// Debian 12 has headers for few of them.
struct Creation {
    std::string_view driver;
    unsigned command;
    std::size_t size_at;
    std::size_t size_bytes;
    std::size_t handle_at;
};

constexpr std::array creations{
    Creation{"amdgpu", DRM_AMDGPU_GEM_CREATE, 0, 8, 0},  // drm_amdgpu_gem_create
    Creation{"msm", 0x02, 0, 8, 12},                     // drm_msm_gem_new
    Creation{"nouveau", 0x40, 8, 8, 0},                  // drm_nouveau_gem_new
    Creation{"panfrost", 0x02, 0, 4, 8},                 // drm_panfrost_create_bo
    Creation{"panthor", 0x05, 0, 8, 16},                 // drm_panthor_bo_create
    Creation{"v3d", 0x02, 0, 4, 8},                      // drm_v3d_create_bo
};

const Creation& creation_of(int fd) {
    const auto* found = std::ranges::find(creations, mesa_driver(fd), &Creation::driver);
    if (found == creations.end()) std::abort();
    return *found;
}

/// By handle, which serves as long as a process has one opening that exports.
class Sizes {
public:
    /// Drivers free buffers until the very end of a process, so it is never destroyed.
    static Sizes& all() {
        static auto* const sizes = new Sizes;
        return *sizes;
    }
    void set(std::uint32_t handle, std::uint64_t bytes) {
        const std::scoped_lock lock(mutex_);
        bytes_[handle] = bytes;
    }
    std::uint64_t of(std::uint32_t handle) {
        const std::scoped_lock lock(mutex_);
        return bytes_[handle];
    }

private:
    std::mutex mutex_;
    std::map<std::uint32_t, std::uint64_t> bytes_;
};

/// Returns the handle, or 0.
std::uint32_t create_and_measure(const Call& call) {
    const Creation& creation = creation_of(call.fd);
    auto* const argument = static_cast<std::byte*>(call.argument);
    std::uint64_t bytes = 0;
    std::memcpy(&bytes, argument + creation.size_at, creation.size_bytes);
    bytes = round_up(bytes, static_cast<std::uint64_t>(getpagesize()));
    std::memcpy(argument + creation.size_at, &bytes, creation.size_bytes);
    if (ask_mesa(call) != 0) return 0;
    std::uint32_t handle = 0;
    std::memcpy(&handle, argument + creation.handle_at, sizeof handle);
    Sizes::all().set(handle, bytes);
    return handle;
}

int export_buffer(drm_prime_handle& prime) {
    prime.fd = memfd_create("gpu-shim", MFD_CLOEXEC);
    return ftruncate(prime.fd, static_cast<off_t>(Sizes::all().of(prime.handle))) == 0 ? 0 : errno;
}

int import_buffer(int fd, drm_prime_handle& prime) {
    const off_t bytes = lseek(prime.fd, 0, SEEK_END);
    prime.handle = bytes > 0 ? create_buffer(fd, static_cast<std::uint64_t>(bytes)) : 0;
    return prime.handle != 0 ? 0 : EINVAL;
}

int create_dumb(int fd, drm_mode_create_dumb& dumb) {
    const std::uint32_t step = std::max(number_in("GPU_SHIM_PITCH"), 1U);
    dumb.pitch = static_cast<std::uint32_t>(round_up(std::uint64_t{dumb.width} * dumb.bpp / 8, step));
    dumb.handle = create_buffer(fd, std::uint64_t{dumb.pitch} * dumb.height);
    dumb.size = Sizes::all().of(dumb.handle);
    return dumb.handle != 0 ? 0 : ENOMEM;
}

int destroy_dumb(int fd, const drm_mode_destroy_dumb& dumb) {
    drm_gem_close buffer{.handle = dumb.handle};
    return ask_mesa({fd, number_of(DRM_IOCTL_GEM_CLOSE), &buffer});
}

Answer answer_as_amdgpu(const Call& call) {
    // The kernel pins only anonymous memory for Vulkan, and a scan-out buffer is a file.
    if (call.number == number_of(DRM_IOCTL_AMDGPU_GEM_USERPTR)) return EPERM;
    if (call.number != number_of(DRM_IOCTL_AMDGPU_GEM_OP)) return {};
    const auto& operation = call.as<drm_amdgpu_gem_op>();
    if (operation.op != AMDGPU_GEM_OP_GET_GEM_CREATE_INFO) return {};
    *reinterpret_cast<drm_amdgpu_gem_create_in*>(operation.value) = {
        .bo_size = Sizes::all().of(operation.handle), .alignment = 4096, .domains = AMDGPU_GEM_DOMAIN_VRAM};
    return 0;
}

}  // namespace

std::uint32_t create_buffer(int fd, std::uint64_t bytes) {
    const Creation& creation = creation_of(fd);
    alignas(std::uint64_t) std::array<std::byte, 64> argument{};
    std::memcpy(&argument.at(creation.size_at), &bytes, creation.size_bytes);
    return create_and_measure({fd, DRM_COMMAND_BASE + creation.command, argument.data()});
}

Answer answer_for_buffers(const Call& call) {
    if (call.number == DRM_COMMAND_BASE + creation_of(call.fd).command) {
        return create_and_measure(call) != 0 ? 0 : ENOMEM;
    }
    switch (call.number) {
        case number_of(DRM_IOCTL_PRIME_HANDLE_TO_FD): return export_buffer(call.as<drm_prime_handle>());
        case number_of(DRM_IOCTL_PRIME_FD_TO_HANDLE): return import_buffer(call.fd, call.as<drm_prime_handle>());
        case number_of(DRM_IOCTL_MODE_CREATE_DUMB): return create_dumb(call.fd, call.as<drm_mode_create_dumb>());
        case number_of(DRM_IOCTL_MODE_DESTROY_DUMB): return destroy_dumb(call.fd, call.as<drm_mode_destroy_dumb>());
        case number_of(DRM_IOCTL_MODE_ADDFB2): call.as<drm_mode_fb_cmd2>().fb_id = 1; return 0;
        case number_of(DRM_IOCTL_MODE_RMFB): return 0;
        default: return mesa_driver(call.fd) == "amdgpu" ? answer_as_amdgpu(call) : Answer{};
    }
}

}  // namespace dispd::test::shim
