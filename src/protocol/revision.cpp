#include "protocol/revision.hpp"

namespace dispd::protocol {
namespace {

void to_first_revision(VblankSource& source) {
    if (source == VblankSource::flips) source = VblankSource::timer;
}

void to_first_revision(PresentMode& mode) {
    if (mode > PresentMode::fifo_relaxed) mode = PresentMode::mailbox;
}

}  // namespace

Event in_terms_of(std::uint32_t revision, Event event) {
    if (revision >= 1) return event;
    if (auto* info = std::get_if<DisplayInfo>(&event)) to_first_revision(info->vblank_source);
    if (auto* tick = std::get_if<Tick>(&event)) to_first_revision(tick->source);
    if (auto* traced = std::get_if<Traced>(&event)) to_first_revision(traced->mode);
    if (auto* status = std::get_if<DisplayStatus>(&event)) {
        to_first_revision(status->vblank_source);
        for (SwapchainStatus& swapchain : status->swapchains) {
            to_first_revision(swapchain.present_mode);
            if (swapchain.format == Format::nv12) swapchain.format = Format::xrgb8888;
        }
    }
    return event;
}

}  // namespace dispd::protocol
