// A copy of an app's last frame, for screenshots after the console has taken its place.
#pragma once

#include "service/displays/stage.hpp"

namespace dispd::service {

struct Keepsake {
    Extent extent;
    std::optional<std::uint32_t> author;
    UniqueFd pixels;  ///< As from compose_in_memory(). Empty until the worker has got to it, and if that fails.
};

/// The display may be released at once.
[[nodiscard]] std::shared_ptr<const Keepsake> make_keepsake(EventLoop& loop, const Stage& stage);

}  // namespace dispd::service
