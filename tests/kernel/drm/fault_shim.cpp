// For LD_PRELOAD: the faults that the test kernel cannot be made to have. Each lasts while a file of its name is in the
// folder that KMS_FAULTS names.
//
//   refuse     Commits fail.
//   lose       A commit takes effect, but its event never comes.
//   bad-link   Connectors report a bad link, until a commit that may modeset sets it to good. That removes the file.
//
// Each commit that a fault strikes adds a byte to the file `struck`.

#include <xf86drm.h>
#include <xf86drmMode.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstdlib>
#include <span>
#include <string_view>

#include "base/unique_fd.hpp"
#include "ioctl_hook.hpp"

namespace dispd::test {
namespace {

int fault_folder() {
    static const UniqueFd folder(open(std::getenv("KMS_FAULTS"), O_PATH | O_DIRECTORY | O_CLOEXEC));
    return folder.get();
}

bool has_fault(const char* name) {
    return faccessat(fault_folder(), name, F_OK, 0) == 0;
}

bool strikes(const char* name) {
    if (!has_fault(name)) return false;
    const UniqueFd count(openat(fault_folder(), "struck", O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0644));
    return write(count.get(), "x", 1) == 1;
}

bool is_link_status(int fd, std::uint32_t property) {
    drm_mode_get_property query{.prop_id = property};
    return kernel_ioctl(fd, DRM_IOCTL_MODE_GETPROPERTY, &query) == 0 && std::string_view(query.name) == "link-status";
}

int report_bad_link(int fd, drm_mode_obj_get_properties& query) {
    const std::uint32_t room = query.count_props;
    if (const int error = kernel_ioctl(fd, DRM_IOCTL_MODE_OBJ_GETPROPERTIES, &query)) return error;
    for (std::uint32_t i = 0; i < std::min(room, query.count_props); ++i) {
        if (!is_link_status(fd, array_at<std::uint32_t>(query.props_ptr)[i])) continue;
        array_at<std::uint64_t>(query.prop_values_ptr)[i] = DRM_MODE_LINK_STATUS_BAD;
    }
    return 0;
}

bool retrains_link(int fd, const drm_mode_atomic& commit) {
    std::uint32_t count = 0;
    for (const std::uint32_t values : std::span(array_at<std::uint32_t>(commit.count_props_ptr), commit.count_objs))
        count += values;
    for (std::uint32_t i = 0; i < count; ++i) {
        if (!is_link_status(fd, array_at<std::uint32_t>(commit.props_ptr)[i])) continue;
        return array_at<std::uint64_t>(commit.prop_values_ptr)[i] == DRM_MODE_LINK_STATUS_GOOD &&
               (commit.flags & DRM_MODE_ATOMIC_ALLOW_MODESET) != 0;
    }
    return false;
}

std::optional<int> inject_fault(int fd, unsigned long request, void* argument) {
    if (request == DRM_IOCTL_MODE_OBJ_GETPROPERTIES && has_fault("bad-link")) {
        return report_bad_link(fd, *static_cast<drm_mode_obj_get_properties*>(argument));
    }
    if (request != DRM_IOCTL_MODE_ATOMIC) return std::nullopt;
    drm_mode_atomic commit = *static_cast<drm_mode_atomic*>(argument);
    if ((commit.flags & DRM_MODE_ATOMIC_TEST_ONLY) != 0) return std::nullopt;
    if (strikes("refuse")) return EINVAL;
    if (strikes("lose")) commit.flags &= ~std::uint32_t{DRM_MODE_PAGE_FLIP_EVENT};
    const int error = kernel_ioctl(fd, request, &commit);
    if (error == 0 && has_fault("bad-link") && retrains_link(fd, commit)) unlinkat(fault_folder(), "bad-link", 0);
    return error;
}

const IoctlHook fault_hook(inject_fault);

}  // namespace
}  // namespace dispd::test
