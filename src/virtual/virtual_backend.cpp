#include "virtual/virtual_backend.hpp"

#include "base/error.hpp"
#include "present/format.hpp"
#include "present/names.hpp"

namespace dispd {

DisplayInfo virtual_display(unsigned number, Mode mode) {
    PlaneInfo plane{.blends = {Blend::opaque, Blend::premultiplied, Blend::coverage}, .global_alpha = true};
    for (const FormatInfo& format : all_formats()) plane.formats.push_back({format.format, {linear_modifier}});
    for (const Transform transform : all_transforms) plane.transforms.add(transform);

    plane.nv12 = PlaneFormat{Format::nv12, {linear_modifier}};
    plane.matrices = {Matrix::bt709, Matrix::bt601, Matrix::bt2020};
    plane.full_range = true;

    const auto at_96_dpi = [](std::uint32_t pixels) { return pixels * 254 / 960; };
    DisplayInfo display{
        .name = formatted("Virtual-{}", number),
        .card = "virtual",
        .driver = "virtual",
        .connector_id = number,
        .connected = true,
        .monitor = {.name = "Virtual display",
                    .size_mm = {at_96_dpi(mode.extent.width), at_96_dpi(mode.extent.height)},
                    .hdr10 = true},
        .modes = {mode},
        .max_extent = {16384, 16384},
        .tearing = Tearing::flip,
        .vrr = true,
        .hdr10 = true,
    };
    for (unsigned index = 0; index < 3; ++index) {
        plane.id = number * 10 + index;
        display.planes.push_back(plane);
    }
    display.cursor = PlaneInfo{.id = number * 10 + cursor_plane,
                               .formats = {{Format::argb8888, {linear_modifier}}},
                               .blends = {Blend::opaque, Blend::premultiplied}};
    display.cursor_extent = {64, 64};
    return display;
}

std::vector<DisplayInfo> parse_virtual_displays(std::string_view text) {
    std::vector<DisplayInfo> displays;
    for (unsigned number = 1;; ++number) {
        const std::size_t plus = text.find('+');
        const Mode mode = assumed_mode(parse_mode(text.substr(0, plus)));
        displays.push_back(virtual_display(number, mode));
        if (!contains(displays.back().max_extent, {0, 0, mode.extent})) {
            fail(ErrorCode::invalid, "a virtual display cannot be {}. The largest is {}.", to_string(mode.extent),
                 to_string(displays.back().max_extent));
        }
        if (plus == std::string_view::npos) return displays;
        text.remove_prefix(plus + 1);
    }
}

VirtualBackend::VirtualBackend(EventLoop& loop, const std::vector<DisplayInfo>& displays) : loop_(loop) {
    for (const DisplayInfo& display : displays) add(display);
}

VirtualOutput& VirtualBackend::add(DisplayInfo info, std::uint64_t first_sequence) {
    auto& output = *outputs_.emplace_back(std::make_unique<VirtualOutput>(loop_, std::move(info), first_sequence));
    if (listener_ != nullptr) listener_->output_added(output);
    return output;
}

void VirtualBackend::remove(VirtualOutput& output) {
    if (listener_ != nullptr) listener_->output_removed(output);
    std::erase_if(outputs_, [&](const auto& each) { return each.get() == &output; });
}

void VirtualBackend::start(Listener& listener) {
    listener_ = &listener;
    for (const auto& output : outputs_) listener.output_added(*output);
}

Error VirtualBackend::why_no_output() const {
    return {ErrorCode::not_found, "there is no virtual display. Give one with --virtual 1280x720@60."};
}

}  // namespace dispd
