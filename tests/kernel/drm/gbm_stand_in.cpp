// A libgbm.so.1 for the test VM, which has no GPU. It chooses among modifiers as the GPUs' own drivers do: the most
// compressed layout, else a tiled one, else linear. Put its folder, tests/gbm-stand-in, in LD_LIBRARY_PATH.
//
// The memory is one dumb buffer, which comes dirty as video memory does. Whatever the modifier says, the first memory
// plane holds plain rows, so that the witness can read them.
//
// If GBM_STAND_IN_LOCK names a file, destroying a device takes its flock, as Zink takes the Vulkan loader's lock.

#include <drm_fourcc.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>
#include <xf86drm.h>
#include <xf86drmMode.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <span>
#include <tuple>
#include <vector>

#pragma GCC visibility push(default)
#include <gbm.h>
#pragma GCC visibility pop

#include "base/unique_fd.hpp"
#include "kernel/programs/program.hpp"

struct gbm_device {
    int fd;
    bool can_map;
};

struct gbm_bo {
    struct Plane {
        std::uint32_t offset;
        std::uint32_t pitch;
    };
    gbm_device* device;
    std::uint32_t handle;
    std::uint64_t modifier;
    std::size_t picture_bytes;
    std::vector<Plane> planes;
};

namespace {

constexpr std::uint32_t round_up(std::uint32_t value, std::uint32_t step) {
    return (value + step - 1) / step * step;
}

/// The picture, its compression metadata, and a clear colour (Intel) or a second copy of that metadata (AMD).
unsigned count_planes(std::uint64_t modifier) {
    if (IS_AMD_FMT_MOD(modifier)) {
        return static_cast<unsigned>(1 + AMD_FMT_MOD_GET(DCC, modifier) + AMD_FMT_MOD_GET(DCC_RETILE, modifier));
    }
    switch (modifier) {
        case I915_FORMAT_MOD_Y_TILED_CCS:
        case I915_FORMAT_MOD_Yf_TILED_CCS:
        case I915_FORMAT_MOD_Y_TILED_GEN12_RC_CCS: return 2;
        case I915_FORMAT_MOD_Y_TILED_GEN12_RC_CCS_CC: return 3;
        default: return 1;
    }
}

std::uint32_t bytes_per_pixel(std::uint32_t format) {
    const char last = static_cast<char>(format >> 24);
    if (last == '8' || last == 'H') return 8;
    return last == '6' ? 2 : 4;
}

void* map_picture(const gbm_bo& object) {
    std::uint64_t offset = 0;
    if (drmModeMapDumbBuffer(object.device->fd, object.handle, &offset) != 0) return nullptr;
    void* address = mmap(nullptr, object.picture_bytes, PROT_READ | PROT_WRITE, MAP_SHARED, object.device->fd,
                         static_cast<off_t>(offset));
    return address == MAP_FAILED ? nullptr : address;
}

gbm_bo* create(gbm_device* device, std::uint32_t width, std::uint32_t height, std::uint32_t format,
               std::uint64_t modifier) {
    constexpr std::uint32_t metadata_rows = 32;
    const bool linear = modifier == DRM_FORMAT_MOD_LINEAR;
    const unsigned planes = count_planes(modifier);
    const std::uint32_t rows = linear ? height : round_up(height, 128);
    drm_mode_create_dumb dumb{.height = rows + (planes - 1) * metadata_rows,
                              .width = round_up(width * bytes_per_pixel(format), linear ? 256 : 512) / 4,
                              .bpp = 32};
    if (drmIoctl(device->fd, DRM_IOCTL_MODE_CREATE_DUMB, &dumb) != 0) return nullptr;

    auto object = std::make_unique<gbm_bo>(
        gbm_bo{device, dumb.handle, modifier, std::size_t{dumb.pitch} * height, {{0, dumb.pitch}}});
    for (unsigned i = 1; i < planes; ++i) {
        const std::uint32_t intel_pitch = i == 1 ? dumb.pitch / 8 : 64;
        object->planes.push_back(
            {(rows + (i - 1) * metadata_rows) * dumb.pitch, IS_AMD_FMT_MOD(modifier) ? dumb.pitch / 4 : intel_pitch});
    }
    if (void* picture = map_picture(*object)) {
        std::memset(picture, 0x5a, dumb.pitch);
        munmap(picture, object->picture_bytes);
    }
    return object.release();
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the names are this project's

gbm_device* gbm_create_device(int fd) {
    const auto version = dispd::test::owned(drmGetVersion(fd), drmFreeVersion);
    if (!version) return nullptr;
    const bool nvidia = std::string_view(version->name) == "nvidia-drm";
    // NVIDIA's driver opens a node of its own, which most cases do not trouble to make.
    if (nvidia && access("/dev/nvidiactl", R_OK | W_OK) != 0 && errno != ENOENT) return nullptr;
    return std::make_unique<gbm_device>(gbm_device{fd, !nvidia}).release();
}

void gbm_device_destroy(gbm_device* device) {
    const std::unique_ptr<gbm_device> owner(device);
    if (const char* path = std::getenv("GBM_STAND_IN_LOCK")) {
        const dispd::UniqueFd lock(open(path, O_RDONLY | O_CLOEXEC));
        flock(lock.get(), LOCK_EX);
    }
}

gbm_bo* gbm_bo_create(gbm_device* device, std::uint32_t width, std::uint32_t height, std::uint32_t format,
                      std::uint32_t /*usage*/) {
    return create(device, width, height, format, DRM_FORMAT_MOD_LINEAR);
}

gbm_bo* gbm_bo_create_with_modifiers2(gbm_device* device, std::uint32_t width, std::uint32_t height,
                                      std::uint32_t format, const std::uint64_t* modifiers, const unsigned count,
                                      std::uint32_t /*usage*/) {
    const auto merit = [](std::uint64_t modifier) { return std::tuple(count_planes(modifier), modifier); };
    return create(device, width, height, format, std::ranges::max(std::span(modifiers, count), {}, merit));
}

gbm_bo* gbm_bo_import(gbm_device* device, std::uint32_t /*type*/, void* buffer, std::uint32_t /*usage*/) {
    const auto& source = *static_cast<const gbm_import_fd_modifier_data*>(buffer);
    std::uint32_t handle = 0;
    if (source.num_fds != count_planes(source.modifier) || drmPrimeFDToHandle(device->fd, source.fds[0], &handle) != 0)
        return nullptr;
    const auto pitch = static_cast<std::uint32_t>(source.strides[0]);
    return std::make_unique<gbm_bo>(
               gbm_bo{device, handle, source.modifier, std::size_t{pitch} * source.height, {{0, pitch}}})
        .release();
}

void gbm_bo_destroy(gbm_bo* object) {
    const std::unique_ptr<gbm_bo> owner(object);
    drmCloseBufferHandle(object->device->fd, object->handle);
}

std::uint64_t gbm_bo_get_modifier(gbm_bo* object) {
    return object->modifier;
}

int gbm_bo_get_plane_count(gbm_bo* object) {
    return static_cast<int>(object->planes.size());
}

gbm_bo_handle gbm_bo_get_handle_for_plane(gbm_bo* object, int /*plane*/) {
    return {.u32 = object->handle};
}

std::uint32_t gbm_bo_get_offset(gbm_bo* object, int plane) {
    return object->planes.at(static_cast<std::size_t>(plane)).offset;
}

std::uint32_t gbm_bo_get_stride_for_plane(gbm_bo* object, int plane) {
    return object->planes.at(static_cast<std::size_t>(plane)).pitch;
}

void* gbm_bo_map(gbm_bo* object, std::uint32_t /*x*/, std::uint32_t /*y*/, std::uint32_t /*width*/,
                 std::uint32_t /*height*/, std::uint32_t /*transfer*/, std::uint32_t* pitch, void** token) {
    *pitch = object->planes[0].pitch;
    *token = object->device->can_map ? map_picture(*object) : nullptr;
    return *token;
}

void gbm_bo_unmap(gbm_bo* object, void* token) {
    munmap(token, object->picture_bytes);
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
