// Memory on a card, with the framebuffer through which a plane shows it.
#pragma once

#include "base/memory.hpp"
#include "device/device.hpp"
#include "drm/card_file.hpp"

namespace dispd::drm {

/// It does not keep the card open, because the console cannot return while anything does. The exception is a mapping
/// through the card, on a driver that has no other.
class KmsBuffer final : public Buffer {
public:
    struct Memory {
        UniqueFd fd;
        Mapping mapping;  ///< Of the memory behind `fd`, if the layout is linear.
        /// Where a driver has no dma-buf that will do, `fd` is shared memory, and this is what the plane really reads.
        Mapping scanout;
        bool imported = false;  ///< It is mapped only while it is read.
    };

    /// `handle` names the memory in `file`, and is not needed afterwards. Throws Error.
    KmsBuffer(const std::shared_ptr<CardFile>& file, std::uint32_t handle, BufferLayout layout, Memory memory,
              bool driver_has_modifiers);
    KmsBuffer(const KmsBuffer&) = delete;
    KmsBuffer& operator=(const KmsBuffer&) = delete;
    ~KmsBuffer() override;

    [[nodiscard]] const BufferLayout& layout() const override { return layout_; }
    [[nodiscard]] int fd() const override { return memory_.fd.get(); }
    [[nodiscard]] std::span<std::byte> pixels() override;
    void read(const Reader& reader) override;
    [[nodiscard]] std::shared_ptr<void> keep_readable() const override;

    /// 0 if the buffer was made through another opening, of this card or another.
    [[nodiscard]] std::uint32_t framebuffer_in(const std::shared_ptr<CardFile>& file) const;
    /// Whether the plane reads other memory than the renderer writes.
    [[nodiscard]] bool is_shadowed() const { return !memory_.scanout.bytes().empty(); }
    /// Brings what the plane reads up to date. It does nothing for a dma-buf.
    void upload();

private:
    /// Leaves errno set if it fails.
    [[nodiscard]] bool add_framebuffer(int card, std::uint32_t handle, bool with_modifiers);
    [[nodiscard]] bool add_to_shelf(const CardFile& file, std::uint32_t handle, bool with_modifiers);

    std::weak_ptr<CardFile> file_;
    BufferLayout layout_;
    Memory memory_;
    std::uint32_t framebuffer_ = 0;
    bool on_shelf_ = false;
};

}  // namespace dispd::drm
