// The device interface on KMS. Of drm/, the rest of the project sees only this, holder.hpp, terminal.hpp and
// contiguous_pool.hpp.
//
// KMS describes a card as four kinds of object, each with properties. A picture flows through them:
//
//     framebuffer ─> plane ─┐
//     framebuffer ─> plane ─┴─> CRTC ─> connector ─> monitor
//     (a buffer)     (places it)  (blends, keeps time)
//
// Anyone may read them, but only the card's one *master* may change them. Here a CRTC with its planes is a Pipe, and
// an Output is a connector with the pipe that it has been dealt.
//
//     backend ─ card_monitor    cards come and go
//       card ─ routing          connectors come and go, and get pipes
//         card_access ─ seat    the open card, mastership, VT switches, events
//         output                a Scene becomes a PipeState
//           atomic | legacy     a PipeState becomes ioctls
//           allocator           buffers, from GBM or the kernel
#pragma once

#include "device/device.hpp"
#include "drm/store.hpp"
#include "loop/event_loop.hpp"

namespace dispd::drm {

/// DISPD_DRM_LEGACY=1 makes it use the ioctls from before atomic modesetting, even where the driver has both.
/// With a `store`, which must outlive the loop, the picture outlasts the process.
[[nodiscard]] std::unique_ptr<Backend> create_backend(EventLoop& loop, Store* store = nullptr);

}  // namespace dispd::drm
