// A Scene in KMS's terms, and the one interface that puts it on screen.
#pragma once

#include <system_error>

#include "drm/connector.hpp"
#include "drm/hardware.hpp"
#include "present/clips.hpp"

namespace dispd::drm {

/// How a plane shows its framebuffer. Unlike the framebuffer, this seldom changes.
struct PlaneSetup {
    Placement placement;
    Format format = Format::xrgb8888;
    Blend blend = Blend::opaque;
    std::uint16_t global_alpha = 0xffff;
    std::uint64_t modifier = 0;
    Encoding encoding;
    bool operator==(const PlaneSetup&) const = default;
};

/// For each of a connector's settings that alter the picture: RGB range, content type, scaling, underscan and margins.
using SettingValues = std::array<std::optional<std::uint64_t>, 10>;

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
    unsigned depth = 8;  ///< The bits per colour that the link should carry.
    RgbRange rgb_range = RgbRange::automatic;
    std::optional<Margins> margins;
    std::optional<SettingValues> settings;  ///< Of another master's picture, in place of those two and neutral ones.
    std::array<Layer, max_planes> layers;   ///< As Pipe::plane() counts them.
    Clips clips;                            ///< The parts of the primary layer's damage.
};

/// A connector and the pipe that feeds it, on an open card.
struct Wiring {
    int fd;
    const Hardware& hardware;
    const Pipe& pipe;
    const Connector& connector;
};

struct Commit {
    enum class Kind {
        test,
        at_vblank,
        urgent,  ///< As at_vblank, but the call does the driver's work itself, and returns after the event.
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
    bool event_follows = false;          ///< If not, a commit that succeeded is on screen already.
    std::optional<unsigned> link_depth;  ///< What "max bpc" has been set to, or 0 if there is none.
};

[[nodiscard]] CommitResult commit_atomic(const Wiring& wiring, const Commit& commit);
[[nodiscard]] CommitResult commit_legacy(const Wiring& wiring, const Commit& commit);

[[nodiscard]] inline CommitResult apply(const Wiring& wiring, const Commit& commit) {
    return wiring.hardware.atomic ? commit_atomic(wiring, commit) : commit_legacy(wiring, commit);
}

/// Whether the signal to the monitor stays as it is.
[[nodiscard]] bool same_signal(const PipeState& from, const PipeState& to);
/// Whether the same planes stay on, each as it is set up, though the cursor may move. No driver makes a modeset of
/// that, or waits for other CRTCs.
[[nodiscard]] bool changes_only_framebuffers(const PipeState& from, const PipeState& to);
/// Whether all that differs is the primary plane's framebuffer, which is all that a page flip can change.
[[nodiscard]] bool is_page_flip(const PipeState& from, const PipeState& to);
/// The checks that the kernel does not make, or cannot make without an atomic test.
[[nodiscard]] bool is_possible(const Wiring& wiring, const PipeState& state);

/// The properties of SettingValues, each with its value in this state.
using ConnectorSetting = std::pair<const Property*, std::optional<std::uint64_t>>;
using ConnectorSettings = std::array<ConnectorSetting, std::tuple_size_v<SettingValues>>;
[[nodiscard]] ConnectorSettings connector_settings(const Wiring& wiring, const PipeState& state);

/// The picture that the connector shows now, such as the console, without its overlays, VRR or HDR.
[[nodiscard]] PipeState read_pipe_state(const Wiring& wiring);

}  // namespace dispd::drm
