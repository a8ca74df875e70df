#include "drm/buffer.hpp"

#include <xf86drmMode.h>

#include <algorithm>

#include "base/error.hpp"
#include "drm/gbm.hpp"
#include "present/format.hpp"
#include "present/names.hpp"

namespace dispd::drm {

KmsBuffer::KmsBuffer(const std::shared_ptr<CardFile>& file, std::uint32_t handle, BufferLayout layout, Memory memory,
                     bool driver_has_modifiers)
    : file_(file), layout_(std::move(layout)), memory_(std::move(memory)) {
    // The kernel insists on zeros for the memory planes that are not in use.
    std::array<std::uint32_t, max_memory_planes> handles{};
    std::array<std::uint32_t, max_memory_planes> pitches{};
    std::array<std::uint32_t, max_memory_planes> offsets{};
    std::array<std::uint64_t, max_memory_planes> modifiers{};
    for (std::size_t i = 0; i < layout_.planes.size(); ++i) {
        handles[i] = handle;
        pitches[i] = layout_.planes[i].pitch;
        offsets[i] = layout_.planes[i].offset;
        modifiers[i] = layout_.modifier;
    }
    if (drmModeAddFB2WithModifiers(file->fd(), layout_.extent.width, layout_.extent.height,
                                   static_cast<std::uint32_t>(layout_.format), handles.data(), pitches.data(),
                                   offsets.data(), modifiers.data(), &framebuffer_,
                                   driver_has_modifiers ? DRM_MODE_FB_MODIFIERS : 0) == 0) {
        return;
    }
    if (errno == ENOMEM || errno == ENODEV) fail_errno("create a framebuffer");
    fail(ErrorCode::unsupported, "{} cannot scan out {} {} with {} bytes to a row and modifier {:#x}.", file->path(),
         to_string(layout_.extent), describe(layout_.format).name, pitches[0], layout_.modifier);
}

KmsBuffer::~KmsBuffer() {
    // If the card has been closed, the framebuffer went with it.
    if (const auto file = file_.lock()) drmModeRmFB(file->fd(), framebuffer_);
}

std::span<std::byte> KmsBuffer::pixels() {
    const std::span<std::byte> all = memory_.mapping.bytes();
    return all.empty() ? all : all.subspan(layout_.planes[0].offset);
}

void KmsBuffer::read(const Reader& reader) {
    if (!pixels().empty()) {
        const CpuAccess access(fd(), Access::read);
        reader(pixels(), layout_.planes[0].pitch);
        return;
    }
    const auto file = file_.lock();
    if (!file) fail(ErrorCode::lost, "cannot read the picture: its card has been closed.");
    file->gbm()->read(fd(), layout_, reader);
}

std::uint32_t KmsBuffer::framebuffer_in(const std::shared_ptr<CardFile>& file) const {
    const bool same = !file_.owner_before(file) && !file.owner_before(file_);
    return same ? framebuffer_ : 0;
}

void KmsBuffer::upload() {
    const std::span<std::byte> scanout = memory_.scanout.bytes();
    std::copy_n(memory_.mapping.bytes().begin(), scanout.size(), scanout.begin());
}

}  // namespace dispd::drm
