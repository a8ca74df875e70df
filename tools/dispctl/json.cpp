#include "json.hpp"

#include "base/text.hpp"
#include "json_values.hpp"
#include "output.hpp"
#include "present/format.hpp"

namespace dispd::ctl::json {
namespace {

template <typename Fields>
std::string per_display(const std::vector<DisplayInfo>& displays, Fields fields) {
    const auto entry = [&](const DisplayInfo& display) {
        Json object{{"name", display.name}};
        object.update(fields(display));
        return object;
    };
    return document({{"displays", array_of(displays, entry)}});
}

Json monitor_json(const Monitor& monitor) {
    return {{"vendor", or_null(monitor.vendor)},
            {"name", or_null(monitor.name)},
            {"size_mm", monitor.size_mm == Extent{} ? Json() : extent_json(monitor.size_mm)},
            {"hdr10", monitor.hdr10}};
}

Json plane_json(const PlaneInfo& plane) {
    const auto format = [](const PlaneFormat& entry) -> Json {
        return {{"name", describe(entry.format).name}, {"modifiers", array_of(entry.modifiers, modifier_name)}};
    };
    return {{"id", plane.id},
            {"transforms", transform_names(plane)},
            {"blends", blend_names(plane)},
            {"global_alpha", plane.global_alpha},
            {"formats", array_of(plane.formats, format)},
            {"nv12_modifiers", array_of(plane.nv12.value_or(PlaneFormat()).modifiers, modifier_name)}};
}

Json counts_json(const FrameCounts& frames) {
    return {{"presented", frames.presented}, {"shown", frames.shown},   {"torn", frames.torn},
            {"replaced", frames.replaced},   {"unseen", frames.unseen}, {"total_age_ns", frames.total_age.count()}};
}

Json swapchain_json(const SwapchainStatus& swapchain) {
    return {{"app", swapchain.app},
            {"pid", swapchain.pid},
            {"uid", swapchain.uid},
            {"plane", swapchain.plane},
            {"extent", extent_json(swapchain.extent)},
            {"format", describe(swapchain.format).name},
            {"modifier", modifier_name(swapchain.modifier)},
            {"images", swapchain.image_count},
            {"present_mode", name_of(swapchain.present_mode)},
            {"pace", name_of(swapchain.pace)},
            {"path", name_of(swapchain.path)},
            {"path_reason", or_null(swapchain.path_reason)},
            {"retired", swapchain.retired},
            {"queue_depth", swapchain.queue_depth},
            {"frames", counts_json(swapchain.frames)},
            {"covered", swapchain.covered}};
}

Json status_json(const DisplayStatus& display) {
    return {{"name", display.name},
            {"state", state_name(display.state)},
            {"mode", mode_json(display.mode)},
            {"vrr", display.vrr},
            {"hdr10", display.hdr10},
            {"vblank_counter", display.vblank.counter},
            {"vblank_source", name_of(display.vblank_source)},
            {"frames", counts_json(display.frames)},
            {"misses", display.misses},
            {"modesets", display.modesets},
            {"commit_failures", display.commit_failures},
            {"median_age_ns", display.median_age.count()},
            {"p99_age_ns", display.p99_age.count()},
            {"latch_margin_ns", display.latch_margin.count()},
            {"swapchains", array_of(display.swapchains, swapchain_json)},
            {"deadline_lead_ns", display.deadline_lead.count()},
            {"notes", display.notes},
            {"interlaced", display.interlaced},
            {"lent_to", or_null(display.lent_to)}};
}

Json section_json(const Config::Section& section) {
    const auto& settings = section.settings;
    Json object{{"name", section.display}};
    if (settings.mode) object["mode"] = to_string(*settings.mode);
    if (settings.rotate) object["rotate"] = name_of(*settings.rotate);
    if (settings.vrr) object["vrr"] = *settings.vrr;
    if (settings.order) object["order"] = *settings.order;
    if (settings.enabled) object["enabled"] = *settings.enabled;
    if (settings.splash) object["splash"] = *settings.splash;
    if (settings.mirror) object["mirror"] = *settings.mirror;
    if (settings.modeline) object["modeline"] = to_string(*settings.modeline);
    if (settings.rgb_range) object["rgb-range"] = name_of(*settings.rgb_range);
    if (settings.margins) object["margins"] = to_string(*settings.margins);
    if (settings.brightness) object["brightness"] = *settings.brightness;
    if (settings.vt_switch) object["vt-switch"] = *settings.vt_switch;
    return object;
}

}  // namespace

Json list_fields(const DisplayInfo& display) {
    return {{"connected", display.connected},
            {"enabled", display.enabled},
            {"monitor", display.connected ? monitor_json(display.monitor) : Json()},
            {"mode", display.modes.empty() ? Json() : mode_json(display.fixed_mode.value_or(display.modes[0]))},
            {"rotate", name_of(display.rotation)},
            {"card", display.card},
            {"driver", display.driver},
            {"prominence", prominence_name(display.prominence)},
            {"mirror_of", or_null(display.mirror_of)}};
}

std::string list(const std::vector<DisplayInfo>& displays) {
    return per_display(displays, list_fields);
}

Json mode_fields(const DisplayInfo& display) {
    const auto entry = [&](const ListedMode& listed) {
        auto object = mode_json(assumed_mode(listed.mode));
        object["preferred"] = listed.preferred;
        object["configured"] = listed.configured;
        object["interlaced"] = listed.mode.interlaced;
        return object;
    };
    return {{"modes", array_of(listed_modes(display), entry)}};
}

std::string modes(const std::vector<DisplayInfo>& displays) {
    return per_display(displays, mode_fields);
}

Json capability_fields(const DisplayInfo& display) {
    const auto primary = display.planes.empty() ? PlaneInfo() : display.planes[0];
    return {{"present_modes", present_mode_names(display)},
            {"tearing", name_of(display.tearing)},
            {"vblank_source", name_of(display.vblank_source)},
            {"min_images", min_images},
            {"max_images", max_images},
            {"max_extent", extent_json(display.max_extent)},
            {"formats", format_names(primary)},
            {"transforms", transform_names(primary)},
            {"planes", display.planes.size()},
            {"dma_buf", display.dma_buf},
            {"vrr", display.vrr},
            {"hdr10", display.hdr10},
            {"uncached", display.uncached},
            {"rgb_range", display.rgb_range},
            {"max_margin", display.max_margin}};
}

std::string capabilities(const std::vector<DisplayInfo>& displays) {
    return per_display(displays, capability_fields);
}

Json plane_fields(const DisplayInfo& display) {
    return {{"planes", array_of(display.planes, plane_json)},
            {"cursor", display.cursor ? extent_json(display.cursor_extent) : Json()}};
}

std::string planes(const std::vector<DisplayInfo>& displays) {
    return per_display(displays, plane_fields);
}

std::string status(const client::ServiceInfo& service, const std::vector<DisplayStatus>& displays) {
    const Json running{{"version", service.version},
                       {"pid", service.pid},
                       {"socket", service.socket},
                       {"in_app", service.in_app},
                       {"virtual", service.is_virtual}};
    return document(
        {{"service", service.socket.empty() ? Json() : running}, {"displays", array_of(displays, status_json)}});
}

std::string vblank(const std::string& display, const client::VblankEvent& event) {
    const Json line{{"display", display},
                    {"counter", event.vblank.counter},
                    {"time_ns", event.vblank.time.time_since_epoch().count()},
                    {"source", name_of(event.source)}};
    return dumped(line) + '\n';
}

std::string edid(const Edid& edid) {
    auto object = monitor_json(edid.monitor);
    object["warnings"] = edid.warnings;
    return document(object);
}

std::string config(const Config& config) {
    return document({{"displays", array_of(config.sections, section_json)}});
}

std::string trace_track(std::size_t track, const std::string& display) {
    return dumped({{"ph", "M"}, {"name", "process_name"}, {"pid", track}, {"args", {{"name", display}}}});
}

std::string trace_frame(std::size_t track, std::uint64_t serial, const client::TracedFrame& frame) {
    const auto& result = frame.result;
    const auto event = [&](const char* phase, std::string_view name, Time time) -> Json {
        const double microseconds = static_cast<double>(time.time_since_epoch().count()) / 1000;
        return {{"ph", phase}, {"cat", "dispd"}, {"name", name}, {"pid", track}, {"tid", track}, {"ts", microseconds}};
    };
    std::vector<std::string> events;
    // Several frames are under way at once, and only asynchronous slices may overlap.
    const auto slice = [&](const char* name, Time from, Time to) {
        for (auto edge : {event("b", name, from), event("e", name, std::max(from, to))}) {
            edge["id"] = formatted("{}-{}", name, serial);
            edge["args"] = {{"frame", result.id}};
            events.push_back(dumped(edge));
        }
    };
    const bool was_ready = result.ready != Time();
    const bool was_committed = result.committed != Time();
    slice("render", result.presented, was_ready ? result.ready : result.finished);
    if (was_ready) slice("queue", result.ready, was_committed ? result.committed : result.finished);
    if (was_committed) slice("flip", result.committed, result.finished);

    const auto nanoseconds = [](Time time) { return time == Time() ? Json() : Json(time.time_since_epoch().count()); };
    auto end = event("i", name_of(result.outcome), result.finished);
    end["s"] = "p";
    end["args"] = {{"frame", result.id},
                   {"swapchain", frame.swapchain},
                   {"present_mode", name_of(frame.mode)},
                   {"vblank", result.vblank},
                   {"present_ns", nanoseconds(result.presented)},
                   {"ready_ns", nanoseconds(result.ready)},
                   {"commit_ns", nanoseconds(result.committed)},
                   {"end_ns", nanoseconds(result.finished)}};
    events.push_back(dumped(end));
    return joined(events, ",\n");
}

}  // namespace dispd::ctl::json
