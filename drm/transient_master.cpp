#include "drm/transient_master.hpp"

#include <xf86drm.h>

namespace dispd::drm {

std::shared_ptr<CardFile> TransientMaster::take(const std::string& path) {
    const std::scoped_lock lock(mutex_);
    if (file_ && drmIsMaster(file_->fd()) != 0) return std::move(file_);
    UniqueFd fd = open_card_node(path);
    return drmIsMaster(fd.get()) != 0 ? std::make_shared<CardFile>(path, std::move(fd)) : nullptr;
}

void TransientMaster::set_claimed(const std::shared_ptr<CardFile>& file) {
    const std::scoped_lock lock(mutex_);
    claimed_ = file;
}

void TransientMaster::put(std::shared_ptr<CardFile> file) {
    const std::scoped_lock lock(mutex_);
    file_ = std::move(file);
}

std::shared_ptr<CardFile> TransientMaster::borrow(const std::string& path) {
    const std::scoped_lock lock(mutex_);
    if (auto claimed = claimed_.lock(); claimed && !claimed->is_lease()) return claimed;
    if (!file_) file_ = std::make_shared<CardFile>(path, open_card_node(path));
    return file_;
}

void TransientMaster::give_up(std::shared_ptr<CardFile>& file) {
    {
        const std::scoped_lock lock(mutex_);
        if (file_ == file) {
            drmDropMaster(file->fd());
            file_.reset();
        }
    }
    file.reset();
}

}  // namespace dispd::drm
