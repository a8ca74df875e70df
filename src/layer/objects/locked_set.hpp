// A small set that any thread may use.
#pragma once

#include <algorithm>
#include <mutex>
#include <vector>

namespace dispd::layer {

/// Once it has been at its largest, it allocates no more.
template <typename Item>
class LockedSet {
public:
    void add(const Item& item) {
        const std::lock_guard lock(mutex_);
        if (std::ranges::count(items_, item) == 0) items_.push_back(item);
    }

    [[nodiscard]] bool has(const Item& item) const {
        const std::lock_guard lock(mutex_);
        return std::ranges::count(items_, item) != 0;
    }

    void remove(const Item& item) {
        const std::lock_guard lock(mutex_);
        std::erase(items_, item);
    }

private:
    mutable std::mutex mutex_;
    std::vector<Item> items_;
};

}  // namespace dispd::layer
