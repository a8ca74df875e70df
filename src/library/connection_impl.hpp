#pragma once

#include <dispd/dispd.hpp>

#include "client/session.hpp"

namespace dispd {

struct Connection::Impl {
    client::Session session{client::SessionOptions::from_environment()};
};

/// What decides a library app's view of the displays. DISPD_OVERLAYS is only about what Vulkan apps are offered.
[[nodiscard]] inline client::Overrides with_overlays(client::Overrides overrides) {
    overrides.overlays = true;
    return overrides;
}

/// The same mode with width and height exchanged if the panel is mounted sideways.
[[nodiscard]] inline Mode turned(Mode mode, const DisplayInfo& display) {
    return {transformed(mode.extent, display.rotation), mode.refresh};
}

}  // namespace dispd
