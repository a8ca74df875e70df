#include "library/event_queue.hpp"

#include <sys/eventfd.h>

#include <algorithm>

#include "base/error.hpp"

namespace dispd {

EventQueue::EventQueue() : fd_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
    if (!fd_) fail_errno("make a descriptor for events");
}

void EventQueue::push(dispd_event event) {
    event.size = sizeof event;
    const auto is_superseded = [&](const dispd_event& old) {
        return old.type == event.type &&
               (event.type == DISPD_EVENT_FRAME || (old.swapchain == event.swapchain && old.id == event.id));
    };
    const std::scoped_lock lock(mutex_);
    const std::size_t room = event.type == DISPD_EVENT_FRAME ? max_frames : 1;
    if (static_cast<std::size_t>(std::ranges::count_if(events_, is_superseded)) >= room)
        events_.erase(std::ranges::find_if(events_, is_superseded));
    events_.push_back(event);
    update_fd();
}

std::optional<dispd_event> EventQueue::pop() {
    const std::scoped_lock lock(mutex_);
    if (events_.empty()) return {};
    const dispd_event event = events_.front();
    events_.erase(events_.begin());
    update_fd();
    return event;
}

void EventQueue::purge(const dispd_swapchain* swapchain) {
    const std::scoped_lock lock(mutex_);
    std::erase_if(events_, [&](const dispd_event& event) { return event.swapchain == swapchain; });
    update_fd();
}

void EventQueue::update_fd() {
    if (std::exchange(readable_, !events_.empty()) == !events_.empty()) return;
    eventfd_t count = 0;
    readable_ ? eventfd_write(fd_.get(), 1) : eventfd_read(fd_.get(), &count);
}

}  // namespace dispd
