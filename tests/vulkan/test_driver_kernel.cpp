// The test driver's stand-in for two ioctls, in the programs that link it: the virtual display's memfds take no
// DMA_BUF_IOCTL_SYNC, and it has no card to lease.
#include <drm.h>
#include <linux/dma-buf.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cstdarg>

#include "test_driver.hpp"

namespace dispd::test {
namespace {

void note_cpu_access(int fd, const dma_buf_sync& request) {
    std::uint32_t pixel = 0;
    if ((request.flags & DMA_BUF_SYNC_WRITE) == 0 || pread(fd, &pixel, sizeof(pixel), 0) < 0) return;
    Driver& seen = *dispd_test_driver();
    const bool ends = (request.flags & DMA_BUF_SYNC_END) != 0;
    (ends ? seen.pixel_after_cpu_write : seen.pixel_before_cpu_write) = pixel & 0xffffffU;
    seen.open_cpu_writes += ends ? -1 : 1;
}

int list_lease(drm_mode_card_res& resources) {
    const auto& connectors = dispd_test_driver()->leased_connectors;
    if (resources.count_connectors >= connectors.size()) {
        std::ranges::copy(connectors, reinterpret_cast<std::uint32_t*>(resources.connector_id_ptr));
    }
    resources.count_connectors = static_cast<std::uint32_t>(connectors.size());
    return 0;
}

}  // namespace
}  // namespace dispd::test

extern "C" __attribute__((visibility("default"))) int ioctl(int fd, unsigned long request, ...) noexcept {
    va_list rest;
    va_start(rest, request);
    void* argument = va_arg(rest, void*);
    va_end(rest);
    if (request == DMA_BUF_IOCTL_SYNC) dispd::test::note_cpu_access(fd, *static_cast<dma_buf_sync*>(argument));
    if (request == DRM_IOCTL_MODE_GETRESOURCES && !dispd_test_driver()->leased_connectors.empty()) {
        return dispd::test::list_lease(*static_cast<drm_mode_card_res*>(argument));
    }
    return static_cast<int>(syscall(SYS_ioctl, fd, request, argument));
}
