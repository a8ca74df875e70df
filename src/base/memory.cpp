#include "base/memory.hpp"

#include <linux/dma-buf.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include <cerrno>

#include "base/error.hpp"

namespace dispd {
namespace {

std::span<std::byte> map(std::size_t size, int protection, int flags, int fd, off_t offset) {
    void* address = mmap(nullptr, size, protection, flags, fd, offset);
    if (address == MAP_FAILED) fail_errno("map a buffer");
    return {static_cast<std::byte*>(address), size};
}

void sync(int fd, Access access, unsigned edge) {
    dma_buf_sync request{.flags = edge | (access == Access::read ? unsigned{DMA_BUF_SYNC_READ} : DMA_BUF_SYNC_RW)};
    while (ioctl(fd, DMA_BUF_IOCTL_SYNC, &request) != 0 && (errno == EINTR || errno == EAGAIN)) {
    }
}

}  // namespace

Mapping::Mapping(int fd, std::size_t size, Access access, off_t offset)
    : bytes_(map(size, access == Access::read ? PROT_READ : PROT_READ | PROT_WRITE, MAP_SHARED, fd, offset)) {}

Mapping::~Mapping() {
    if (!bytes_.empty()) munmap(bytes_.data(), bytes_.size());
}

Mapping Mapping::anonymous(std::size_t size) {
    Mapping mapping;
    mapping.bytes_ = map(size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return mapping;
}

UniqueFd create_shared_memory(const char* name, std::size_t size) {
    UniqueFd fd(memfd_create(name, MFD_CLOEXEC | MFD_ALLOW_SEALING));
    if (!fd || ftruncate(fd.get(), static_cast<off_t>(size)) != 0 ||
        fcntl(fd.get(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW) != 0) {
        fail_errno("create shared memory");
    }
    return fd;
}

void seal_against_writes(int fd) {
    if (fcntl(fd, F_ADD_SEALS, F_SEAL_FUTURE_WRITE | F_SEAL_SEAL) != 0) fail_errno("seal shared memory");
}

UniqueFd fence_of_writes(int dma_buf) {
    dma_buf_export_sync_file request{.flags = DMA_BUF_SYNC_READ};
    if (ioctl(dma_buf, DMA_BUF_IOCTL_EXPORT_SYNC_FILE, &request) == 0) return UniqueFd(request.fd);
    // Before Linux 6.0, only the buffer itself can be polled.
    UniqueFd buffer = UniqueFd::duplicate(dma_buf);
    if (!buffer) fail_errno("wait for a buffer");
    return buffer;
}

CpuAccess::CpuAccess(int fd, Access access) : fd_(fd), access_(access) {
    sync(fd_, access_, DMA_BUF_SYNC_START);
}

CpuAccess::~CpuAccess() {
    sync(fd_, access_, DMA_BUF_SYNC_END);
}

}  // namespace dispd
