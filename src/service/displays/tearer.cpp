#include "service/displays/tearer.hpp"

#include "base/text.hpp"

namespace dispd::service {

// An async flip may change nothing but the primary plane's buffer. A copy must also stay within one swapchain, or one
// app would find another's picture in its image.
bool Tearer::can_tear() const {
    const PlaneQueue& primary = stage_.planes()[0];
    const Frame* frame = primary.next();
    if (frame == nullptr || info_.tearing == Tearing::none) return false;
    if (!primary.shown() || primary.shown()->swapchain != frame->swapchain) return false;
    const Chain& chain = primary.next_chain();
    const Scene& scene = stage_.scene();
    return chain.mode() == scene.mode && chain.hdr() == scene.hdr &&
           frame->request.placement.value_or(chain.spec().placement) == scene.planes[0].placement;
}

Tearer::Way Tearer::choose() {
    priming_ = false;
    PlaneQueue& primary = stage_.planes()[0];
    Chain& chain = primary.next_chain();
    const bool flips = way(info_) == Tearing::flip && record_.flips(chain.layout().modifier);
    if (!std::exchange(just_refused_, false) && flips) return Way::flip;
    if (!info_.uncached && chain.can_copy()) {
        if (chain.copier_busy()) return Way::later;
        return chain.may_draw_over(primary.shown()->image) ? Way::copy : Way::vblank;
    }
    if (flips) return Way::vblank;
    stage_.fail(chain, SwapchainState::out_of_date);
    return Way::none;
}

bool Tearer::wants_priming() const {
    const PlaneQueue& primary = stage_.planes()[0];
    if (!record_.first_flip_waits() || primary.next() != nullptr || !primary.shown() || stage_.scene().vrr)
        return false;
    const Chain* chain = primary.find(primary.shown()->swapchain);
    return chain != nullptr && chain->live() && chain->latest_mode() == PresentMode::fifo_relaxed &&
           way(info_) == Tearing::flip && record_.flips(chain->layout().modifier);
}

void Tearer::refused(std::error_code error) {
    if (std::exchange(priming_, false)) return record_.set_first_flip_waits(false);
    just_refused_ = true;
    const PlaneQueue& primary = stage_.planes()[0];
    if (primary.next() == nullptr || !asks_too_much(error)) return;
    const Chain& chain = primary.next_chain();
    if (!record_.refused(chain.layout().modifier)) return;
    refused_in_ = chain.mode();
    explain(formatted("the driver refuses async flips of buffers with modifier {:#x}", chain.layout().modifier),
            &chain);
}

void Tearer::landed(Outcome outcome, bool follows_a_tear) {
    if (std::exchange(priming_, false)) return;
    if (outcome == Outcome::torn) {
        record_.start_over();
    } else if (!follows_a_tear) {
        record_.set_first_flip_waits(true);
    } else if (record_.waited()) {
        explain("the driver's async flips wait for the vblank", nullptr);
    }
}

void Tearer::explain(std::string_view cause, const Chain* chain) {
    const char* consequence = "frames that tear are copied into the buffer on screen";
    if (way(info_) == Tearing::none) {
        consequence = "the present modes immediate and fifo-relaxed are no longer offered. Use mailbox";
    } else if (chain != nullptr && !chain->can_copy()) {
        consequence = "swapchains that tear get another layout";
    }
    notes_.set(Notes::Topic::tearing, formatted("{}, so {}.", cause, consequence));
    if (way(info_) != info_.tearing) way_changed_();
}

void Tearer::follow_mode() {
    if (!refused_in_ || !stage_.has_picture() || stage_.scene().mode == *refused_in_) return;
    forget();
    way_changed_();
}

void Tearer::forget() {
    refused_in_.reset();
    record_ = {};
    notes_.set(Notes::Topic::tearing, {});
}

}  // namespace dispd::service
