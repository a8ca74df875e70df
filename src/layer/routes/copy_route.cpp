#include "layer/routes/copy_route.hpp"

#include "present/capabilities.hpp"
#include "present/format.hpp"

namespace dispd::layer {

CopyRoute::CopyRoute(const Factory& factory, const Plan& plan, Format format)
    : Route(factory, plan),
      screen_{0, 0, plan.spec.mode.extent},
      placement_(plan.spec.placement),
      converts_(format != plan.spec.buffers.format) {
    spec.buffers = {.extent = screen_.extent, .format = format};
    spec.placement = on_plane(placement_);
}

void CopyRoute::translate(FrameRequest& frame) const {
    if (frame.damage && !frame.placement && !scales(placement_) && placement_.source == Rect{0, 0, recipe.extent}) {
        frame.damage = transformed(*frame.damage, recipe.extent, placement_.transform);
        frame.damage->x += placement_.destination.x;
        frame.damage->y += placement_.destination.y;
    } else {
        frame.damage.reset();
    }
    if (frame.placement) frame.placement = on_plane(*frame.placement);
}

bool CopyRoute::is_plain(const Placement& placement) const {
    return !converts_ && placement == Placement{screen_, Transform::identity, screen_};
}

Placement CopyRoute::on_plane(const Placement& placement) const {
    // Many drivers want the primary plane to cover the screen. An overlay must not hide what is around its picture.
    const Rect shown = spec.plane == 0 ? screen_ : placement.destination;
    return {shown, Transform::identity, shown};
}

bool needs_drawing(const Plan& plan, Format format) {
    const Rect screen{0, 0, plan.spec.mode.extent};
    return format != plan.spec.buffers.format ||
           plan.spec.placement != Placement{screen, Transform::identity, screen} || plan.places_frames;
}

std::vector<Format> copy_formats(const Plan& plan) {
    const FormatInfo& own = describe(plan.spec.buffers.format);
    std::vector<Format> formats;
    for (const Format layout : {own.opaque, Format::xrgb2101010, Format::xbgr2101010, Format::xrgb8888,
                                Format::xbgr8888, Format::rgb565, Format::bgr565}) {
        const FormatInfo& each = describe(plan.spec.blend == Blend::opaque ? layout : describe(layout).with_alpha);
        if (each.green.bits > std::max<std::uint8_t>(own.green.bits, 8)) continue;
        if (each.alpha.bits < std::min<std::uint8_t>(own.alpha.bits, 8)) continue;
        if (plan.spec.hdr10 && each.green.bits < 10) continue;
        if (find_format(plan.plane(), each.format) != nullptr && std::ranges::count(formats, each.format) == 0) {
            formats.push_back(each.format);
        }
    }
    if (formats.empty()) fail(ErrorCode::unsupported, "the plane has no format that {} converts to.", own.name);
    return formats;
}

std::unique_ptr<Route> copy_route(const Factory& factory, const Plan& plan, Format format) {
    const DriverDevice& device = factory.device;
    ImageRecipe linear = plan.recipe;
    linear.tiling = VK_IMAGE_TILING_LINEAR;
    const bool shared = plan.spec.shares_image();
    if ((shared || (device.can.is_cpu && needs_drawing(plan, format))) && device.can.external_memory && !plan.common &&
        format == Format::xrgb8888 && linear.supported(device)) {
        return cpu_copy_route(factory, plan);
    }
    if (shared)
        fail(ErrorCode::unsupported, "a shared image can be copied only from linear tiling into opaque XRGB8888.");
    return gpu_copy_route(factory, plan, format);
}

}  // namespace dispd::layer
