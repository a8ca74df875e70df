#include "drm/gbm.hpp"

#include <gbm.h>

#include <algorithm>

#include "base/log.hpp"
#include "drm/detached.hpp"
#include "drm/shared_library.hpp"
#include "present/format.hpp"

namespace dispd::drm {
namespace {

struct GbmApi {
    SharedLibrary library{"libgbm.so.1"};
    DISPD_IMPORT(gbm_create_device);
    DISPD_IMPORT(gbm_device_destroy);
    DISPD_IMPORT(gbm_bo_create);
    DISPD_IMPORT(gbm_bo_create_with_modifiers2);
    DISPD_IMPORT(gbm_bo_import);
    DISPD_IMPORT(gbm_bo_destroy);
    DISPD_IMPORT(gbm_bo_get_modifier);
    DISPD_IMPORT(gbm_bo_get_plane_count);
    DISPD_IMPORT(gbm_bo_get_handle_for_plane);
    DISPD_IMPORT(gbm_bo_get_offset);
    DISPD_IMPORT(gbm_bo_get_stride_for_plane);
    DISPD_IMPORT(gbm_bo_map);
    DISPD_IMPORT(gbm_bo_unmap);
};

const GbmApi& gbm_api() {
    static const GbmApi api;
    return api;
}

/// A linear view of a buffer. For a tiled one the driver makes a copy, and writes it back at the end.
class GbmView {
public:
    GbmView(gbm_bo* object, const BufferLayout& layout, std::uint32_t transfer) : object_(object) {
        const auto [width, height] = layout.extent;
        void* address = gbm_api().gbm_bo_map(object, 0, 0, width, height, transfer, &pitch_, &token_);
        if (address == nullptr) return;
        const std::size_t last_row = std::size_t{width} * describe(layout.format).bytes_per_pixel;
        rows_ = {static_cast<std::byte*>(address), std::size_t{pitch_} * (height - 1) + last_row};
    }
    GbmView(const GbmView&) = delete;
    GbmView& operator=(const GbmView&) = delete;
    ~GbmView() {
        if (!rows_.empty()) unmap_(object_, token_);
    }

    /// Empty if the driver refuses, as NVIDIA's does for a tiled buffer.
    [[nodiscard]] std::span<std::byte> rows() const { return rows_; }
    [[nodiscard]] std::uint32_t pitch() const { return pitch_; }

private:
    decltype(&gbm_bo_unmap) unmap_ = gbm_api().gbm_bo_unmap;
    gbm_bo* object_;
    void* token_ = nullptr;
    std::uint32_t pitch_ = 0;
    std::span<std::byte> rows_;
};

/// The vendors' own drivers open nodes besides the card.
void explain_missing_driver() {
    for (const char* node : {"/dev/nvidiactl", "/dev/nvidia0", "/dev/mali0"}) {
        if (access(node, R_OK | W_OK) == 0 || errno == ENOENT) continue;
        log::warning("GBM's driver may not open {}, so buffers will be linear. {}", node,
                     errno == EPERM ? "Allow it in the sandbox, as with DeviceAllow= in `systemctl edit dispd`."
                                    : "Give that device to the video group.");
        return;
    }
    log::info(
        "GBM has no driver for this card, so buffers will be linear. On Debian 12, libgl1-mesa-dri has Mesa's, and "
        "libnvidia-allocator1 has NVIDIA's.");
}

}  // namespace

void GbmDevice::Destroy::operator()(gbm_device* device) const {
    gbm_api().gbm_device_destroy(device);
}

void GbmDevice::Destroy::operator()(gbm_bo* object) const {
    gbm_api().gbm_bo_destroy(object);
}

std::unique_ptr<GbmDevice> GbmDevice::create(int fd) {
    try {
        UniqueFd card = UniqueFd::duplicate(fd);
        if (!card) return nullptr;
        std::unique_ptr<gbm_device, Destroy> device(gbm_api().gbm_create_device(card.get()));
        if (device) return std::make_unique<GbmDevice>(std::move(card), std::move(device));
        explain_missing_driver();
    } catch (const Error& error) {
        log::warning("cannot load GBM, so buffers will be linear: {}. Install libgbm1.", error.what());
    }
    return nullptr;
}

void GbmDevice::dispose(std::unique_ptr<GbmDevice> device) noexcept {
    if (!device) return;
    // If there is no thread to be had, a leak is better than a hang.
    try {
        run_detached("dispd-gbm", [orphan = device.release()] { const std::unique_ptr<GbmDevice> owner(orphan); });
    } catch (const std::exception& error) {
        log::warning("cannot close GBM: {}.", error.what());
    }
}

GbmDevice::Allocation GbmDevice::allocate(Extent extent, Format format, std::span<const std::uint64_t> modifiers) {
    const GbmApi& api = gbm_api();
    const auto fourcc = static_cast<std::uint32_t>(format);
    constexpr std::uint32_t usage = GBM_BO_USE_SCANOUT | GBM_BO_USE_RENDERING;
    Object object(modifiers.empty()
                      ? api.gbm_bo_create(device_.get(), extent.width, extent.height, fourcc, usage | GBM_BO_USE_LINEAR)
                      : api.gbm_bo_create_with_modifiers2(device_.get(), extent.width, extent.height, fourcc,
                                                          modifiers.data(), static_cast<unsigned>(modifiers.size()),
                                                          usage));
    if (!object) fail(ErrorCode::unsupported, "GBM cannot make such a buffer.");

    // A driver that knows no modifiers reports an invalid one, even for a buffer that it was told to make linear.
    BufferLayout layout{.extent = extent, .format = format, .modifier = linear_modifier};
    if (!modifiers.empty()) {
        layout.modifier = api.gbm_bo_get_modifier(object.get());
        if (std::ranges::find(modifiers, layout.modifier) == modifiers.end()) {
            fail(ErrorCode::unsupported, "GBM chose a modifier that was not offered.");
        }
    }

    // Compressed layouts keep their metadata in further memory planes.
    const int count = api.gbm_bo_get_plane_count(object.get());
    const gbm_bo_handle handle = api.gbm_bo_get_handle_for_plane(object.get(), 0);
    bool usable = handle.s32 > 0 && count > 0 && count <= static_cast<int>(max_memory_planes);
    for (int i = 0; usable && i < count; ++i) {
        usable = api.gbm_bo_get_handle_for_plane(object.get(), i).u32 == handle.u32;
        layout.planes.push_back(
            {api.gbm_bo_get_offset(object.get(), i), api.gbm_bo_get_stride_for_plane(object.get(), i)});
    }
    if (!usable) fail(ErrorCode::unsupported, "GBM made a buffer that one descriptor cannot carry.");
    return {std::move(object), handle.u32, std::move(layout)};
}

bool GbmDevice::clear(const Allocation& allocation) {
    const GbmView view(allocation.object.get(), allocation.layout, GBM_BO_TRANSFER_WRITE);
    std::ranges::fill(view.rows(), std::byte{0});
    return !view.rows().empty();
}

void GbmDevice::read(int dma_buf, const BufferLayout& layout, const Buffer::Reader& reader) {
    gbm_import_fd_modifier_data source{.width = layout.extent.width,
                                       .height = layout.extent.height,
                                       .format = static_cast<std::uint32_t>(layout.format),
                                       .num_fds = static_cast<std::uint32_t>(layout.planes.size()),
                                       .modifier = layout.modifier};
    for (std::size_t i = 0; i < layout.planes.size(); ++i) {
        source.fds[i] = dma_buf;
        source.strides[i] = static_cast<int>(layout.planes[i].pitch);
        source.offsets[i] = static_cast<int>(layout.planes[i].offset);
    }
    const Object object(gbm_api().gbm_bo_import(device_.get(), GBM_BO_IMPORT_FD_MODIFIER, &source, 0));
    if (!object) fail_errno("import a buffer into GBM");
    const GbmView view(object.get(), layout, GBM_BO_TRANSFER_READ);
    if (view.rows().empty()) {
        fail(ErrorCode::unsupported,
             "the GPU's driver cannot read a tiled picture back. Run the app with --buffer-path copy.");
    }
    reader(view.rows(), view.pitch());
}

}  // namespace dispd::drm
