// list, modes, caps and planes: what the displays can do.
#include "base/text.hpp"
#include "commands.hpp"
#include "connect.hpp"
#include "json.hpp"
#include "output.hpp"
#include "symptoms.hpp"

namespace dispd::ctl {
namespace {

using Displays = std::vector<DisplayInfo>;

void query(const Arguments& arguments, std::string (*as_json)(const Displays&),
           std::string (*as_text)(const Displays&)) {
    auto session = any_service();
    print((arguments.json ? as_json : as_text)(named_or_all(session, arguments.display)));
}

std::string list_text(const Displays& displays) {
    Table table({"DISPLAY", "STATE", "MONITOR", "MODE", ">ROTATE", "CARD", "DRIVER"});
    std::string remarks;
    for (const auto& display : displays) {
        const char* plugged = display.connected ? "connected" : "unplugged";
        table.add({display.name, display.enabled ? plugged : "disabled",
                   display.monitor.name.empty() ? display.monitor.vendor : display.monitor.name,
                   usual_mode_text(display), std::string(name_of(display.rotation)), display.card, display.driver});
        if (!display.mirror_of.empty())
            remarks += printable(formatted("{} mirrors {}.", display.name, display.mirror_of)) + '\n';
        if (const auto why = drawback_of(display.prominence); display.connected && !why.empty()) {
            remarks += printable(formatted("{} {}, so apps prefer other displays.", display.name, why)) + '\n';
        }
    }
    return table.text() + (remarks.empty() ? "" : '\n' + remarks);
}

std::string modes_text(const Displays& displays) {
    Table table({"DISPLAY", "MODE", "NOTE"});
    for (const auto& display : displays) {
        if (display.modes.empty()) table.add({display.name, "", "no monitor"});
        for (const auto& [mode, preferred, configured] : listed_modes(display)) {
            std::vector<std::string> notes;
            if (preferred) notes.emplace_back("preferred");
            if (configured) notes.emplace_back("configured");
            if (mode.interlaced) notes.emplace_back("interlaced");
            table.add({display.name, to_string(mode), joined(notes)});
        }
    }
    return table.text();
}

std::string transforms_text(const PlaneInfo& plane) {
    const auto names = transform_names(plane);
    return names.size() == all_transforms.size() ? "all" : joined(names, " ");
}

std::string capabilities_text(const Displays& displays) {
    std::vector<std::string> blocks;
    for (const auto& display : displays) {
        const auto primary = display.planes.empty() ? PlaneInfo() : display.planes[0];
        Table table({"DISPLAY", display.name});
        table.add({"present modes", joined(present_mode_names(display), " ")});
        table.add({"tearing", std::string(name_of(display.tearing))});
        table.add({"vblank source", std::string(name_of(display.vblank_source))});
        table.add({"images", formatted("{} to {}", min_images, max_images)});
        table.add({"largest image", to_string(display.max_extent)});
        table.add({"formats", joined(format_names(primary), " ")});
        table.add({"plane transforms", transforms_text(primary)});
        table.add({"planes", std::to_string(display.planes.size())});
        table.add({"dma-buf", yes_or_no(display.dma_buf)});
        table.add({"uncached buffers", yes_or_no(display.uncached)});
        table.add({"VRR", yes_or_no(display.vrr)});
        table.add({"HDR10", yes_or_no(display.hdr10)});
        table.add({"RGB range", yes_or_no(display.rgb_range)});
        table.add({"margins", display.max_margin == 0 ? "no" : formatted("up to {}", display.max_margin)});
        blocks.push_back(table.text());
    }
    return joined(blocks, "\n");
}

/// A plane can have more than a line has room for. --json lists them all.
std::string first_formats_text(const PlaneInfo& plane) {
    constexpr std::size_t room = 4;
    auto names = format_names(plane);
    if (names.size() > room + 1) {
        names[room] = formatted("and {} more", names.size() - room);
        names.resize(room + 1);
    }
    return joined(names, " ");
}

std::string planes_text(const Displays& displays) {
    Table table({"DISPLAY", ">PLANE", "TYPE", ">ID", "TRANSFORMS", "BLENDS", "GLOBAL ALPHA", "FORMATS"});
    for (const auto& display : displays) {
        for (std::size_t index = 0; index < display.planes.size(); ++index) {
            const auto& plane = display.planes[index];
            table.add({display.name, std::to_string(index), index == 0 ? "primary" : "overlay",
                       std::to_string(plane.id), transforms_text(plane), joined(blend_names(plane), " "),
                       yes_or_no(plane.global_alpha), first_formats_text(plane)});
        }
    }
    return table.text();
}

}  // namespace

void list_displays(const Arguments& arguments) {
    query(arguments, json::list, list_text);
}

void list_modes(const Arguments& arguments) {
    query(arguments, json::modes, modes_text);
}

void list_capabilities(const Arguments& arguments) {
    query(arguments, json::capabilities, capabilities_text);
}

void list_planes(const Arguments& arguments) {
    query(arguments, json::planes, planes_text);
}

}  // namespace dispd::ctl
