#include "drm/allocator.hpp"

#include <xf86drm.h>

#include <algorithm>

#include "base/error.hpp"
#include "base/log.hpp"
#include "device/scene.hpp"
#include "drm/buffer.hpp"
#include "drm/dumb_buffer.hpp"
#include "drm/gbm.hpp"
#include "drm/memory_traits.hpp"
#include "present/capabilities.hpp"
#include "present/format.hpp"
#include "present/names.hpp"

namespace dispd::drm {
namespace {

/// How the CPU gets at a buffer's memory.
class CpuRoute {
public:
    /// nvidia-drm before 565 lets no dma-buf be mapped, but maps any of its buffers through the card.
    CpuRoute(const CardFile& file, std::uint32_t handle, int fd, std::uint64_t bytes)
        : file_(file), handle_(handle), fd_(fd), bytes_(static_cast<std::size_t>(bytes)), direct_(can_map(fd)) {}

    /// Throws Error, as does the next.
    [[nodiscard]] Mapping map() const {
        return direct_ ? Mapping(fd_, bytes_, Access::read_write) : map_through_card(file_.fd(), handle_, bytes_);
    }

    /// Video memory can hold another program's last picture.
    void zero() const {
        // A mapping of its own, so that pages which the service never touches again do not count as its memory.
        const Mapping once = map();
        const CpuAccess access(fd_, Access::read_write);
        std::ranges::fill(once.bytes(), std::byte{0});
    }

private:
    const CardFile& file_;
    std::uint32_t handle_;
    int fd_;
    std::size_t bytes_;
    bool direct_;
};

class KmsAllocator final : public Allocator {
public:
    KmsAllocator(const std::shared_ptr<CardFile>& file, const Hardware& hardware, std::vector<PlaneInfo> planes)
        : file_(file),
          planes_(std::move(planes)),
          max_extent_(hardware.max_extent),
          has_modifiers_(hardware.modifiers),
          has_dma_buf_(hardware.dma_buf) {}

    std::shared_ptr<Buffer> allocate(const BufferRequest& request) override {
        const auto file = file_.lock();
        if (!file) fail(ErrorCode::lost, "cannot allocate a buffer: the card has been closed.");
        if (!contains(max_extent_, Rect{.extent = request.extent})) {
            fail(ErrorCode::unsupported, "{} cannot scan out {}: its limit is {}.", file->path(),
                 to_string(request.extent), to_string(max_extent_));
        }
        if (request.modifiers.empty()) return allocate_dumb(file, request);
        if (request.format == Format::nv12)
            fail(ErrorCode::unsupported, "dispd makes NV12 only for the CPU. Import the device's own buffers.");

        std::vector<std::uint64_t> shared = request.modifiers;
        std::erase_if(shared,
                      [&](std::uint64_t modifier) { return !has_dma_buf_ || !scans_out(request.format, modifier); });
        const auto linear = static_cast<std::size_t>(std::ranges::count(shared, linear_modifier));
        if (shared.size() > linear) {
            if (auto buffer = try_gbm(file, request, shared)) return buffer;
        }
        if (linear == 0) {
            fail(ErrorCode::unsupported, "{} can make no {} dma-buf in a layout that the renderer imports.",
                 file->path(), describe(request.format).name);
        }
        if (auto buffer = try_gbm(file, request, {})) return buffer;
        return allocate_dumb(file, request);
    }

    std::shared_ptr<Buffer> import(UniqueFd memory, BufferLayout layout) override {
        const auto file = file_.lock();
        if (!file) fail(ErrorCode::lost, "cannot import a buffer: the card has been closed.");
        // Our own buffers keep no handle, so this one is nobody else's even if the memory is ours.
        std::uint32_t handle = 0;
        if (drmPrimeFDToHandle(file->fd(), memory.get(), &handle) != 0) {
            fail(ErrorCode::unsupported,
                 "{} cannot import the buffer: {}. It must be a dma-buf, and on some boards a contiguous one.",
                 file->path(), std::generic_category().message(errno));
        }
        const std::shared_ptr<void> closer(nullptr, [&](void*) { drmCloseBufferHandle(file->fd(), handle); });
        layout.bytes = static_cast<std::uint64_t>(std::max<off_t>(lseek(memory.get(), 0, SEEK_END), 0));
        require_fit(layout);
        return std::make_shared<KmsBuffer>(file, handle, std::move(layout),
                                           KmsBuffer::Memory{.fd = std::move(memory), .imported = true},
                                           has_modifiers_);
    }

private:
    [[nodiscard]] bool scans_out(Format format, std::uint64_t modifier) const {
        return std::ranges::any_of(planes_, [&](const PlaneInfo& plane) {
            const PlaneFormat* entry = find_format(plane, format);
            return entry != nullptr && std::ranges::count(entry->modifiers, modifier) != 0;
        });
    }

    [[nodiscard]] std::shared_ptr<Buffer> try_gbm(const std::shared_ptr<CardFile>& file, const BufferRequest& request,
                                                  std::span<const std::uint64_t> modifiers) const {
        GbmDevice* gbm = file->gbm();
        if (gbm == nullptr) return nullptr;
        try {
            GbmDevice::Allocation made = gbm->allocate(request.extent, request.format, modifiers);
            KmsBuffer::Memory memory{.fd = file->export_dma_buf(made.handle)};
            const off_t size = lseek(memory.fd.get(), 0, SEEK_END);
            if (size <= 0) fail_errno("measure a buffer");
            made.layout.bytes = static_cast<std::uint64_t>(size);

            const bool linear = made.layout.modifier == linear_modifier;
            const bool wrong_pitch = linear && request.pitch != 0 && request.pitch != made.layout.planes[0].pitch;
            if (wrong_pitch || made.layout.bytes < request.min_bytes) return nullptr;
            const CpuRoute route(*file, made.handle, memory.fd.get(), made.layout.bytes);
            // Only the driver can write a compressed layout, but where it will not, zeros are black in any tiling.
            if (linear || !GbmDevice::clear(made)) route.zero();
            if (linear) memory.mapping = route.map();
            log::debug("made a {} GBM buffer with modifier {:#x}.", to_string(request.extent), made.layout.modifier);
            return std::make_shared<KmsBuffer>(file, made.handle, made.layout, std::move(memory), has_modifiers_);
        } catch (const Error& error) {
            log::debug("passing over a {} GBM buffer: {}", modifiers.empty() ? "linear" : "tiled", error.what());
            return nullptr;
        }
    }

    [[nodiscard]] std::shared_ptr<Buffer> allocate_dumb(const std::shared_ptr<CardFile>& file,
                                                        const BufferRequest& request) const {
        const DumbBuffer dumb(file->fd(), request);
        // Where the driver has padded the rows, the pitch asked for may still do. Creating the framebuffer will tell.
        const BufferLayout layout{.extent = request.extent,
                                  .format = request.format,
                                  .modifier = linear_modifier,
                                  .bytes = dumb.bytes(),
                                  .planes = linear_planes(request.format, request.extent.height,
                                                          request.pitch != 0 ? request.pitch : dumb.pitch())};
        KmsBuffer::Memory memory;
        if (has_dma_buf_) memory.fd = file->export_dma_buf(dumb.handle());
        // A client that names no modifier maps its descriptor. It cannot be lent the card to do that through.
        if (!memory.fd || (request.modifiers.empty() && !can_map(memory.fd.get()))) {
            memory.fd = create_shared_memory("dispd-buffer", static_cast<std::size_t>(layout.bytes));
            memory.scanout = dumb.map();
        }
        const CpuRoute route(*file, dumb.handle(), memory.fd.get(), layout.bytes);
        route.zero();
        memory.mapping = route.map();
        blacken_chroma(memory.mapping.bytes(), layout);
        return std::make_shared<KmsBuffer>(file, dumb.handle(), layout, std::move(memory), has_modifiers_);
    }

    std::weak_ptr<CardFile> file_;
    std::vector<PlaneInfo> planes_;
    Extent max_extent_;
    bool has_modifiers_;
    bool has_dma_buf_;
};

}  // namespace

std::shared_ptr<Allocator> create_allocator(const std::shared_ptr<CardFile>& file, const Hardware& hardware,
                                            std::vector<PlaneInfo> planes) {
    return std::make_shared<KmsAllocator>(file, hardware, std::move(planes));
}

}  // namespace dispd::drm
