#include "library/canvas.hpp"

#include <algorithm>
#include <utility>

#include "base/error.hpp"
#include "library/connection_impl.hpp"
#include "present/capabilities.hpp"
#include "present/format.hpp"
#include "present/names.hpp"

namespace dispd {

Canvas::Canvas(client::Session& session, const DisplayInfo& display, const SwapchainOptions& options,
               std::uint64_t first_id)
    : display_(display.name),
      present_mode_(session.overrides().present_mode.value_or(options.present_mode)),
      first_id_(first_id) {
    const client::Overrides& overrides = session.overrides();
    const Mode screen = options.mode ? nearest_mode(display.modes, turned(*options.mode, display)) : display.modes[0];
    extent_ = options.mode.value_or(turned(screen, display)).extent;
    if (!contains({max_side, max_side}, {0, 0, extent_})) {
        fail(ErrorCode::invalid, "an image cannot be {}. Use sides of 1 to {}.", to_string(extent_), max_side);
    }
    const bool for_cpu = options.modifiers.empty();
    BufferRequest buffers{extent_, describe(options.format).opaque, options.modifiers};
    SwapchainSpec spec{
        .display = display.name,
        .mode = screen,
        .buffers = std::move(buffers),
        .image_count = options.image_count != 0 ? options.image_count : images_needed(present_mode_),
        .placement = place(extent_, display.rotation, screen.extent),
        .rotation_serial = display.rotation_serial,
        .present_modes = {present_mode_},
        .pace = options.low_latency ? Pace::low_latency : overrides.pace,
        .vrr = overrides.vrr,
        .path = for_cpu ? BufferPath::host_memory : BufferPath::dma_buf,
        .path_reason = for_cpu ? "the app draws with the CPU" : "",
        .follows_monitor = !overrides.display && options.display.empty(),
    };
    try {
        if (for_cpu && overrides.path == BufferPath::copy) fail(ErrorCode::unsupported, "DISPD_BUFFER_PATH says so");
        chain_ = session.create_swapchain(spec);
    } catch (const Error& error) {
        if (error.code() != ErrorCode::unsupported || !for_cpu) throw;
        conversion_ = std::exchange(spec.placement, place(screen.extent, Transform::identity, screen.extent));
        spec.buffers = {screen.extent};
        spec.path = BufferPath::copy;
        spec.path_reason = error.what();
        chain_ = session.create_swapchain(spec);
    }
    slots_.reserve(chain_->images().size());
    for (const client::Image& buffer : chain_->images()) add_slot(buffer, options);
}

void Canvas::add_slot(const client::Image& buffer, const SwapchainOptions& options) {
    const std::uint64_t id = first_id_ + slots_.size();
    Slot& slot = slots_.emplace_back();
    slot.image = {.id = id, .extent = extent_, .format = options.format};
    if (options.modifiers.empty()) slot.scan_out = Mapping(buffer.fd.get(), buffer.layout.bytes, Access::read_write);
    if (conversion_) {
        slot.planes.push_back({0, extent_.width * describe(options.format).bytes_per_pixel});
        slot.own = Mapping::anonymous(std::size_t{slot.planes[0].pitch} * extent_.height);
        slot.image.pixels = slot.own.bytes();
    } else {
        for (const MemoryPlane& plane : buffer.layout.planes) slot.planes.push_back({plane.offset, plane.pitch});
        if (options.modifiers.empty()) slot.image.pixels = slot.scan_out.bytes().subspan(slot.planes.at(0).offset);
        slot.image.fd = buffer.fd.get();
        slot.image.modifier = buffer.layout.modifier;
    }
    slot.image.planes = slot.planes;
}

bool Canvas::lends_images() const {
    return std::ranges::any_of(slots_, &Slot::lent);
}

Image Canvas::lend(std::uint32_t index) {
    Slot& slot = slots_[index];
    if (!slot.image.pixels.empty()) {
        slot.access = std::make_unique<CpuAccess>(chain_->images()[index].fd.get(), Access::read_write);
    }
    slot.lent = true;
    return slot.image;
}

void Canvas::present(const Image& image, UniqueFd fence) {
    const Time now = std::chrono::steady_clock::now();
    const auto index = static_cast<std::uint32_t>(image.id - first_id_);
    Slot& slot = slots_[index];
    if (!slot.lent) fail(ErrorCode::invalid, "this image has been presented already. Acquire another.");
    if (conversion_) {
        const BufferLayout& layout = chain_->images()[index].layout;
        draw({slot.scan_out.bytes().subspan(layout.planes[0].offset), layout.extent, layout.planes[0].pitch},
             {slot.own.bytes(), extent_, slot.planes[0].pitch, slot.image.format}, *conversion_);
    }
    slot.access.reset();
    slot.lent = false;
    chain_->present({.image = index, .mode = present_mode_, .id = ++frames_, .presented = now}, std::move(fence));
}

}  // namespace dispd
