// The least that a presenter can do: two dumb buffers and an atomic flip at each vblank, with libdrm alone.
// The benchmark holds dispd against it, and the witness is itself tested with it.
//
//   flip-loop [--card /dev/dri/card0] [--frames N] [--lead MICROSECONDS] [--async 0|1]
//
// With --lead it flips that long before each vblank; without, as soon as the flip before has completed. It draws only
// the pixel that the witness reads, and logs as the frame app does.

#include <drm_fourcc.h>
#include <xf86drm.h>
#include <xf86drmMode.h>

#include <array>
#include <cstring>

#include "base/memory.hpp"
#include "frame_colour.hpp"
#include "present_log.hpp"
#include "program.hpp"

namespace dispd::test {
namespace {

struct DumbBuffer {
    DumbBuffer(int card, const drmModeModeInfo& mode) {
        std::array<std::uint32_t, 4> handles{};
        std::array<std::uint32_t, 4> pitches{};
        const std::array<std::uint32_t, 4> offsets{};
        std::uint64_t size = 0;
        std::uint64_t offset = 0;
        require(drmModeCreateDumbBuffer(card, mode.hdisplay, mode.vdisplay, 32, 0, handles.data(), pitches.data(),
                                        &size) == 0 &&
                    drmModeMapDumbBuffer(card, handles[0], &offset) == 0 &&
                    drmModeAddFB2(card, mode.hdisplay, mode.vdisplay, DRM_FORMAT_XRGB8888, handles.data(),
                                  pitches.data(), offsets.data(), &framebuffer, 0) == 0,
                "make a framebuffer");
        memory = Mapping(card, size, Access::read_write, static_cast<off_t>(offset));
        middle = std::size_t{(mode.vdisplay - 1U) / 2} * pitches[0] + std::size_t{(mode.hdisplay - 1U) / 2} * 4;
    }

    void draw(std::uint32_t colour) const { std::memcpy(&memory.bytes()[middle], &colour, sizeof colour); }

    std::uint32_t framebuffer = 0;
    Mapping memory;
    std::size_t middle = 0;
};

struct PrimaryPlane {
    std::uint32_t id = 0;
    std::uint32_t framebuffer_property = 0;
};

PrimaryPlane plane_showing(int card, std::uint32_t framebuffer) {
    const auto planes = owned(drmModeGetPlaneResources(card), drmModeFreePlaneResources);
    require(bool(planes), "list the planes");
    for (const std::uint32_t id : std::span(planes->planes, planes->count_planes)) {
        const auto all =
            owned(drmModeObjectGetProperties(card, id, DRM_MODE_OBJECT_PLANE), drmModeFreeObjectProperties);
        for (std::uint32_t i = 0; all && i < all->count_props; ++i) {
            const auto property = owned(drmModeGetProperty(card, all->props[i]), drmModeFreeProperty);
            if (property && std::string_view(property->name) == "FB_ID" && all->prop_values[i] == framebuffer) {
                return {.id = id, .framebuffer_property = all->props[i]};
            }
        }
    }
    throw std::runtime_error("no plane shows the framebuffer");
}

/// The time of the vblank at which the pending flip completed.
std::int64_t wait_for_flip(int card) {
    drm_event_vblank event{};
    require(read(card, &event, sizeof event) == sizeof event, "read the flip event");
    return event.tv_sec * ns_per_second + std::int64_t{event.tv_usec} * 1000;
}

int flip(const Options& options) {
    const UniqueFd owner(open(options.text("--card").c_str(), O_RDWR | O_CLOEXEC));
    const int card = owner.get();
    require(card >= 0 && drmSetClientCap(card, DRM_CLIENT_CAP_ATOMIC, 1) == 0, "open the card");
    const auto resources = owned(drmModeGetResources(card), drmModeFreeResources);
    require(resources && resources->count_connectors > 0, "list the connectors");
    const auto connector = owned(drmModeGetConnector(card, resources->connectors[0]), drmModeFreeConnector);
    require(connector && connector->count_modes > 0, "list the modes");
    drmModeModeInfo mode = connector->modes[0];
    const std::array buffers{DumbBuffer(card, mode), DumbBuffer(card, mode)};
    require(drmModeSetCrtc(card, resources->crtcs[0], buffers[0].framebuffer, 0, 0, &connector->connector_id, 1,
                           &mode) == 0,
            "set the mode");
    const PrimaryPlane plane = plane_showing(card, buffers[0].framebuffer);

    const std::int64_t period = std::int64_t{mode.htotal} * mode.vtotal * 1'000'000 / mode.clock;
    const std::int64_t lead = std::int64_t{options.number("--lead")} * 1000;
    const std::uint32_t flags = DRM_MODE_ATOMIC_NONBLOCK | DRM_MODE_PAGE_FLIP_EVENT |
                                (options.number("--async") != 0 ? DRM_MODE_PAGE_FLIP_ASYNC : 0);
    const std::uint32_t frames = options.number("--frames");
    const auto request = owned(drmModeAtomicAlloc(), drmModeAtomicFree);
    const PresentLog log;
    std::int64_t vblank = now_ns();
    for (std::uint32_t frame = 1; frame <= frames; ++frame) {
        const DumbBuffer& buffer = buffers[frame % 2];
        FrameRecord record{.frame = frame, .images = 2, .swapchain = 1};
        record.acquiring = record.acquired = now_ns();
        buffer.draw(frame_colour(frame));
        if (lead > 0) sleep_until(vblank + ((record.acquired + lead - vblank) / period + 1) * period - lead);
        record.presenting = now_ns();
        drmModeAtomicSetCursor(request.get(), 0);
        drmModeAtomicAddProperty(request.get(), plane.id, plane.framebuffer_property, buffer.framebuffer);
        require(drmModeAtomicCommit(card, request.get(), flags, nullptr) == 0, "flip");
        record.presented = record.counted = now_ns();
        log.add(record);
        vblank = wait_for_flip(card);
    }
    sleep_until(now_ns() + period);
    return 0;
}

}  // namespace
}  // namespace dispd::test

int main(int argc, char** argv) {
    using namespace dispd::test;
    return guarded("flip-loop", [&] {
        return flip(Options(argc, argv,
                            {{"--card", "/dev/dri/card0"}, {"--frames", "600"}, {"--lead", "0"}, {"--async", "0"}}));
    });
}
