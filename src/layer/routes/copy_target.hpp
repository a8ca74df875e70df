// A linear scan-out buffer as something that a GPU can write.
#pragma once

#include "layer/routes/memory.hpp"

namespace dispd::layer {

/// The buffer itself where the driver can import it. Otherwise it is staging memory, which the CPU then copies.
class CopyTarget {
public:
    /// `scanout` must outlive it.
    CopyTarget(const Factory& factory, const client::Image& scanout, bool is_dma_buf, bool may_import);

    [[nodiscard]] VkBuffer buffer() const { return buffer_.get(); }
    [[nodiscard]] const BufferLayout& layout() const { return scanout_->layout; }
    /// Makes what the GPU has written visible to whoever reads it next.
    [[nodiscard]] VkBufferMemoryBarrier hand_over(std::uint32_t family) const;

    [[nodiscard]] bool is_staged() const { return staging_ != nullptr; }
    void copy_to_scanout() const;

private:
    [[nodiscard]] VkDeviceSize size() const;
    [[nodiscard]] Owned<VkBuffer> create_buffer(const Factory& factory, VkExternalMemoryHandleTypeFlags type) const;
    void bind(const DriverDevice& device, Owned<VkBuffer> buffer, Memory memory);
    [[nodiscard]] bool import(const Factory& factory, VkExternalMemoryHandleTypeFlagBits type);
    void stage(const Factory& factory);

    const client::Image* scanout_;
    Memory memory_;
    Owned<VkBuffer> buffer_;
    std::optional<std::uint32_t> display_family_;  ///< Set for a dma-buf.
    const void* staging_ = nullptr;
    Mapping mapped_scanout_;
};

}  // namespace dispd::layer
