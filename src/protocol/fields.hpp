// The order of each struct's fields on the wire. Append only.
#pragma once

#include <concepts>
#include <tuple>

#include "protocol/messages.hpp"

namespace dispd::protocol {

/// Lets one list serve both the writer, which has a const value, and the reader.
template <typename Value, typename Type>
concept Is = std::same_as<std::remove_const_t<Value>, Type>;

template <typename Value>
    requires std::is_empty_v<Value>
auto fields(Value& /*value*/) {
    return std::tuple();
}

// clang-format off
auto fields(Is<Extent> auto& v) { return std::tie(v.width, v.height); }
auto fields(Is<Millihertz> auto& v) { return std::tie(v.value); }
auto fields(Is<Mode> auto& v) { return std::tie(v.extent, v.refresh); }
auto fields(Is<Vblank> auto& v) { return std::tie(v.counter, v.time); }
auto fields(Is<Rect> auto& v) { return std::tie(v.x, v.y, v.extent); }
auto fields(Is<Placement> auto& v) { return std::tie(v.source, v.transform, v.destination); }
auto fields(Is<PlaneFormat> auto& v) { return std::tie(v.format, v.modifiers); }
auto fields(Is<PlaneInfo> auto& v) {
    return std::tie(v.id, v.formats, v.transforms, v.blends, v.global_alpha, v.nv12, v.matrices, v.full_range);
}
auto fields(Is<Encoding> auto& v) { return std::tie(v.matrix, v.full_range); }
auto fields(Is<Monitor> auto& v) { return std::tie(v.vendor, v.name, v.size_mm, v.hdr10); }
auto fields(Is<InterlacedMode> auto& v) { return std::tie(v.mode, v.has_twin, v.preferred); }
auto fields(Is<DisplayInfo> auto& v) {
    return std::tie(v.name, v.card, v.driver, v.connector_id, v.connected, v.monitor, v.modes, v.planes, v.max_extent,
                    v.rotation, v.vblank_source, v.tearing, v.dma_buf, v.vrr, v.hdr10, v.enabled, v.fixed_mode,
                    v.rotation_serial, v.uncached, v.prominence, v.interlaced, v.rgb_range, v.max_margin,
                    v.paired_margins, v.mirror_of, v.cursor, v.cursor_extent);
}
auto fields(Is<HdrMetadata::Chromaticity> auto& v) { return std::tie(v.x, v.y); }
auto fields(Is<HdrMetadata> auto& v) {
    return std::tie(v.red, v.green, v.blue, v.white, v.max_luminance, v.min_luminance, v.max_content_light,
                    v.max_frame_average_light);
}
auto fields(Is<BufferRequest> auto& v) { return std::tie(v.extent, v.format, v.modifiers, v.pitch, v.min_bytes); }
auto fields(Is<MemoryPlane> auto& v) { return std::tie(v.offset, v.pitch); }
auto fields(Is<BufferLayout> auto& v) { return std::tie(v.extent, v.format, v.modifier, v.bytes, v.planes); }
auto fields(Is<SwapchainSpec> auto& v) {
    return std::tie(v.display, v.plane, v.mode, v.buffers, v.image_count, v.placement, v.blend, v.global_alpha,
                    v.present_modes, v.pace, v.hdr10, v.vrr, v.path, v.path_reason, v.has_fallback, v.rotation_serial,
                    v.interlaced, v.follows_monitor, v.takes_over, v.since, v.encoding);
}
auto fields(Is<FrameRequest> auto& v) {
    return std::tie(v.image, v.mode, v.id, v.presented, v.not_before, v.damage, v.placement, v.after_previous, v.clips);
}
auto fields(Is<FrameResult> auto& v) {
    return std::tie(v.id, v.outcome, v.presented, v.ready, v.committed, v.finished, v.vblank);
}
auto fields(Is<FrameCounts> auto& v) {
    return std::tie(v.presented, v.shown, v.torn, v.replaced, v.unseen, v.total_age);
}
auto fields(Is<SwapchainStatus> auto& v) {
    return std::tie(v.id, v.app, v.pid, v.uid, v.plane, v.extent, v.format, v.modifier, v.image_count, v.present_mode,
                    v.pace, v.path, v.path_reason, v.retired, v.queue_depth, v.frames, v.covered, v.mode);
}
auto fields(Is<DisplayStatus> auto& v) {
    return std::tie(v.name, v.state, v.mode, v.vrr, v.hdr10, v.vblank, v.vblank_source, v.frames, v.misses, v.modesets,
                    v.commit_failures, v.median_age, v.p99_age, v.latch_margin, v.swapchains, v.deadline_lead, v.notes,
                    v.interlaced, v.lent_to);
}

auto fields(Is<Hello> auto& v) { return std::tie(v.protocol, v.app, v.revision, v.console); }
auto fields(Is<DescribeDisplay> auto& v) { return std::tie(v.display); }
auto fields(Is<GetStatus> auto& v) { return std::tie(v.display); }
auto fields(Is<CreateSwapchain> auto& v) { return std::tie(v.swapchain, v.spec); }
auto fields(Is<Present> auto& v) { return std::tie(v.swapchain, v.frame); }
auto fields(Is<SetHdrMetadata> auto& v) { return std::tie(v.swapchain, v.metadata); }
auto fields(Is<RetireSwapchain> auto& v) { return std::tie(v.swapchain); }
auto fields(Is<DestroySwapchain> auto& v) { return std::tie(v.swapchain); }
auto fields(Is<WatchVblank> auto& v) { return std::tie(v.watch, v.display, v.ticks); }
auto fields(Is<UnwatchVblank> auto& v) { return std::tie(v.watch); }
auto fields(Is<SetTracing> auto& v) { return std::tie(v.on); }
auto fields(Is<TakeScreenshot> auto& v) { return std::tie(v.display); }
auto fields(Is<SetPower> auto& v) { return std::tie(v.display, v.on); }
auto fields(Is<Configure> auto& v) { return std::tie(v.display, v.key, v.value); }
auto fields(Is<Claim> auto& v) { return std::tie(v.display); }
auto fields(Is<Release> auto& v) { return std::tie(v.display); }
auto fields(Is<Borrow> auto& v) { return std::tie(v.display, v.app, v.pid); }
auto fields(Is<Import> auto& v) { return std::tie(v.swapchain, v.image, v.layout); }
auto fields(Is<Forget> auto& v) { return std::tie(v.swapchain, v.image); }

auto fields(Is<Failure> auto& v) { return std::tie(v.code, v.message); }
auto fields(Is<Welcome> auto& v) { return std::tie(v.protocol, v.release, v.pid, v.in_app, v.is_virtual, v.revision); }
auto fields(Is<DisplayNames> auto& v) { return std::tie(v.names); }
auto fields(Is<SwapchainCreated> auto& v) { return std::tie(v.images); }
auto fields(Is<ScreenshotTaken> auto& v) { return std::tie(v.extent); }
auto fields(Is<FrameNews> auto& v) { return std::tie(v.swapchain, v.result, v.freed_image); }
auto fields(Is<Paced> auto& v) { return std::tie(v.swapchain, v.presents); }
auto fields(Is<SwapchainFailed> auto& v) { return std::tie(v.swapchain, v.state); }
auto fields(Is<CounterShared> auto& v) { return std::tie(v.watch); }
auto fields(Is<Tick> auto& v) { return std::tie(v.watch, v.vblank, v.source); }
auto fields(Is<Traced> auto& v) { return std::tie(v.display, v.swapchain, v.mode, v.result); }
auto fields(Is<DisplaysChanged> auto& v) { return std::tie(v.hotplug); }
auto fields(Is<Retimed> auto& v) { return std::tie(v.swapchain, v.refresh, v.vrr); }
auto fields(Is<CounterEnded> auto& v) { return std::tie(v.watch); }
auto fields(Is<Notice> auto& v) { return std::tie(v.swapchain, v.text); }
auto fields(Is<Moved> auto& v) { return std::tie(v.from, v.to); }
// clang-format on

/// The last value of each enum that counts from 0.
inline constexpr std::tuple last_values{PresentMode::shared_continuous_refresh,
                                        ErrorCode::system,
                                        Transform::mirror_rotate_270,
                                        Blend::coverage,
                                        VblankSource::flips,
                                        Tearing::copy,
                                        BufferPath::copy,
                                        Pace::low_latency,
                                        Outcome::unseen,
                                        SwapchainState::lost,
                                        DisplayState::failing,
                                        Prominence::headset,
                                        Matrix::bt2020};

}  // namespace dispd::protocol
