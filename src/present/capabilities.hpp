// What is offered to apps, and the check that a request stays within it.
#pragma once

#include "present/swapchain_spec.hpp"

namespace dispd {

/// The modes in which images take turns. A swapchain may switch between any of these, or else between the next two.
inline constexpr std::array all_present_modes{PresentMode::fifo, PresentMode::fifo_relaxed, PresentMode::mailbox,
                                              PresentMode::immediate, PresentMode::fifo_latest_ready};
inline constexpr std::array shared_present_modes{PresentMode::shared_demand_refresh,
                                                 PresentMode::shared_continuous_refresh};

[[nodiscard]] constexpr bool is_shared(PresentMode mode) {
    return mode == PresentMode::shared_demand_refresh || mode == PresentMode::shared_continuous_refresh;
}

[[nodiscard]] constexpr bool tears(PresentMode mode) {
    return mode == PresentMode::immediate || mode == PresentMode::fifo_relaxed;
}

/// The fewest images with which a mode does its job. MAILBOX runs with two, but then has no image to hand back.
[[nodiscard]] constexpr std::uint32_t images_needed(PresentMode mode) {
    if (is_shared(mode)) return 1;
    return mode == PresentMode::mailbox || mode == PresentMode::fifo_latest_ready ? 3 : min_images;
}

/// Those of all_present_modes that the plane has, FIFO first. Only the primary plane can tear.
[[nodiscard]] std::vector<PresentMode> present_modes(const DisplayInfo& display, std::uint32_t plane);

/// Throws Error unless an image of this format can have these sides, on any display.
void require_sides(Extent extent, Format format = Format::xrgb8888);

/// Null if the plane cannot scan the format out.
[[nodiscard]] const PlaneFormat* find_format(const PlaneInfo& plane, Format format);

/// The modes that apps may set: the fixed one alone, if there is one.
[[nodiscard]] std::vector<Mode> offered_modes(const DisplayInfo& display);

/// Whether the plane of this index can be asked to lie there. Only the cursor may hang over the screen's edge, and it
/// takes whole images. Only a test commit can tell whether a plane will also scale.
[[nodiscard]] bool can_place(std::size_t plane, const Placement& placement, Extent image, Extent screen);

/// These two throw an Error unless a buffer that a client describes suits the swapchain, and lies within its `bytes`.
void validate_import(const BufferLayout& layout, const SwapchainSpec& spec, const DisplayInfo& display);
void require_fit(const BufferLayout& layout);

/// An upper bound on the memory of all the buffers of a valid `spec`, but for the driver's padding.
[[nodiscard]] std::uint64_t bytes_needed(const SwapchainSpec& spec);

/// Throws an Error that names the first thing in `spec` that the display does not offer: `unsupported` if the client
/// could do that work itself, `not_found` for a mode, and else `invalid` or `limit`.
void validate(const SwapchainSpec& spec, const DisplayInfo& display);

}  // namespace dispd
