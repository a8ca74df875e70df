#include "drm/dumb_buffer.hpp"

#include <sys/mman.h>
#include <xf86drm.h>

#include <algorithm>
#include <limits>

#include "base/error.hpp"
#include "drm/contiguous_pool.hpp"
#include "present/format.hpp"
#include "present/names.hpp"

namespace dispd::drm {

DumbBuffer::DumbBuffer(int fd, const BufferRequest& request) : fd_(fd) {
    const std::uint32_t pixel = describe(request.format).bytes_per_pixel;
    const std::uint64_t row = std::uint64_t{request.extent.width} * pixel;
    if (request.pitch != 0 && (request.pitch < row || request.pitch % pixel != 0)) {
        fail(ErrorCode::unsupported, "a row of {} {} pixels cannot have {} bytes.", request.extent.width,
             describe(request.format).name, request.pitch);
    }
    // The ioctl takes neither a pitch nor a size, so it is asked for a picture that is wider and taller.
    const std::uint64_t pitch = std::max<std::uint64_t>(request.pitch, row);
    const std::uint64_t rows =
        std::max<std::uint64_t>(rows_of(request.format, request.extent.height),
                                request.min_bytes / pitch + (request.min_bytes % pitch != 0 ? 1 : 0));
    if (rows > std::numeric_limits<std::uint32_t>::max() / pitch) {
        fail(ErrorCode::unsupported, "a dumb buffer cannot have {} rows of {} bytes.", rows, pitch);
    }
    created_ = {.height = static_cast<std::uint32_t>(rows),
                .width = static_cast<std::uint32_t>(pitch / pixel),
                .bpp = pixel * 8};
    if (drmIoctl(fd, DRM_IOCTL_MODE_CREATE_DUMB, &created_) == 0) return;
    if (errno == ENOMEM) throw out_of_scanout_memory(rows * pitch);
    if (errno != EINVAL && errno != ENOSYS) fail_errno("allocate a scan-out buffer");
    fail(ErrorCode::unsupported, "the driver cannot make a linear buffer of {} {}.", to_string(request.extent),
         describe(request.format).name);
}

DumbBuffer::~DumbBuffer() {
    drmModeDestroyDumbBuffer(fd_, created_.handle);
}

Mapping map_through_card(int fd, std::uint32_t handle, std::size_t bytes) {
    drm_mode_map_dumb request{.handle = handle};
    if (drmIoctl(fd, DRM_IOCTL_MODE_MAP_DUMB, &request) != 0) fail_errno("map a scan-out buffer");
    Mapping mapping(fd, bytes, Access::read_write, static_cast<off_t>(request.offset));
    madvise(mapping.bytes().data(), bytes, MADV_DONTFORK);  // An app's child must not keep the card open.
    return mapping;
}

}  // namespace dispd::drm
