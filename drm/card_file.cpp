#include "drm/card_file.hpp"

#include <sys/stat.h>
#include <xf86drm.h>
#include <xf86drmMode.h>

#include "base/error.hpp"
#include "drm/gbm.hpp"
#include "drm/handles.hpp"

namespace dispd::drm {

CardFile::CardFile(std::string path, UniqueFd fd, Origin origin)
    : path_(std::move(path)), fd_(std::move(fd)), fork_guard_(origin == Origin::ours ? fd_.get() : -1) {
    // Without this the kernel hides primary and cursor planes. A card that only renders refuses it.
    if (drmSetClientCap(fd_.get(), DRM_CLIENT_CAP_UNIVERSAL_PLANES, 1) != 0 && errno != EOPNOTSUPP) {
        fail_errno(formatted("list the planes of {}", path_));
    }
    if (environment("DISPD_DRM_LEGACY") == "1") return;
    atomic_ = drmSetClientCap(fd_.get(), DRM_CLIENT_CAP_ATOMIC, 1) == 0;
    if (!atomic_ && errno != EOPNOTSUPP && errno != EINVAL)
        fail_errno(formatted("set {} up for atomic commits", path_));
}

CardFile::~CardFile() {
    GbmDevice::dispose(std::move(gbm_));
}

std::string CardFile::driver() const {
    const Owned<drmVersion, drmFreeVersion> version(drmGetVersion(fd()));
    if (!version) fail_errno("read the name of a card's driver");
    return {version->name, static_cast<std::size_t>(version->name_len)};
}

bool is_lease(int fd) {
    // The kernel tells only indirectly: it refuses a lease of a lease before it looks for the objects, here one that
    // cannot exist.
    const std::uint32_t no_object = 0;
    std::uint32_t lessee = 0;
    return drmModeCreateLease(fd, &no_object, 1, 0, &lessee) == -EINVAL;
}

bool is_opening_of(int fd, const std::string& card_path) {
    struct stat given{};
    struct stat card{};
    return fstat(fd, &given) == 0 && stat(card_path.c_str(), &card) == 0 && S_ISCHR(given.st_mode) &&
           given.st_rdev == card.st_rdev;
}

void CardFile::add_shelf(Store& store) {
    if (UniqueFd again(open(path_.c_str(), O_RDWR | O_CLOEXEC)); again)
        shelf_ = std::make_unique<Shelf>(store, std::move(again));
}

UniqueFd CardFile::export_dma_buf(std::uint32_t handle) const {
    // gbm_bo_get_fd() can give a read-only descriptor, which a CPU renderer cannot draw through.
    int dma_buf = -1;
    if (drmPrimeHandleToFD(fd(), handle, DRM_CLOEXEC | DRM_RDWR, &dma_buf) != 0) fail_errno("export a buffer");
    return UniqueFd(dma_buf);
}

GbmDevice* CardFile::gbm() {
    if (!std::exchange(gbm_tried_, true)) gbm_ = GbmDevice::create(fd());
    return gbm_.get();
}

UniqueFd open_card_node(const std::string& path) {
    UniqueFd fd(open(path.c_str(), O_RDWR | O_CLOEXEC));
    if (fd) return fd;
    switch (errno) {
        case EACCES:
            fail(ErrorCode::permission,
                 "no permission to open {}. Add this user to the video group and log in again, or start the dispd "
                 "service.",
                 path);
        case EPERM:
            fail(ErrorCode::permission,
                 "no permission to open {}: a sandbox or container keeps this process from it. Allow the device there.",
                 path);
        case ENOENT:
            fail(ErrorCode::not_found,
                 "the kernel has a card, but its node {} is missing. In a container, pass /dev/dri in.", path);
        default: fail_errno(formatted("open {}", path));
    }
}

std::shared_ptr<CardFile> open_for_queries(const std::string& path) {
    UniqueFd fd = open_card_node(path);
    // This fails, harmlessly, if another program is master.
    drmDropMaster(fd.get());
    return std::make_shared<CardFile>(path, std::move(fd));
}

}  // namespace dispd::drm
