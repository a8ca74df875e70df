// A card's objects and properties by name, and dumb buffers, with libdrm alone.
#pragma once

#include <drm_fourcc.h>
#include <xf86drm.h>
#include <xf86drmMode.h>

#include <algorithm>
#include <array>
#include <vector>

#include "base/memory.hpp"
#include "program.hpp"

namespace dispd::test {

struct KmsProperty {
    std::uint32_t id = 0;
    std::uint64_t value = 0;
    bool immutable = false;
    std::map<std::string, std::uint64_t> words;  ///< of an enum, or of a mask
};

class KmsCard {
public:
    explicit KmsCard(const std::string& path) : file_(open(path.c_str(), O_RDWR | O_CLOEXEC)) {
        require(file_ && drmSetClientCap(fd(), DRM_CLIENT_CAP_ATOMIC, 1) == 0, "open the card");
        list_objects();
    }

    [[nodiscard]] int fd() const { return file_.get(); }

    /// crtc0, connector0, primary0, overlay0, cursor0 and so on, each kind in the kernel's order.
    [[nodiscard]] const std::map<std::string, std::uint32_t>& objects() const { return objects_; }

    [[nodiscard]] std::uint32_t id(const std::string& object) const {
        if (!objects_.contains(object)) throw std::invalid_argument("the card has no " + object);
        return objects_.at(object);
    }

    [[nodiscard]] std::map<std::string, KmsProperty> properties(std::uint32_t object) const {
        std::map<std::string, KmsProperty> found;
        const auto all =
            owned(drmModeObjectGetProperties(fd(), object, DRM_MODE_OBJECT_ANY), drmModeFreeObjectProperties);
        require(bool(all), "list properties");
        for (std::uint32_t i = 0; i < all->count_props; ++i) {
            const auto info = owned(drmModeGetProperty(fd(), all->props[i]), drmModeFreeProperty);
            require(bool(info), "read a property");
            KmsProperty& property = found[info->name];
            property = {all->props[i], all->prop_values[i], (info->flags & DRM_MODE_PROP_IMMUTABLE) != 0, {}};
            for (const auto& word : std::span(info->enums, static_cast<std::size_t>(info->count_enums)))
                property.words[word.name] =
                    (info->flags & DRM_MODE_PROP_BITMASK) != 0 ? 1ULL << word.value : word.value;
        }
        return found;
    }

    [[nodiscard]] std::uint32_t blob(const auto& value) const {
        std::uint32_t id = 0;
        require(drmModeCreatePropertyBlob(fd(), &value, sizeof value, &id) == 0, "make a blob");
        return id;
    }

    void list_objects() {
        const auto resources = owned(drmModeGetResources(fd()), drmModeFreeResources);
        const auto planes = owned(drmModeGetPlaneResources(fd()), drmModeFreePlaneResources);
        require(resources && planes, "list the card's objects");
        objects_.clear();
        std::map<std::string, int> counts;
        const auto add = [&](const std::string& kind, std::uint32_t id) {
            objects_[kind + std::to_string(counts[kind]++)] = id;
        };
        for (int i = 0; i < resources->count_crtcs; ++i) add("crtc", resources->crtcs[i]);
        for (int i = 0; i < resources->count_connectors; ++i) add("connector", resources->connectors[i]);
        for (const std::uint32_t id : std::span(planes->planes, planes->count_planes))
            add(std::array{"overlay", "primary", "cursor"}.at(properties(id).at("type").value), id);
    }

private:
    UniqueFd file_;
    std::map<std::string, std::uint32_t> objects_;
};

/// 32 bits a pixel. It lasts as long as the card is open.
struct KmsBuffer {
    struct Shape {
        std::uint32_t width = 0;
        std::uint32_t height = 0;
        std::uint32_t format = DRM_FORMAT_XRGB8888;
        std::uint64_t modifier = DRM_FORMAT_MOD_LINEAR;
        std::uint32_t planes = 1;  ///< of memory
        std::uint32_t pitch = 0;   ///< by default, the driver's
    };

    KmsBuffer(int card, const Shape& wanted) : shape(wanted) {
        std::uint32_t pitch = 0;
        std::uint64_t size = 0;
        std::uint64_t offset = 0;
        require(drmModeCreateDumbBuffer(card, shape.width, shape.height, 32, 0, &handle, &pitch, &size) == 0 &&
                    drmModeMapDumbBuffer(card, handle, &offset) == 0,
                "make a dumb buffer");
        memory = Mapping(card, size, Access::read_write, static_cast<off_t>(offset));
        if (shape.pitch == 0) shape.pitch = pitch;

        drm_mode_fb_cmd2 request{
            .width = shape.width, .height = shape.height, .pixel_format = shape.format, .flags = DRM_MODE_FB_MODIFIERS};
        std::fill_n(request.handles, shape.planes, handle);
        std::fill_n(request.pitches, shape.planes, shape.pitch);
        std::fill_n(request.modifier, shape.planes, shape.modifier);
        require(drmIoctl(card, DRM_IOCTL_MODE_ADDFB2, &request) == 0, "make a framebuffer");
        framebuffer = request.fb_id;
    }

    /// A white mark in the top left corner, an eighth of each side, shows how it is turned.
    void fill(std::uint32_t colour) const {
        for (std::size_t y = 0; y < shape.height; ++y) {
            auto* row = reinterpret_cast<std::uint32_t*>(&memory.bytes()[y * shape.pitch]);
            std::fill_n(row, shape.width, colour);
            if (y < shape.height / 8) std::fill_n(row, shape.width / 8, 0xffffffff);
        }
    }

    Shape shape;
    std::uint32_t handle = 0;
    std::uint32_t framebuffer = 0;
    Mapping memory;
};

}  // namespace dispd::test
