#include "drm/shelf.hpp"

#include <algorithm>

#include "drm/card_file.hpp"
#include "drm/handles.hpp"

namespace dispd::drm {

Shelf::~Shelf() {
    if (!sealed()) store_.drop(name_);
}

bool Shelf::is_on_screen(const std::string& card_path, std::uint32_t crtc) const {
    if (!is_opening_of(fd(), card_path)) return false;
    // An opening lists only its own framebuffers.
    const ResourcesPtr own(drmModeGetResources(fd()));
    const CrtcPtr state(drmModeGetCrtc(fd(), crtc));
    return own && state && std::count(own->fbs, own->fbs + own->count_fbs, state->buffer_id) != 0;
}

}  // namespace dispd::drm
