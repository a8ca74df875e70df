#include "drm/buffer.hpp"

#include <xf86drm.h>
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
    on_shelf_ = file->shelf() != nullptr && add_to_shelf(*file, handle, driver_has_modifiers);
    if (on_shelf_ || add_framebuffer(file->fd(), handle, driver_has_modifiers)) return;
    if (errno == ENOMEM || errno == ENODEV) fail_errno("create a framebuffer");
    fail(ErrorCode::unsupported, "{} cannot scan out {} {} with {} bytes to a row and modifier {:#x}.", file->path(),
         to_string(layout_.extent), describe(layout_.format).name, layout_.planes[0].pitch, layout_.modifier);
}

// A card takes its own dma-buf back as the very same object (drm_gem_prime_import_dev).
bool KmsBuffer::add_to_shelf(const CardFile& file, std::uint32_t handle, bool with_modifiers) {
    int exported = -1;
    if (drmPrimeHandleToFD(file.fd(), handle, DRM_CLOEXEC | DRM_RDWR, &exported) != 0) return false;
    const UniqueFd dma_buf(exported);
    const int shelf = file.shelf()->fd();
    if (drmPrimeFDToHandle(shelf, dma_buf.get(), &handle) != 0) return false;
    const bool added = add_framebuffer(shelf, handle, with_modifiers);
    drmCloseBufferHandle(shelf, handle);
    return added;
}

bool KmsBuffer::add_framebuffer(int card, std::uint32_t handle, bool with_modifiers) {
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
    return drmModeAddFB2WithModifiers(card, layout_.extent.width, layout_.extent.height,
                                      static_cast<std::uint32_t>(layout_.format), handles.data(), pitches.data(),
                                      offsets.data(), modifiers.data(), &framebuffer_,
                                      with_modifiers ? DRM_MODE_FB_MODIFIERS : 0) == 0;
}

KmsBuffer::~KmsBuffer() {
    // If the card has been closed, the framebuffer went with it.
    const auto file = file_.lock();
    if (!file || (on_shelf_ && file->shelf()->sealed())) return;
    drmModeRmFB(on_shelf_ ? file->shelf()->fd() : file->fd(), framebuffer_);
}

std::shared_ptr<void> KmsBuffer::keep_readable() const {
    return memory_.mapping.bytes().empty() ? file_.lock() : nullptr;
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
    if (memory_.imported && layout_.modifier == linear_modifier) {
        const Mapping mapping(fd(), static_cast<std::size_t>(layout_.bytes), Access::read);
        const CpuAccess access(fd(), Access::read);
        reader(mapping.bytes().subspan(layout_.planes[0].offset), layout_.planes[0].pitch);
        return;
    }
    const auto file = file_.lock();
    if (!file) fail(ErrorCode::lost, "cannot read the picture: its card has been closed.");
    if (layout_.format == Format::nv12 || file->gbm() == nullptr)
        fail(ErrorCode::unsupported, "this tiled picture cannot be read back. Have the app use linear buffers.");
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
