// How a picture outlives the daemon.
//
// Framebuffers end with the opening of the card that made them, and the console returns when the last opening closes.
// So the daemon makes its framebuffers through a second opening, of which the supervisor has a copy. That is not the
// master's opening, since the kernel would let no later process give that mastership up.
#pragma once

#include "drm/store.hpp"

namespace dispd::drm {

class Shelf {
public:
    /// `fd` is an opening of the card that is not its master.
    Shelf(Store& store, UniqueFd fd) : store_(store), name_(store.keep(fd.get())), fd_(std::move(fd)) {}
    /// That of the last service.
    Shelf(Store& store, Store::Kept kept) : store_(store), name_(std::move(kept.name)), fd_(std::move(kept.fd)) {}
    Shelf(const Shelf&) = delete;
    Shelf& operator=(const Shelf&) = delete;
    ~Shelf();

    [[nodiscard]] int fd() const { return fd_.get(); }
    /// Whether what is on it is to stay there.
    [[nodiscard]] bool sealed() const { return store_.sealed(); }
    /// Whether one of its framebuffers is on this CRTC of this card.
    [[nodiscard]] bool is_on_screen(const std::string& card_path, std::uint32_t crtc) const;

private:
    Store& store_;
    std::string name_;
    UniqueFd fd_;
};

}  // namespace dispd::drm
