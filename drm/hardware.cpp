#include "drm/hardware.hpp"

#include "base/error.hpp"
#include "base/text_file.hpp"
#include "drm/handles.hpp"
#include "drm/memory_traits.hpp"

namespace dispd::drm {
namespace {

/// DRM_CAP_ATOMIC_ASYNC_PAGE_FLIP, from Linux 6.8, which is newer than Debian 12's headers.
constexpr std::uint64_t cap_atomic_async_page_flip = 0x15;

std::uint64_t capability(int fd, std::uint64_t name) {
    std::uint64_t value = 0;
    return drmGetCap(fd, name, &value) == 0 ? value : 0;
}

bool driver_has_vblank(int fd) {
    // The kernel checks for vblank support before it looks the CRTC up, so asking about none wakes no interrupt.
    std::uint64_t sequence = 0;
    std::uint64_t time = 0;
    return drmCrtcGetSequence(fd, 0, &sequence, &time) != 0 && errno == ENOENT;
}

bool kernel_sets_margins() {
    try {
        return read_file("/proc/cmdline", 1 << 16).find("margin_") != std::string::npos;
    } catch (const Error&) {
        return true;
    }
}

std::vector<Plane> read_planes(int fd, const Hardware& hardware) {
    const PlaneResourcesPtr resources(drmModeGetPlaneResources(fd));
    if (!resources) fail_errno("list the planes of a card");
    std::vector<Plane> planes;
    for (const std::uint32_t id : std::span(resources->planes, resources->count_planes)) {
        Plane& plane = planes.emplace_back(read_plane(fd, id, hardware.modifiers));
        if (hardware.atomic) describe_abilities(plane);
        if (hardware.quirks.stacking_planes_decode_bt709 && plane.zpos && !plane.color_encoding)
            plane.info.matrices = {Matrix::bt709};
        if (hardware.quirks.turns_only_full_screen) {
            // The same driver cannot combine a reflection with a quarter turn at all.
            plane.info.transforms.bits &= ~Flags{Transform::mirror_rotate_90, Transform::mirror_rotate_270}.bits;
        }
    }
    return planes;
}

}  // namespace

Hardware read_hardware(const CardFile& file) {
    const int fd = file.fd();
    const ResourcesPtr resources(drmModeGetResources(fd));
    if (!resources && errno == EOPNOTSUPP) return {};
    if (!resources) fail_errno(formatted("read {}", file.path()));

    Hardware hardware{
        .path = file.path(),
        .driver = file.driver(),
        .max_extent = {resources->max_width, resources->max_height},
        .cursor_extent = {static_cast<std::uint32_t>(capability(fd, DRM_CAP_CURSOR_WIDTH)),
                          static_cast<std::uint32_t>(capability(fd, DRM_CAP_CURSOR_HEIGHT))},
        .atomic = file.is_atomic(),
        .vblank = driver_has_vblank(fd),
        .async_flip = capability(fd, DRM_CAP_ASYNC_PAGE_FLIP) != 0,
        .atomic_async_flip = capability(fd, cap_atomic_async_page_flip) != 0,
        .modifiers = capability(fd, DRM_CAP_ADDFB2_MODIFIERS) != 0,
        .dma_buf = (capability(fd, DRM_CAP_PRIME) & DRM_PRIME_CAP_EXPORT) != 0,
        .uncached = reads_are_slow(file),
        .boot_margins = kernel_sets_margins(),
    };
    hardware.quirks = quirks_of(hardware.driver);
    hardware.planes = read_planes(fd, hardware);

    std::vector<Crtc> crtcs;
    for (const std::uint32_t id : std::span(resources->crtcs, static_cast<std::size_t>(resources->count_crtcs))) {
        crtcs.push_back(read_crtc(fd, id));
    }
    hardware.pipes = deal_planes(crtcs, hardware.planes);
    // Only an atomic commit can flip several planes at one vblank.
    for (Pipe& pipe : hardware.pipes) {
        if (!hardware.atomic && !pipe.planes.empty()) pipe.planes.resize(1);
        if (!hardware.atomic) pipe.cursor.reset();
    }
    return hardware;
}

}  // namespace dispd::drm
