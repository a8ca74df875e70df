// Memory that is shared through file descriptors.
#pragma once

#include <cstddef>
#include <span>

#include "base/unique_fd.hpp"

namespace dispd {

enum class Access { read, read_write };

/// Owns an mmap. Throws Error.
class Mapping {
public:
    Mapping() = default;
    Mapping(int fd, std::size_t size, Access access, off_t offset = 0);
    Mapping(Mapping&& other) noexcept : bytes_(std::exchange(other.bytes_, {})) {}
    Mapping& operator=(Mapping&& other) noexcept {
        std::swap(bytes_, other.bytes_);
        return *this;
    }
    ~Mapping();

    /// Private zeroed memory, which costs nothing until it is touched.
    [[nodiscard]] static Mapping anonymous(std::size_t size);

    [[nodiscard]] std::span<std::byte> bytes() const { return bytes_; }

private:
    std::span<std::byte> bytes_;
};

/// A zeroed memfd whose size is sealed, so that no holder can make another one fault by shrinking it.
[[nodiscard]] UniqueFd create_shared_memory(const char* name, std::size_t size);

/// From here on, only mappings that exist already can write to this memfd.
void seal_against_writes(int fd);

/// It polls readable once the writes that devices have begun on a dma-buf are done. Throws Error.
[[nodiscard]] UniqueFd fence_of_writes(int dma_buf);

/// Brackets CPU access to a dma-buf, which keeps caches coherent where the hardware does not. Harmless on a memfd.
class CpuAccess {
public:
    CpuAccess(int fd, Access access);
    CpuAccess(const CpuAccess&) = delete;
    CpuAccess& operator=(const CpuAccess&) = delete;
    ~CpuAccess();

private:
    int fd_;
    Access access_;
};

}  // namespace dispd
