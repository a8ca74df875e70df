// The events of one connection of the C API, behind a descriptor that is readable while there are any.
#pragma once

#include <dispd/dispd.h>

#include <mutex>
#include <optional>
#include <vector>

#include "base/unique_fd.hpp"

namespace dispd {

/// Safe to use from any thread. It stays small if the app never looks: an event takes the place of an earlier one that
/// says the same, and only the latest frames are kept.
class EventQueue {
public:
    static constexpr std::size_t max_frames = 256;

    /// Throws Error.
    EventQueue();

    [[nodiscard]] int fd() const { return fd_.get(); }
    void push(dispd_event event);
    [[nodiscard]] std::optional<dispd_event> pop();
    void purge(const dispd_swapchain* swapchain);

private:
    void update_fd();

    UniqueFd fd_;
    std::mutex mutex_;
    std::vector<dispd_event> events_;
    bool readable_ = false;
};

}  // namespace dispd
