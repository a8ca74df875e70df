// A Scene in KMS's terms, and the one interface that puts it on screen.
#pragma once

#include "drm/atomic_request.hpp"
#include "drm/connector.hpp"
#include "drm/hardware.hpp"

namespace dispd::drm {

/// How a plane shows its framebuffer. Unlike the framebuffer, this seldom changes.
struct PlaneSetup {
    Placement placement;
    Format format = Format::xrgb8888;
    Blend blend = Blend::opaque;
    std::uint16_t global_alpha = 0xffff;
    bool operator==(const PlaneSetup&) const = default;
};

/// Plain values that own nothing, so a copy costs no allocation.
struct PipeState {
    struct Layer {
        std::uint32_t framebuffer = 0;  ///< 0 turns the plane off.
        PlaneSetup setup;
        std::optional<Rect> damage;
        int fence = -1;  ///< A sync file, for the commit that brings the framebuffer.
    };

    bool active = false;
    drmModeModeInfo timing{};
    bool vrr = false;
    std::optional<HdrMetadata> hdr;
    std::array<Layer, max_planes> layers;  ///< In the order of Pipe::planes.
};

/// A connector and the pipe that feeds it, on an open card.
struct Route {
    int fd;
    const Hardware& hardware;
    const Pipe& pipe;
    const Connector& connector;
};

struct Commit {
    enum class Kind {
        test,
        at_vblank,
        tearing,
        blocking,  ///< Done by the time the call returns.
    };

    const PipeState* from;  ///< Null if another master may have left anything at all behind.
    const PipeState& to;
    Kind kind = Kind::at_vblank;
    std::uint64_t event_token = 0;  ///< Comes back in the event.
};

struct CommitResult {
    std::error_code error;
    bool event_follows = false;  ///< If not, a commit that succeeded is on screen already.
};

void add_framebuffer(AtomicRequest& request, const Plane& plane, std::uint32_t framebuffer, int fence);

[[nodiscard]] CommitResult commit_atomic(const Route& route, const Commit& commit);
[[nodiscard]] CommitResult commit_legacy(const Route& route, const Commit& commit);

[[nodiscard]] inline CommitResult apply(const Route& route, const Commit& commit) {
    return route.hardware.atomic ? commit_atomic(route, commit) : commit_legacy(route, commit);
}

/// Whether the signal to the monitor stays as it is.
[[nodiscard]] bool same_signal(const PipeState& from, const PipeState& to);
/// Whether all that differs is the primary plane's framebuffer, which is all that a page flip can change.
[[nodiscard]] bool is_page_flip(const PipeState& from, const PipeState& to);
/// The checks that the kernel does not make, or cannot make without an atomic test.
[[nodiscard]] bool is_possible(const Route& route, const PipeState& state);

/// The picture that the connector shows now, such as the console, without its overlays, VRR or HDR.
[[nodiscard]] PipeState read_pipe_state(const Route& route);

}  // namespace dispd::drm
