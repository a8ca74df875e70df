// A Mirror for each display whose settings call for one.
#pragma once

#include "service/mirror.hpp"

namespace dispd::service {

class Mirrors {
public:
    Mirrors(EventLoop& loop, const Displays& displays, std::function<Peer()> new_peer,
            std::function<SwapchainId()> new_id)
        : loop_(loop), displays_(displays), new_peer_(std::move(new_peer)), new_id_(std::move(new_id)) {}

    /// The display that `target` would show with this name as its `mirror`. Throws Error.
    [[nodiscard]] std::shared_ptr<Display> source_for(const Display& target, const std::string& name) const;
    /// Displays, settings or apps may have changed.
    void review();
    /// As those of each Mirror.
    void stir();
    void forgive();
    void clear() { std::exchange(mirrors_, {}).clear(); }

private:
    EventLoop& loop_;
    const Displays& displays_;
    std::function<Peer()> new_peer_;
    std::function<SwapchainId()> new_id_;
    std::vector<std::shared_ptr<Mirror>> mirrors_;
};

}  // namespace dispd::service
