// Owners for what libdrm and the other C libraries allocate.
#pragma once

#include <xf86drm.h>
#include <xf86drmMode.h>

#include <cerrno>
#include <memory>
#include <system_error>

namespace dispd::drm {

template <auto Free>
struct FreeWith {
    void operator()(auto* object) const { Free(object); }
};

template <typename Object, auto Free>
using Owned = std::unique_ptr<Object, FreeWith<Free>>;

using ResourcesPtr = Owned<drmModeRes, drmModeFreeResources>;
using PlaneResourcesPtr = Owned<drmModePlaneRes, drmModeFreePlaneResources>;
using ConnectorPtr = Owned<drmModeConnector, drmModeFreeConnector>;
using EncoderPtr = Owned<drmModeEncoder, drmModeFreeEncoder>;
using CrtcPtr = Owned<drmModeCrtc, drmModeFreeCrtc>;
using PlanePtr = Owned<drmModePlane, drmModeFreePlane>;
using BlobPtr = Owned<drmModePropertyBlobRes, drmModeFreePropertyBlob>;

/// Some libdrm calls return -1 on failure and others -errno, but every ioctl sets errno.
[[nodiscard]] inline std::error_code result_of(int returned) {
    return returned == 0 ? std::error_code() : std::error_code(errno, std::generic_category());
}

}  // namespace dispd::drm
