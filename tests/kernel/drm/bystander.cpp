#include "bystander.hpp"

#include <cstring>
#include <span>

#include "kernel/programs/program.hpp"

namespace dispd::test {

Bystander::Bystander(const std::string& path) : Bystander(UniqueFd(open(path.c_str(), O_RDWR | O_CLOEXEC))) {
    drmDropMaster(fd());
}

Bystander::Bystander(UniqueFd card) : card_(std::move(card)) {
    require(card_ && drmSetClientCap(fd(), DRM_CLIENT_CAP_ATOMIC, 1) == 0, "open the card for atomic commits");
}

std::pair<std::uint32_t, std::uint64_t> Bystander::find(std::uint32_t object, const std::string& name) const {
    const auto values =
        owned(drmModeObjectGetProperties(fd(), object, DRM_MODE_OBJECT_ANY), drmModeFreeObjectProperties);
    require(bool(values), "list properties");
    for (std::uint32_t i = 0; i < values->count_props; ++i) {
        const auto property = owned(drmModeGetProperty(fd(), values->props[i]), drmModeFreeProperty);
        if (property && name == property->name) return {values->props[i], values->prop_values[i]};
    }
    throw std::invalid_argument("no property " + name);
}

std::uint64_t Bystander::value(std::uint32_t object, const std::string& property) const {
    return find(object, property).second;
}

std::vector<std::uint32_t> Bystander::crtcs() const {
    const auto resources = owned(drmModeGetResources(fd()), drmModeFreeResources);
    require(bool(resources), "list the CRTCs");
    return {resources->crtcs, resources->crtcs + resources->count_crtcs};
}

std::vector<std::uint32_t> Bystander::planes(std::uint64_t type) const {
    const auto resources = owned(drmModeGetPlaneResources(fd()), drmModeFreePlaneResources);
    require(bool(resources), "list the planes");
    std::vector<std::uint32_t> ids(resources->planes, resources->planes + resources->count_planes);
    std::erase_if(ids, [&](std::uint32_t id) { return value(id, "type") != type; });
    return ids;
}

std::vector<std::uint32_t> Bystander::connectors(std::uint32_t type) const {
    const auto resources = owned(drmModeGetResources(fd()), drmModeFreeResources);
    require(bool(resources), "list the connectors");
    std::vector<std::uint32_t> ids(resources->connectors, resources->connectors + resources->count_connectors);
    std::erase_if(ids, [&](std::uint32_t id) {
        const auto connector = owned(drmModeGetConnectorCurrent(fd(), id), drmModeFreeConnector);
        return !connector || connector->connector_type != type;
    });
    return ids;
}

drmModeCrtc Bystander::crtc(std::uint32_t id) const {
    const auto found = owned(drmModeGetCrtc(fd(), id), drmModeFreeCrtc);
    require(bool(found), "query a CRTC");
    return *found;
}

std::uint32_t Bystander::framebuffer_of(std::uint32_t connector) const {
    const auto id = static_cast<std::uint32_t>(value(connector, "CRTC_ID"));
    return id == 0 || value(id, "ACTIVE") == 0 ? 0 : crtc(id).buffer_id;
}

std::uint32_t Bystander::first_pixel(std::uint32_t framebuffer) const {
    const auto found = owned(drmModeGetFB2(fd(), framebuffer), drmModeFreeFB2);
    std::uint64_t offset = 0;
    require(found && drmModeMapDumbBuffer(fd(), found->handles[0], &offset) == 0, "map a framebuffer");
    const Mapping memory(fd(), found->pitches[0], Access::read, static_cast<off_t>(offset));
    drmCloseBufferHandle(fd(), found->handles[0]);
    std::uint32_t pixel = 0;
    std::memcpy(&pixel, memory.bytes().data(), sizeof pixel);
    return pixel;
}

Bystander::Framebuffer Bystander::create_framebuffer(Extent extent, Format format) const {
    std::uint32_t handles[4]{};
    std::uint32_t pitches[4]{};
    const std::uint32_t offsets[4]{};
    std::uint64_t size = 0;
    std::uint64_t offset = 0;
    Framebuffer made;
    require(drmModeCreateDumbBuffer(fd(), extent.width, extent.height, 32, 0, handles, pitches, &size) == 0 &&
                pitches[0] == extent.width * 4 && drmModeMapDumbBuffer(fd(), handles[0], &offset) == 0 &&
                drmModeAddFB2(fd(), extent.width, extent.height, static_cast<std::uint32_t>(format), handles, pitches,
                              offsets, &made.id, 0) == 0,
            "create a framebuffer");
    made.memory = Mapping(fd(), static_cast<std::size_t>(size), Access::read_write, static_cast<off_t>(offset));
    drmCloseBufferHandle(fd(), handles[0]);
    return made;
}

std::vector<Bystander::Setting> Bystander::show(std::uint32_t plane, std::uint32_t crtc, std::uint32_t framebuffer,
                                                Extent extent) {
    return {{plane, "FB_ID", framebuffer},
            {plane, "CRTC_ID", crtc},
            {plane, "SRC_X", 0},
            {plane, "SRC_Y", 0},
            {plane, "SRC_W", extent.width << 16},
            {plane, "SRC_H", extent.height << 16},
            {plane, "CRTC_X", 0},
            {plane, "CRTC_Y", 0},
            {plane, "CRTC_W", extent.width},
            {plane, "CRTC_H", extent.height}};
}

void Bystander::commit(const std::vector<Setting>& settings) const {
    const auto request = owned(drmModeAtomicAlloc(), drmModeAtomicFree);
    for (const auto& [object, property, value] : settings) {
        drmModeAtomicAddProperty(request.get(), object, find(object, property).first, value);
    }
    require(drmModeAtomicCommit(fd(), request.get(), DRM_MODE_ATOMIC_ALLOW_MODESET, nullptr) == 0, "commit");
}

}  // namespace dispd::test
