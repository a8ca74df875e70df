// Another program's view of a card, through libdrm alone. It shares no code with drm/, which it is there to judge.
#pragma once

#include <xf86drm.h>
#include <xf86drmMode.h>

#include <dispd/types.hpp>
#include <vector>

#include "base/memory.hpp"

namespace dispd::test {

/// Every call throws if the kernel refuses.
class Bystander {
public:
    struct Setting {
        std::uint32_t object;
        std::string property;
        std::uint64_t value;
    };
    struct Framebuffer {
        std::uint32_t id = 0;
        Mapping memory;
    };

    /// Opens the card, and leaves mastership to others.
    explicit Bystander(const std::string& path);
    explicit Bystander(UniqueFd card);

    [[nodiscard]] int fd() const { return card_.get(); }
    [[nodiscard]] std::uint64_t value(std::uint32_t object, const std::string& property) const;
    [[nodiscard]] std::vector<std::uint32_t> crtcs() const;
    /// Of a DRM_PLANE_TYPE, or a DRM_MODE_CONNECTOR type.
    [[nodiscard]] std::vector<std::uint32_t> planes(std::uint64_t type) const;
    [[nodiscard]] std::vector<std::uint32_t> connectors(std::uint32_t type) const;
    [[nodiscard]] drmModeCrtc crtc(std::uint32_t id) const;
    /// The first pixel of a framebuffer.
    [[nodiscard]] std::uint32_t first_pixel(std::uint32_t framebuffer) const;
    /// What the primary plane behind a connector has, or 0.
    [[nodiscard]] std::uint32_t framebuffer_of(std::uint32_t connector) const;

    /// Zeroed, with four bytes to a pixel and no padding. It lives as long as the opening, unless it is removed.
    [[nodiscard]] Framebuffer create_framebuffer(Extent extent, Format format) const;
    /// The settings that show a whole framebuffer in the top left corner.
    [[nodiscard]] static std::vector<Setting> show(std::uint32_t plane, std::uint32_t crtc, std::uint32_t framebuffer,
                                                   Extent extent);
    /// Blocks, and needs mastership.
    void commit(const std::vector<Setting>& settings) const;

private:
    /// Its id and its value.
    [[nodiscard]] std::pair<std::uint32_t, std::uint64_t> find(std::uint32_t object, const std::string& name) const;

    UniqueFd card_;
};

}  // namespace dispd::test
