#pragma once

#include "service/service.hpp"

namespace dispd::service {

struct Splash {
    std::string path;
    Mode mode;
    Transform rotation = Transform::identity;
    bool operator==(const Splash&) const = default;
};

/// A buffer of the mode's size with the picture upright and centred. One that has the screen's shape fills it, and a
/// logo keeps its size if that fits. For the worker. Throws Error.
[[nodiscard]] std::shared_ptr<Buffer> render_splash(const Splash& splash, const Picture& picture, Allocator& allocator);

}  // namespace dispd::service
