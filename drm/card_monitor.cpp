#include "drm/card_monitor.hpp"

#include <algorithm>
#include <charconv>

#include "base/error.hpp"
#include "base/log.hpp"

namespace dispd::drm {
namespace {

struct DeviceName {
    CardMonitor::CardNumber card;
    bool is_connector;
};

/// Reads "card0" and "card0-HDMI-A-1", at the end of a path.
std::optional<DeviceName> parse_device_name(std::string_view path) {
    const std::string_view name = path.substr(path.rfind('/') + 1);
    constexpr std::string_view prefix = "card";
    if (!name.starts_with(prefix)) return std::nullopt;
    unsigned number = 0;
    const auto [end, error] = std::from_chars(name.begin() + prefix.size(), name.end(), number);
    if (error != std::errc()) return std::nullopt;
    return DeviceName{CardMonitor::CardNumber{number}, end != name.end()};
}

}  // namespace

CardMonitor::Source::Source(CardMonitor& owner, EventLoop& loop, const char* name)
    : monitor(udev_monitor_new_from_netlink(owner.udev_.get(), name)),
      receive([this, &owner, from_kernel = std::string_view(name) == "kernel"] {
          owner.receive(monitor.get(), from_kernel);
      }),
      chore(loop,
            [this] {
                watch.start(udev_monitor_get_fd(monitor.get()));
                receive();
            }),
      watch(loop, [this] { chore.put_off() ? watch.stop() : receive(); }) {
    if (!monitor || udev_monitor_filter_add_match_subsystem_devtype(monitor.get(), "drm", nullptr) < 0 ||
        udev_monitor_enable_receiving(monitor.get()) < 0) {
        fail_errno("listen for hot-plug events");
    }
    watch.start(udev_monitor_get_fd(monitor.get()));
}

CardMonitor::CardMonitor(EventLoop& loop, Listener& listener) : listener_(listener), udev_(udev_new()) {
    if (!udev_) fail_errno("start libudev");
    try {
        // The kernel's events need no udevd. Those of udevd come later, once it has set the node's permissions.
        for (const char* name : {"kernel", "udev"}) sources_.emplace_back(*this, loop, name);
    } catch (const Error& error) {
        log::warning("{} Monitors and cards that are plugged in from now on may be missed.", error.what());
    }
}

std::vector<CardMonitor::CardNumber> CardMonitor::list_cards() const {
    const Owned<udev_enumerate, udev_enumerate_unref> search(udev_enumerate_new(udev_.get()));
    int result = search ? udev_enumerate_add_match_subsystem(search.get(), "drm") : -ENOMEM;
    if (result >= 0) result = udev_enumerate_scan_devices(search.get());
    if (result < 0 && result != -ENOENT) throw errno_error(-result, "list the cards in /sys/class/drm");

    std::vector<CardNumber> cards;
    for (udev_list_entry* entry = udev_enumerate_get_list_entry(search.get()); entry != nullptr;
         entry = udev_list_entry_get_next(entry)) {
        const auto name = parse_device_name(udev_list_entry_get_name(entry));
        if (name && !name->is_connector) cards.push_back(name->card);
    }
    std::ranges::sort(cards);
    return cards;
}

void CardMonitor::receive(udev_monitor* monitor, bool from_kernel) {
    const Owned<udev_device, udev_device_unref> device(udev_monitor_receive_device(monitor));
    if (!device) {
        if (errno == ENOBUFS) listener_.overflowed();
        return;
    }
    const char* path = udev_device_get_syspath(device.get());
    const char* verb = udev_device_get_action(device.get());
    const auto name = path != nullptr && verb != nullptr ? parse_device_name(path) : std::nullopt;
    if (!name) return;

    const std::string_view action = verb;
    const bool hotplug = udev_device_get_property_value(device.get(), "HOTPLUG") != nullptr;
    // A monitor's coming is not worth a second probe when udevd repeats it, and its removals may be out of date.
    if (!from_kernel && (action == "remove" || hotplug)) return;
    if (action == "remove" && !name->is_connector) {
        listener_.card_removed(name->card);
    } else {
        listener_.card_changed(name->card, hotplug);
    }
}

}  // namespace dispd::drm
