// Finds cards through udev, and hears when they or their monitors come and go.
#pragma once

#include <libudev.h>

#include <list>
#include <vector>

#include "drm/handles.hpp"
#include "loop/chores.hpp"

namespace dispd::drm {

class CardMonitor {
public:
    /// A card is known by the N of /dev/dri/cardN.
    enum class CardNumber : unsigned {};

    class Listener {
    public:
        /// The card is new, or something about it may be. `hotplug` says that its driver has seen a change.
        virtual void card_changed(CardNumber card, bool hotplug) = 0;
        virtual void card_removed(CardNumber card) = 0;
        /// Events have been lost.
        virtual void overflowed() = 0;

    protected:
        ~Listener() = default;
    };

    /// Throws Error.
    CardMonitor(EventLoop& loop, Listener& listener);

    /// In rising order. Throws Error.
    [[nodiscard]] std::vector<CardNumber> list_cards() const;

private:
    struct Source {
        Source(CardMonitor& owner, EventLoop& loop, const char* name);
        Owned<udev_monitor, udev_monitor_unref> monitor;
        std::function<void()> receive;
        Chore chore;
        FdWatch watch;
    };

    void receive(udev_monitor* monitor, bool from_kernel);

    Listener& listener_;
    Owned<udev, udev_unref> udev_;
    std::list<Source> sources_;
};

}  // namespace dispd::drm
