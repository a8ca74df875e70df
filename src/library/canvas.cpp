#include "library/canvas.hpp"

#include <algorithm>
#include <utility>

#include "base/error.hpp"
#include "device/scene.hpp"
#include "present/capabilities.hpp"

namespace dispd {

Canvas::Canvas(client::Session& session, const DisplayInfo& display, const Wishes& wishes, std::uint64_t first_id)
    : layout_(session, display, wishes), first_id_(first_id), is_cursor_(wishes.cursor) {
    const bool for_cpu = wishes.modifiers.empty();
    try {
        if (is_cursor_) fail(ErrorCode::unsupported, "a cursor is copied each time that it moves");
        if (for_cpu && session.overrides().path == BufferPath::copy)
            fail(ErrorCode::unsupported, "DISPD_BUFFER_PATH says so");
        // A service of the first release would hang up at the very name.
        if (wishes.format == Format::nv12 && !display.plane(layout_.spec().plane)->nv12)
            fail(ErrorCode::unsupported, "this plane of {} cannot scan out NV12.", display.name);
        chain_ = session.create_swapchain(layout_.spec());
    } catch (const Error& error) {
        if (error.code() != ErrorCode::unsupported || !for_cpu) throw;
        layout_.convert(error.what());
        chain_ = session.create_swapchain(layout_.spec());
    }
    slots_.reserve(chain_->images().size());
    for (const client::Image& buffer : chain_->images()) add_slot(buffer, wishes);
}

void Canvas::add_slot(const client::Image& buffer, const Wishes& wishes) {
    const std::uint64_t id = first_id_ + slots_.size();
    const Extent extent = layout_.extent();
    Slot& slot = slots_.emplace_back();
    slot.image = {.id = id, .extent = extent, .format = wishes.format};
    if (wishes.modifiers.empty()) slot.scan_out = Mapping(buffer.fd.get(), buffer.layout.bytes, Access::read_write);
    BufferLayout seen = buffer.layout;
    if (layout_.conversion()) {
        const std::uint32_t pitch = extent.width * describe(wishes.format).bytes_per_pixel;
        seen = {.format = wishes.format, .planes = linear_planes(wishes.format, extent.height, pitch)};
        slot.own = Mapping::anonymous(std::size_t{pitch} * rows_of(wishes.format, extent.height));
        blacken_chroma(slot.own.bytes(), seen);
        slot.image.pixels = slot.own.bytes();
        slot.stale = Rect{0, 0, extent};
    } else {
        if (wishes.modifiers.empty()) slot.image.pixels = slot.scan_out.bytes().subspan(seen.planes.at(0).offset);
        slot.image.fd = buffer.fd.get();
        slot.image.modifier = seen.modifier;
    }
    for (const MemoryPlane& plane : seen.planes) slot.planes.push_back({plane.offset, plane.pitch});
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

std::uint32_t Canvas::age(std::uint64_t image) const {
    const std::uint64_t frame = slots_[image - first_id_].frame;
    return frame == 0 || frames_ - frame >= UINT32_MAX ? 0 : static_cast<std::uint32_t>(frames_ - frame + 1);
}

Canvas::Slot& Canvas::take_back(std::uint64_t image) {
    Slot& slot = slots_[image - first_id_];
    if (!std::exchange(slot.lent, false))
        fail(ErrorCode::invalid, "this image has been presented already. Acquire another.");
    return slot;
}

FrameRequest Canvas::request_for(std::uint32_t index, const Submission& submission) {
    FrameRequest frame{.image = index,
                       .mode = layout_.present_mode(),
                       .id = submission.id,
                       .presented = std::chrono::steady_clock::now(),
                       .not_before = submission.not_before};
    if (layout_.spec().plane != 0) frame.placement = layout_.spec().placement;
    std::optional<Rect> changed;
    for (const Rect& rect : submission.damage) {
        const std::optional<Rect> part = within(layout_.extent(), rect);
        if (!part) continue;
        changed = bounds(changed.value_or(*part), *part);
        frame.clips.add(layout_.in_buffer(*part));
    }
    if (changed) frame.damage = layout_.in_buffer(*changed);
    const Rect stale = changed.value_or(Rect{0, 0, layout_.extent()});
    for (Slot& slot : slots_) slot.stale = bounds(slot.stale.value_or(stale), stale);
    return frame;
}

void Canvas::convert(std::uint32_t index, std::span<const std::byte> pixels) {
    Slot& slot = slots_[index];
    const std::optional<Rect> stale = std::exchange(slot.stale, {});
    if (!stale || !layout_.conversion()) return;
    Placement placement = *layout_.conversion();
    // A part that is scaled alone would not meet the rest.
    if (!scales(placement)) placement = {*stale, placement.transform, layout_.in_buffer(*stale)};
    const BufferLayout& to = chain_->images()[index].layout;
    const Image::MemoryPlane chroma = slot.planes.back();
    draw({slot.scan_out.bytes().subspan(to.planes[0].offset), to.extent, to.planes[0].pitch, to.format},
         {pixels, layout_.extent(), slot.planes[0].pitch, slot.image.format, pixels.subspan(chroma.offset),
          chroma.pitch, layout_.spec().encoding},
         placement);
}

void Canvas::present(std::uint64_t image, Submission submission) {
    Slot& slot = take_back(image);
    const auto index = static_cast<std::uint32_t>(image - first_id_);
    const FrameRequest frame = request_for(index, submission);
    convert(index, slot.own.bytes());
    if (is_cursor_) cursor_.assign(slot.own.bytes().begin(), slot.own.bytes().end());
    slot.access.reset();
    slot.frame = ++frames_;
    chain_->present(frame, std::move(submission.fence));
}

void Canvas::discard(std::uint64_t image) {
    Slot& slot = take_back(image);
    slot.access.reset();
    slot.frame = 0;
    chain_->release(static_cast<std::uint32_t>(image - first_id_));
}

void Canvas::import(std::uint64_t buffer, int fd, const BufferLayout& layout) {
    if (layout_.conversion()) {
        fail(ErrorCode::unsupported,
             "this swapchain's images are converted by the CPU, so copy the buffer into one: {}",
             layout_.spec().path_reason);
    }
    if (!imports_.contains(buffer)) imports_.emplace(buffer, chain_->import(fd, layout, buffer));
}

void Canvas::present_imported(std::uint64_t buffer, Submission submission) {
    const FrameRequest frame = request_for(imports_.at(buffer), submission);
    try {
        chain_->present(frame, std::move(submission.fence));
    } catch (const Error&) {
        fail(ErrorCode::invalid, "buffer {} is queued or on screen. Wait for DISPD_EVENT_RELEASED.", buffer);
    }
    ++frames_;
}

void Canvas::forget(std::uint64_t buffer) {
    if (const auto entry = imports_.extract(buffer)) chain_->forget(entry.mapped());
}

void Canvas::move(std::int32_t x, std::int32_t y) {
    layout_.move(x, y);
    if (cursor_.empty()) return;
    // MAILBOX frees an image within a round trip, unless the app has them all. Its next present then does the move.
    const std::optional<std::uint32_t> index = chain_->acquire(std::chrono::milliseconds(50)).image;
    if (!index) return;
    if (slots_[*index].stale) {
        const CpuAccess access(chain_->images()[*index].fd.get(), Access::read_write);
        convert(*index, cursor_);
    }
    chain_->present({.image = *index, .mode = layout_.present_mode(), .placement = layout_.spec().placement});
}

}  // namespace dispd
